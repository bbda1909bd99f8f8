"""Which runs the results describe, and whether their epidemic is over."""

from abm import Ensemble
from experiments.analysis.verdicts.bootstrap import can_persist
from experiments.analysis.verdicts.findings import Findings
from experiments.wording.numbers import counted, listed
from scenario.sections.variants import ORIGINAL
from scenario.take_off import active_cases, outbreak_by_chance

# An epidemic is over when fewer than one case a run, or this share of its peak, are left.
_LEFT_OVER = 0.01
# A variant has died out early if it caused less than this share of what chance alone can.
_HARDLY_SPREAD = 0.25


def compared_runs(ensemble: Ensemble) -> str:
    """As in "the mean of ..."."""
    runs = len(ensemble.counts)
    compared = int(ensemble.compared.sum())
    if runs == 1:
        return "the one run"
    if compared == runs:
        return f"all {runs:,} runs"
    return f"the {counted(compared, 'run')} of {runs:,} that took off"


def notes_on_runs(ensemble: Ensemble) -> list[str]:
    return [
        *_on_take_off(ensemble),
        *_on_lost_variants(ensemble),
        *_on_the_last_day(ensemble),
        *_on_fading_out(ensemble),
    ]


def _on_lost_variants(ensemble: Ensemble) -> list[str]:
    """Those that spread widely in some of the compared runs, and in others hardly at all."""
    notes = []
    cases = {strain.variant: strain.cases for strain in ensemble.world.rows.strains}
    cases[ORIGINAL] = ensemble.scenario.population.initial_cases
    for name, by_quantity in ensemble.variants.items():
        finals = by_quantity["total_infections"][ensemble.compared, -1]
        by_chance = outbreak_by_chance(ensemble.world.size, cases[name])
        caused = finals - cases[name]
        is_over = by_quantity["infectious"][ensemble.compared, -1] == 0
        lost = int((is_over & (caused < _HARDLY_SPREAD * by_chance)).sum())
        if lost and caused.mean() >= by_chance:
            notes.append(
                f"The variant {name} died out early in {lost:,} of "
                f"{counted(len(finals), 'compared run')}. The means include those."
            )
    return notes


def _on_take_off(ensemble: Ensemble) -> list[str]:
    runs = len(ensemble.counts)
    minor = int((~ensemble.major).sum())
    if ensemble.threshold is None:
        return [
            "By the last day, no run took off beyond what chance alone can do, so all runs are "
            "compared."
        ]
    if not minor:
        return []
    if not ensemble.sets_runs_apart:
        return [
            f"{minor:,} of {runs:,} runs did not take off. All runs are compared, since imports "
            "can start an outbreak at any time."
        ]
    largest = ensemble.counts[~ensemble.major].final.total_infections.max()
    return [
        f"{minor:,} of {runs:,} runs died out by chance, with at most "
        f"{counted(largest, 'infection')}, and {'is' if minor == 1 else 'are'} set apart."
    ]


def _on_the_last_day(ensemble: Ensemble) -> list[str]:
    counts = ensemble.counts[ensemble.compared]
    active = active_cases(counts, ensemble.scenario.disease.graph).mean(axis=0)
    if active[-1] < max(1, _LEFT_OVER * active.max()):
        return []
    if active[-1] == active[-2] and not counts.new_infections[:, -1].any():
        return []  # they stay infectious for good, and have nobody left to infect
    trend = ", more than ever before" if active[-1] > active[:-1].max() else ""
    return [
        f"The epidemic is not over on day {ensemble.scenario.days:,}: on average "
        f"{counted(active[-1], 'case')} can still spread it{trend}. Totals are those so far."
    ]


def _on_fading_out(ensemble: Ensemble) -> list[str]:
    graph = ensemble.scenario.disease.graph
    if not (can_persist(ensemble.world) and ensemble.sets_runs_apart):
        return []
    left = active_cases(ensemble.counts[ensemble.major], graph)[:, -1]
    faded = int((left == 0).sum())
    if not faded:
        return []
    return [
        f"In {faded:,} of the {counted(len(left), 'run')} that took off, the disease later died "
        "out. Equations never reach zero, so in them it can come back."
    ]


def notes_on_spreads(findings: Findings) -> list[str]:
    """Why twins that can predict the spread of the final size don't here; a note a reason."""
    twins_by_reason: dict[str, list[str]] = {}
    for name, chance in findings.chance.items():
        if chance.why_no_size_sd:
            twins_by_reason.setdefault(chance.why_no_size_sd, []).append(name)
    return [
        f"There is no SD of the final size from {listed(names)}: {reason}."
        for reason, names in twins_by_reason.items()
    ]

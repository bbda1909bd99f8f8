"""Verdicts in plain words."""

import math

from experiments.analysis.verdicts.findings import Findings
from experiments.analysis.verdicts.judge import Verdict
from experiments.wording.numbers import counted, listed, percent

_SUBJECTS = {
    "attack_rate": "the attack rate",
    "peak_infectious": "the peak's height",
    "peak_day": "the peak's day",
    "deaths": "the number of deaths",
    "curve": "the curve",
}


_MOST_SUBJECTS_LISTED = 3
# From this relative error on, "3.0 times too high" reads better than "200% too high".
_ERROR_TOLD_AS_FACTOR = 2


def verdict_sentence(name: str, found: Findings) -> str:
    """One sentence on how a twin fares."""
    twin = found.twins.get(name)
    verdict = found.verdicts[name]
    if twin is None or verdict.word == "not_applicable":
        return f"The {name} twin does not apply: {verdict.reason}."
    if verdict.word == "agrees":
        caveat = ", though as a fit it predicts nothing" if twin.fitted else ""
        closeness = _closeness(verdict, found.tolerance)
        return f"{twin.title} agrees with the agents within {closeness}{caveat}."
    if verdict.word == "differs":
        return f"{twin.title} differs: it {faults(verdict)}."
    return (
        f"{twin.title} is undecided: about {verdict.runs_needed:,} runs would tell whether "
        f"{_undecided_subject(verdict)} within {found.tolerance * 100:g}%."
    )


def _closeness(verdict: Verdict, tolerance: float) -> str:
    worst = max(abs(error.value) for error in verdict.errors.values() if error)
    if worst > tolerance:  # only the peak day can, by its allowance of one day
        return f"{tolerance * 100:g}% and one day"
    whole_percent = math.ceil(worst * 100 - 1e-6)  # so that 5.0000001% is still 5%
    return f"{max(whole_percent, 1)}%"


def _undecided_subject(verdict: Verdict) -> str:
    """With its verb, as in "the curve is"."""
    subjects = [_SUBJECTS[name] for name in verdict.at_fault]
    if len(subjects) > _MOST_SUBJECTS_LISTED:
        return "it is"
    verb = "are" if len(subjects) > 1 else "is"
    return f"{listed(subjects)} {verb}"


def faults(verdict: Verdict) -> str:
    """What a twin gets wrong, as a predicate. The curve is named only if nothing else is."""
    errors = {
        name: error.value
        for name, error in verdict.errors.items()
        if error and name in verdict.at_fault
    }
    of_peak = []
    if "peak_infectious" in errors:
        of_peak.append(_how_far(errors["peak_infectious"], over="too high", under="too low"))
    if "peak_day" in errors:
        timing = "late" if verdict.days_late > 0 else "early"
        of_peak.append(f"{counted(abs(verdict.days_late), 'day')} {timing}")

    clauses = []
    if of_peak:
        clauses.append(f"peaks {listed(of_peak)}")
    if "attack_rate" in errors:
        clauses.append(f"infects {_how_far(errors['attack_rate'])} people")
    elif "deaths" in errors:
        clauses.append(f"has {_how_far(errors['deaths'])} deaths")
    if clauses:
        return ", and ".join(clauses)
    return f"strays from the agents' total by up to {percent(errors['curve'])} of its final size"


def _how_far(error: float, *, over: str = "too many", under: str = "too few") -> str:
    if error >= _ERROR_TOLD_AS_FACTOR:
        return f"{error + 1:,.1f} times {over}"
    return f"{percent(abs(error))} {over if error > 0 else under}"

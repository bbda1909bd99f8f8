"""Verdicts in plain words."""

import math

from aggregate.facade.twins import Twin
from experiments.analysis.verdicts.judge import Verdict
from experiments.wording.numbers import counted, listed, percent

_SUBJECTS = {
    "attack_rate": "the attack rate",
    "peak_infectious": "the peak's height",
    "peak_day": "the peak's day",
    "deaths": "the number of deaths",
    "curve": "the curve",
}


def sentence(name: str, twin: Twin | None, verdict: Verdict, *, tolerance: float) -> str:
    """One sentence on how a twin fares."""
    if twin is None or verdict.word == "not_applicable":
        return f"The {name} twin does not apply: {verdict.reason}."
    if verdict.word == "agrees":
        worst = max(abs(error.value) for error in verdict.errors.values() if error)
        within = f"{math.ceil(worst * 100 - 1e-6) or 1}%"
        if worst > tolerance:  # only the peak day can, by its allowance of one day
            within = f"{tolerance * 100:g}% and one day"
        caveat = ", though as a fit it predicts nothing" if twin.fitted else ""
        return f"{twin.title} agrees with the agents within {within}{caveat}."
    if verdict.word == "differs":
        return f"{twin.title} differs: it {faults(verdict)}."
    unsure = listed([_SUBJECTS[error] for error in verdict.at_fault])
    if len(verdict.at_fault) > 3:
        unsure = "it"
    return (
        f"{twin.title} is undecided: about {verdict.runs_needed:,} runs would tell whether "
        f"{unsure} {'are' if ' and ' in unsure else 'is'} within {tolerance * 100:g}%."
    )


def faults(verdict: Verdict) -> str:
    """What a twin gets wrong, as a predicate. The curve is named only if nothing else is."""
    off = {name: error.value for name in verdict.at_fault if (error := verdict.errors[name])}

    def amount(name: str, over: str, under: str) -> str:
        if off[name] >= 2:
            return f"{off[name] + 1:,.1f} times {over}"
        return f"{percent(abs(off[name]))} {over if off[name] > 0 else under}"

    peak = [amount("peak_infectious", "too high", "too low")] if "peak_infectious" in off else []
    if "peak_day" in off:
        timing = "late" if verdict.days_late > 0 else "early"
        peak.append(f"{counted(abs(verdict.days_late), 'day')} {timing}")
    found = [f"peaks {listed(peak)}"] if peak else []
    if "attack_rate" in off:
        found.append(f"infects {amount('attack_rate', 'too many', 'too few')} people")
    elif "deaths" in off:
        found.append(f"has {amount('deaths', 'too many', 'too few')} deaths")
    if found:
        return ", and ".join(found)
    return f"strays from the agents' total by up to {percent(off['curve'])} of its final size"

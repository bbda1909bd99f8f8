"""The verdict on one twin."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from abm import Ensemble
from abm.facade.runs import crossing_day, shifted
from aggregate import Estimate
from aggregate.facade.twins import Twin
from experiments.analysis.verdicts.bootstrap import Bootstrap
from experiments.analysis.verdicts.outcomes import OUTCOMES, EpidemicCurves, shows_prevalence

Word = Literal["agrees", "differs", "inconclusive", "not_applicable"]
ERRORS = (*OUTCOMES, "curve")
_RUNS_FOR_A_FIRST_INTERVAL = 20
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Verdict:
    word: Word
    outcomes: dict[str, float] = field(default_factory=lambda: dict.fromkeys(OUTCOMES, np.nan))
    # (twin − agents) / agents; None where the outcome does not exist.
    errors: dict[str, Estimate | None] = field(default_factory=lambda: dict.fromkeys(ERRORS))
    # The errors that decide against the twin or, if inconclusive, that are undecided.
    at_fault: tuple[str, ...] = ()
    days_late: float = np.nan
    runs_needed: int | None = None
    reason: str | None = None


def judge(twin: Twin, ensemble: Ensemble, agents: Bootstrap, *, tolerance: float) -> Verdict:
    course = EpidemicCurves.of_twin(twin, ensemble.scenario.disease.graph, ensemble.world.size)
    if not shows_prevalence(twin, ensemble.scenario.disease.graph):
        agents = agents.by_new_infections()
    own, theirs = course.numbers(), agents.outcomes()
    if not agents.mean.total_infections.any():
        return Verdict("not_applicable", own, reason="nobody is infected")

    errors = {name: _error(own[name], theirs[name]) for name in OUTCOMES}
    errors["curve"] = _curve_error(_aligned_totals(twin, ensemble), agents)
    allowed, days_late = dict.fromkeys(ERRORS, tolerance), np.nan
    if peak := theirs["peak_day"]:
        allowed["peak_day"] = max(tolerance, 1 / max(min(peak.value, peak.low), 1))
        days_late = own["peak_day"] - peak.value

    judged = {name: (error, allowed[name] + _ROUNDING) for name, error in errors.items() if error}
    outside = [name for name, (e, limit) in judged.items() if e.low > limit or e.high < -limit]
    undecided = [
        name for name, (e, limit) in judged.items() if not -limit <= e.low <= e.high <= limit
    ]
    if outside or not undecided:
        return Verdict("differs" if outside else "agrees", own, errors, tuple(outside), days_late)
    needed = _runs_needed([judged[name] for name in undecided], len(ensemble.counts))
    return Verdict("inconclusive", own, errors, tuple(undecided), days_late, needed)


def _error(twin: float, agents: Estimate | None) -> Estimate | None:
    if math.isnan(twin) or agents is None or agents.value == 0:
        return None
    # The interval of a rare outcome can reach zero.
    lowest = float(np.maximum(agents.low, agents.value / 100))
    return Estimate(twin / agents.value - 1, twin / agents.high - 1, twin / lowest - 1)


def _aligned_totals(twin: Twin, ensemble: Ensemble) -> np.ndarray:
    """The twin's total infections, shifted like a run; NaN where that leaves it without data."""
    totals, sample = twin.counts["total_infections"].to_numpy(), ensemble.sample
    if twin.fitted or sample.threshold is None or sample.mean_crossing is None:
        return totals
    late = crossing_day(totals, sample.threshold) - sample.mean_crossing
    return totals if math.isnan(late) else shifted(totals[:, None], late, after=np.nan)[:, 0]


def _curve_error(totals: np.ndarray, agents: Bootstrap) -> Estimate | None:
    """The largest gap over the final size.

    Noise alone makes a largest gap, so its interval comes from a band around the whole curve.
    """
    if np.isnan(totals).all():
        return None
    mean = agents.mean.total_infections
    gap = float(np.nanmax(np.abs(totals - mean)) / mean[-1])
    wander = np.abs(agents.resampled.total_infections - mean).max(axis=1) / mean[-1]
    band = float(np.quantile(wander, 0.95) * agents.widening)
    return Estimate(gap, float(np.maximum(gap - band, 0)), gap + band)


def _runs_needed(undecided: list[tuple[Estimate, float]], runs: int) -> int:
    """Intervals narrow with the root of the runs. One error outside settles it; else all must."""
    if any(math.isnan(error.low) for error, _ in undecided):
        return max(_RUNS_FOR_A_FIRST_INTERVAL, 2 * runs)
    outside: list[float] = []
    inside: list[float] = []
    for error, limit in undecided:
        margin = max(abs(abs(error.value) - limit), limit / 10)
        reach = max(error.high - error.value, error.value - error.low)
        (outside if abs(error.value) > limit else inside).append((reach / margin) ** 2)
    needed = runs * max(min(outside) if outside else max(inside), 1.5)
    unit = 10 ** max(int(math.log10(needed)) - 1, 0)
    return math.ceil(needed / unit) * unit

"""The verdict on one twin."""

import math
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

import numpy as np

from abm import Ensemble
from abm.facade.runs import crossing_day, shifted
from aggregate import Estimate
from aggregate.facade.twins import Twin
from experiments.analysis.intervals import RISK
from experiments.analysis.verdicts.bootstrap import Bootstrap
from experiments.analysis.verdicts.outcomes import OUTCOMES, EpidemicCurves, shows_prevalence

Word = Literal["agrees", "differs", "inconclusive", "not_applicable"]
ERRORS = (*OUTCOMES, "curve")
_RUNS_FOR_A_FIRST_INTERVAL = 20
# An error that is exactly at the tolerance is within it.
_ROUNDING = 1e-9
# The interval of a rare outcome can reach zero. As a divisor, it stops at the value over this.
_MOST_TIMES_BELOW = 100
_LEAST_GROWTH_OF_RUNS = 1.5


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


@dataclass(frozen=True)
class _EquivalenceTest:
    """Whether a relative error lies within ± a limit. An unknown interval settles nothing."""

    error: Estimate
    limit: float

    @property
    def is_inside(self) -> bool:
        return -self.limit <= self.error.low <= self.error.high <= self.limit

    @property
    def is_outside(self) -> bool:
        return self.error.low > self.limit or self.error.high < -self.limit

    @property
    def leans_outside(self) -> bool:
        return abs(self.error.value) > self.limit

    @property
    def growth_needed(self) -> float:
        """The factor on the runs at which the interval, narrowing as 1/√runs, clears the limit."""
        error = self.error
        # An error right at the limit would ask for endless runs.
        margin = max(abs(abs(error.value) - self.limit), self.limit / 10)
        reach = max(error.high - error.value, error.value - error.low)
        return (reach / margin) ** 2


def judge(twin: Twin, ensemble: Ensemble, agents: Bootstrap, *, tolerance: float) -> Verdict:
    """It agrees if every error's interval is within the tolerance, and differs if one is beyond."""
    graph = ensemble.scenario.disease.graph
    predicted = EpidemicCurves.of_twin(twin, graph, ensemble.world.size).numbers()
    if not agents.mean.total_infections.any():
        return Verdict("not_applicable", outcomes=predicted, reason="nobody is infected")
    if not shows_prevalence(twin, graph):
        agents = agents.by_new_infections()
    simulated = agents.outcomes()

    errors = {name: _relative_error(predicted[name], simulated[name]) for name in OUTCOMES}
    errors["curve"] = _curve_error(_aligned_totals(twin, ensemble), agents)
    limits = dict.fromkeys(ERRORS, tolerance)
    days_late = np.nan
    if peak_day := simulated["peak_day"]:
        # Peak days are whole, so being one day off is always allowed.
        earliest_peak = max(min(peak_day.value, peak_day.low), 1)
        limits["peak_day"] = max(tolerance, 1 / earliest_peak)
        days_late = predicted["peak_day"] - peak_day.value

    tests = {
        name: _EquivalenceTest(error, limit=limits[name] + _ROUNDING)
        for name, error in errors.items()
        if error
    }
    outside = tuple(name for name, test in tests.items() if test.is_outside)
    undecided = tuple(name for name, test in tests.items() if not test.is_inside)
    verdict = partial(Verdict, outcomes=predicted, errors=errors, days_late=days_late)
    if outside:
        return verdict("differs", at_fault=outside)
    if not undecided:
        return verdict("agrees")
    runs_needed = _runs_needed([tests[name] for name in undecided], len(ensemble.counts))
    return verdict("inconclusive", at_fault=undecided, runs_needed=runs_needed)


def _relative_error(twin: float, agents: Estimate | None) -> Estimate | None:
    """twin / agents − 1, so the agents' high end gives the error's low end."""
    if math.isnan(twin) or agents is None or agents.value == 0:
        return None
    lowest = float(np.maximum(agents.low, agents.value / _MOST_TIMES_BELOW))
    return Estimate(
        value=twin / agents.value - 1, low=twin / agents.high - 1, high=twin / lowest - 1
    )


def _aligned_totals(twin: Twin, ensemble: Ensemble) -> np.ndarray:
    """The twin's total infections, shifted like a run; NaN where that leaves it without data."""
    totals = twin.counts["total_infections"].to_numpy()
    sample = ensemble.sample
    if twin.fitted or sample.threshold is None or sample.mean_crossing is None:
        return totals
    days_late = crossing_day(totals, sample.threshold) - sample.mean_crossing
    if math.isnan(days_late):  # it never reaches the threshold
        return totals
    return shifted(totals[:, None], days_late, after=np.nan)[:, 0]


def _curve_error(totals: np.ndarray, agents: Bootstrap) -> Estimate | None:
    """The largest gap in total infections, over the final size.

    Noise alone makes a largest gap, so its interval comes from a band around the whole curve.
    """
    if np.isnan(totals).all():
        return None
    mean = agents.mean.total_infections
    final_size = mean[-1]
    gap = float(np.nanmax(np.abs(totals - mean)) / final_size)
    gaps_by_chance = np.abs(agents.resampled.total_infections - mean).max(axis=1) / final_size
    band = float(np.quantile(gaps_by_chance, 1 - RISK) * agents.widening)
    return Estimate(value=gap, low=float(np.maximum(gap - band, 0)), high=gap + band)


def _runs_needed(undecided: list[_EquivalenceTest], runs: int) -> int:
    """One error that turns out beyond its limit settles the verdict; else all must be within."""
    if any(math.isnan(test.error.low) for test in undecided):
        return max(_RUNS_FOR_A_FIRST_INTERVAL, 2 * runs)
    leaning_outside = [test for test in undecided if test.leans_outside]
    if leaning_outside:
        growth = min(test.growth_needed for test in leaning_outside)
    else:
        growth = max(test.growth_needed for test in undecided)
    return _up_to_two_digits(runs * max(growth, _LEAST_GROWTH_OF_RUNS))


def _up_to_two_digits(number: float) -> int:
    """
    >>> _up_to_two_digits(1234.5), _up_to_two_digits(7.2)
    (1300, 8)
    """
    unit = 10 ** max(int(math.log10(number)) - 1, 0)
    return math.ceil(number / unit) * unit

"""What a twin predicts of chance, beside what the runs show. It has no part in the verdict."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from abm import Ensemble
from aggregate import Estimate
from aggregate.facade.twins import AS_STATED, RandomStart
from experiments.analysis.intervals import HIGH_QUANTILE
from experiments.analysis.verdicts.judge import Verdict
from experiments.analysis.verdicts.treatment import Treated, over_starts
from scenario.take_off import active_cases

ChanceWord = Literal["agrees", "differs", "inconclusive"]

# A prediction differs if the runs' interval misses it by more than the margin. Else it agrees,
# unless that interval reaches so far to one side that it tells little.
TAKE_OFF_MARGIN, _TAKE_OFF_REACH = 0.03, 0.1
SPREAD_MARGIN, _SPREAD_REACH = 0.15, 0.3  # relative
_FEWEST_RUNS_FOR_A_SPREAD = 4
# The size of the start matters to the final size if it makes this part of the rest's variance.
_START_MATTERS = 0.1
# The start is settled once the active cases are so many times those at first, and some more.
_SETTLED_GROWTH, _SETTLED_MARGIN = 10, 20


@dataclass(frozen=True)
class ChancePrediction:
    take_off: float | None = None
    size_sd: float | None = None  # in people
    why_no_size_sd: str | None = None


def size_spread(ensemble: Ensemble) -> Estimate | None:
    """The standard deviation of the people ever infected, over the compared runs.

    Its logarithm has the variance (kurtosis − 1) / 4n.
    """
    sizes = ensemble.counts[ensemble.compared].final.ever_infected
    runs = len(sizes)
    if runs < _FEWEST_RUNS_FOR_A_SPREAD:
        return None
    sd = float(sizes.std(ddof=1))
    if sd == 0:
        return Estimate(0.0, 0.0, 0.0)
    # Few runs understate the kurtosis, so it counts as at least that of the normal distribution.
    kurtosis = max(float(np.mean((sizes - sizes.mean()) ** 4) / sizes.var() ** 2), 3.0)
    reach = special.stdtrit(runs - 1, HIGH_QUANTILE) * math.sqrt((kurtosis - 1) / (4 * runs))
    return Estimate(sd, low=sd * math.exp(-reach), high=sd * math.exp(reach))


def predicted_spread(
    treated: Treated, chance: RandomStart | None, ensemble: Ensemble
) -> float | None:
    """The standard deviation of the final size. None on a network, or for a twin without one.

    It raises `NotApplicable` where the scenario keeps a twin that has one from telling.
    """
    twin = treated.twin
    if twin.size_variance is None or not ensemble.world.network.well_mixed:
        return None
    graph = ensemble.scenario.disease.graph
    active = active_cases(twin.as_counts(graph), graph)
    solutions = treated.solutions
    since_day = twin.size_variance(chance.typical if chance else AS_STATED)
    if chance and ensemble.sample.is_aligned and twin.solve_from:
        # The runs' sizes are those on the last day, by which a late run may not be over.
        solutions = over_starts(twin.solve_from, chance.of_survivors)
    weights = [solution.weight for solution in solutions.values()]
    sizes = [solution.counts["ever_infected"].iloc[-1] for solution in solutions.values()]
    between_starts = float(np.cov(sizes, aweights=weights, ddof=0))
    if between_starts <= _START_MATTERS * since_day[0]:
        return math.sqrt(max(since_day[0], 0))
    # The linear approximation is poor for the start, so it counts only from when that is settled.
    settled = np.flatnonzero(active >= _SETTLED_GROWTH * active[0] + _SETTLED_MARGIN)
    afterwards = since_day[settled[0]] if len(settled) else 0.0
    return math.sqrt(between_starts + afterwards)


def take_off_word(
    predicted: float | None, seen: Estimate | None, verdict: Verdict
) -> ChanceWord | None:
    if predicted is None or seen is None:
        return None
    word = _word(predicted, seen, margin=TAKE_OFF_MARGIN, reach=_TAKE_OFF_REACH)
    # Outbreaks of the same mean size can fall on either side of what counts as a take-off.
    only_one_has_any = (predicted == 0) != (seen.value == 0)
    sizes_differ = verdict.by_outcome.get("attack_rate") == "differs"
    return "inconclusive" if word == "differs" and only_one_has_any and not sizes_differ else word


def spread_word(predicted: float | None, seen: Estimate | None) -> ChanceWord | None:
    if predicted is None or seen is None:
        return None
    # One person either way is no difference.
    margin = max(SPREAD_MARGIN * seen.value, 1.0)
    return _word(predicted, seen, margin=margin, reach=_SPREAD_REACH * seen.value)


def _word(predicted: float, seen: Estimate, *, margin: float, reach: float) -> ChanceWord:
    if not seen.low - margin <= predicted <= seen.high + margin:
        return "differs"
    is_narrow = max(seen.high - seen.value, seen.value - seen.low) <= reach
    return "agrees" if is_narrow else "inconclusive"

"""The level and trend of each place in each period, as they could be known at the time.

Holt's damped smoother follows x, the fourth root of the counts:

    error = x − (level + slope)
    level ← level + slope + α · error
    slope ← damping · slope + β · error

Several pairs (α, β) run side by side, and those that have lately erred least count most. So large
counts are followed closely, and small or ragged ones are smoothed.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from aggregate.growth.forecasting.counts.arrays import known_mean, shifted

# Added before the root is taken, which is too steep at zero.
_CUSHION = 0.5
_GAINS = ((1.0, 0.5), (0.6, 0.25), (0.5, 0.05), (0.25, 0.02), (0.1, 0.005))
_SLOPE_KEPT_A_WEEK = 0.85
_ERROR_HALF_LIFE = 12
# A smoother weighs one over its recent squared error to this power.
_SELECTIVITY = 3
# A place with this count has half the say of the largest, in what places have in common.
_HALF_SAY_COUNT = 100
_LARGEST_STEP = 0.25


def to_roots(counts: np.ndarray) -> np.ndarray:
    return (counts + _CUSHION) ** 0.25


def to_counts(roots: np.ndarray) -> np.ndarray:
    return np.maximum(np.maximum(roots, 0) ** 4 - _CUSHION, 0)


@dataclass(frozen=True)
class Trends:
    """All on the scale of fourth roots.

    Attributes
    ----------
    roots, level
        The counts, and the same smoothed.
    growth, step
        The smoothed change a period, and the latest change alone, as shares of the level.
    height
        The share of the level that lies above the place's mean so far.
    say
        A place's weight in what places have in common. It never passes one, so a total among its
        parts is only one more place.
    weeks
        The length of a period.
    """

    roots: np.ndarray
    level: np.ndarray
    growth: np.ndarray
    step: np.ndarray
    height: np.ndarray
    say: np.ndarray
    weeks: float

    @classmethod
    def of(cls, counts: np.ndarray, weeks: float) -> Self:
        roots = to_roots(counts)
        known = ~np.isnan(roots)
        steps = np.clip(roots / shifted(roots, 1) - 1, -_LARGEST_STEP, _LARGEST_STEP)
        # By the count before a step, or those that happened to rise would have more say.
        common_step = known_mean(steps, axis=0, weights=_say(shifted(counts, 1)))
        level, slope = _smoothed(_carried_on(roots, np.nan_to_num(common_step)), weeks)
        mean_so_far = np.nancumsum(roots, axis=1) / np.maximum(known.cumsum(axis=1), 1)
        return cls(
            roots=roots,
            level=level,
            growth=slope / level,
            step=np.nan_to_num(steps),
            height=1 - mean_so_far / level,
            say=np.where(known, _say(level**4), 0),
            weeks=weeks,
        )

    def common(self, values: np.ndarray) -> np.ndarray:
        """The mean over the places that reported, given to every place."""
        mean = known_mean(values, axis=0, weights=self.say)
        # Where none reported, as on a weekend, each keeps its own.
        return np.where(np.isnan(mean), values, mean)

    def change(self, roots: np.ndarray, horizon: int) -> np.ndarray:
        """How far these roots lay above each level `horizon` periods later, as a share of it."""
        return shifted(roots, -horizon) / self.level - 1


def _say(counts: np.ndarray) -> np.ndarray:
    return np.nan_to_num(counts / (counts + _HALF_SAY_COUNT))


def _carried_on(roots: np.ndarray, common_step: np.ndarray) -> np.ndarray:
    """A place that has not reported is taken to have moved as the others did."""
    filled = roots.copy()
    for period in range(1, roots.shape[1]):
        carried = filled[:, period - 1] * (1 + common_step[period])
        filled[:, period] = np.where(np.isnan(roots[:, period]), carried, roots[:, period])
    return filled


def _smoothed(roots: np.ndarray, weeks: float) -> tuple[np.ndarray, np.ndarray]:
    """The level and slope. Both are NaN until a place begins."""
    level_gain, slope_gain = np.array(_GAINS).T
    damping = _SLOPE_KEPT_A_WEEK**weeks
    memory = 0.5 ** (1 / _ERROR_HALF_LIFE)
    # Axes: place, period, smoother.
    levels, slopes, misses = np.empty((3, *roots.shape, len(_GAINS)))
    level = np.full(levels[:, 0].shape, np.nan)
    slope = np.zeros(level.shape)
    miss = np.zeros(level.shape)
    for period in range(roots.shape[1]):
        seen = roots[:, period, None]
        level = np.where(np.isnan(level), seen, level)
        error = np.where(np.isnan(seen), 0, seen - level - slope)
        level = level + slope + level_gain * error
        slope = damping * slope + slope_gain * error
        miss = memory * miss + error**2
        levels[:, period] = level
        slopes[:, period] = slope
        misses[:, period] = miss
    misses += 1e-12  # Never zero: it divides.
    weights = (misses.min(axis=-1, keepdims=True) / misses) ** _SELECTIVITY
    level = np.maximum(np.average(levels, weights=weights, axis=-1), _CUSHION**0.25)
    return level, np.average(slopes, weights=weights, axis=-1)

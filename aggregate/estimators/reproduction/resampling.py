"""Intervals for any statistic of counts, from the noise that the counts themselves show."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from aggregate.reported.days import WEEK
from aggregate.smoothing import centred_mean, divided, lagged

DRAWS = 1000
# Half a case a week, Jeffreys' prior, so that a run of zeros is not taken as certain.
_PRIOR_COUNT = 0.5 / WEEK
_DISPERSION_DAYS = 6 * WEEK
# A third difference is blind to growth that quickens or slows steadily, as an epidemic's does.
_THIRD_DIFFERENCE = np.array([1, -3, 3, -1])
FEWEST_PERIODS_FOR_NOISE = len(_THIRD_DIFFERENCE)
_DISPERSION_PERIODS = 13
# Neighbouring third differences share counts, so this many tell as much as one independent value.
_DIFFERENCES_PER_FREEDOM = 2.3
_LEAST_FREEDOM = 3
# The squared coefficient of variation of usual reports. A count whose Poisson noise is well above
# that says little about the rest.
_USUAL_EXCESS = 0.1**2


class Band(NamedTuple):
    """An estimate and the ends of its interval, each by day. NaN where there is none."""

    value: np.ndarray
    low: np.ndarray
    high: np.ndarray

    @classmethod
    def around(cls, value: np.ndarray, draws: np.ndarray, level: float) -> "Band":
        """With the interval of the `draws`, whose axes are draw and day."""
        low, high = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0)
        return cls(value=value, low=np.minimum(low, value), high=np.maximum(high, value))

    def times(self, factor: np.ndarray | float) -> "Band":
        return Band(self.value * factor, self.low * factor, self.high * factor)

    def not_below_zero(self) -> "Band":
        return Band(self.value.clip(0), self.low.clip(0), self.high.clip(0))


def with_interval(statistic: Callable[..., np.ndarray], *counts: np.ndarray, level: float) -> Band:
    """The statistic of one or more series of counts, with a parametric bootstrap interval.

    Each count is redrawn from a gamma distribution with its own size as the mean, and the local
    dispersion times that as the variance. The statistic must also take arrays with the axes draw
    and day. The draws are the same at every call, so the same data give the same interval.
    """
    rng = np.random.default_rng(0)
    value = statistic(*counts)
    redrawn = []
    for series in counts:
        noise = _local_dispersion(series)
        redrawn.append(rng.gamma(series / noise + _PRIOR_COUNT, noise, (DRAWS, len(series))))
    return Band.around(value, statistic(*redrawn), level)


def _local_dispersion(counts: np.ndarray) -> np.ndarray:
    """Variance over mean in the weeks around each day, and at least Poisson's 1.

    A day's share of its week is compared with the same weekday's a week before, so that neither
    the trend nor the weekly rhythm counts as noise.
    """
    mean = centred_mean(counts, WEEK)
    share = divided(counts, mean)
    variance = divided(np.ones(len(counts)), mean)  # Of the share, if counts are Poisson.
    surprise = (share - lagged(share, WEEK)) ** 2 / (variance + lagged(variance, WEEK))
    local = pd.Series(surprise).rolling(_DISPERSION_DAYS, center=True, min_periods=1).mean()
    # A day is part of its own week's mean, which hides a seventh of its variance.
    return np.fmax(local.to_numpy() * WEEK / (WEEK - 1), 1)


def redraw_periods(
    counts: np.ndarray,
    days: np.ndarray,
    is_data: np.ndarray,
    rng: np.random.Generator,
    *,
    poisson_share: float = 1.0,
) -> np.ndarray:
    """Weekly or monthly counts as they might as well have been. Axes: draw, period.

    A count n varies by poisson_share · n + excess · n². A few periods tell the excess only
    roughly, so it is drawn too, as the variance behind Student's t is.
    """
    excess, freedom = _local_excess(np.where(is_data, counts, np.nan), days)
    shape = (DRAWS, len(counts))
    dispersion = poisson_share + counts * excess * freedom / rng.chisquare(freedom, shape)
    return rng.gamma((counts + _PRIOR_COUNT * WEEK) / dispersion + _PRIOR_COUNT, dispersion)


def _local_excess(counts: np.ndarray, days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The squared coefficient of variation beyond Poisson's, and its degrees of freedom.

    It comes from the third differences of the logarithms in the periods around each.
    """
    padded = np.r_[np.nan, np.nan, counts + _PRIOR_COUNT * WEEK, np.nan]
    log_rates = np.log(padded / np.r_[1, 1, days, 1])
    shares = _THIRD_DIFFERENCE**2 / (_THIRD_DIFFERENCE**2).sum()
    seen = np.convolve(log_rates, _THIRD_DIFFERENCE, "valid") ** 2 / (_THIRD_DIFFERENCE**2).sum()
    poisson = np.convolve(1 / padded, shares, "valid")
    weights = 1 / (poisson + _USUAL_EXCESS) ** 2

    def local_sum(values: np.ndarray) -> np.ndarray:
        around = pd.Series(values).rolling(_DISPERSION_PERIODS, center=True, min_periods=0)
        return around.sum().to_numpy()

    excess = divided(local_sum(weights * (seen - poisson)), local_sum(weights))
    freedom = local_sum(~np.isnan(seen)) / _DIFFERENCES_PER_FREEDOM
    return np.fmax(excess, 0), np.maximum(freedom, _LEAST_FREEDOM)

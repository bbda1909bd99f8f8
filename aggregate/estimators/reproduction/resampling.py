"""Intervals for any statistic of daily counts, from the noise that the counts themselves show."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from aggregate.reported.days import WEEK
from aggregate.smoothing import centred_mean, divided, lagged

_DRAWS = 1000
# Half a case a week, Jeffreys' prior, so that a run of zeros is not taken as certain.
_PRIOR_COUNT = 0.5 / WEEK
_DISPERSION_DAYS = 6 * WEEK


class Band(NamedTuple):
    """An estimate and the ends of its interval, each by day. NaN where there is none."""

    value: np.ndarray
    low: np.ndarray
    high: np.ndarray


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
        redrawn.append(rng.gamma(series / noise + _PRIOR_COUNT, noise, (_DRAWS, len(series))))
    low, high = np.quantile(statistic(*redrawn), [(1 - level) / 2, (1 + level) / 2], axis=0)
    return Band(value=value, low=np.minimum(low, value), high=np.maximum(high, value))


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

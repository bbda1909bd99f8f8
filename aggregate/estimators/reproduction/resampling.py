"""Intervals for any statistic of daily counts, from the noise that the counts themselves show."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from aggregate.reported.days import WEEK
from aggregate.smoothing import centred_mean, divided, shifted

_DRAWS = 1000
# Half a case a week, Jeffreys' prior, so that a run of zeros is not taken as certain.
_PRIOR_COUNT = 0.5 / WEEK
_DISPERSION_DAYS = 6 * WEEK


def with_interval(
    statistic: Callable[..., np.ndarray], *counts: np.ndarray, level: float
) -> np.ndarray:
    """Rows of the statistic's value and the two ends of its interval, a column a day.

    Each count is redrawn from a gamma distribution with its own size as the mean. The draws are
    the same at every call, so the same data always give the same interval.
    """
    rng = np.random.default_rng(0)
    value = statistic(*counts)
    redrawn = []
    for series in counts:
        noise = dispersion(series)
        redrawn.append(rng.gamma(series / noise + _PRIOR_COUNT, noise, (_DRAWS, len(series))))
    low, high = np.quantile(statistic(*redrawn), [(1 - level) / 2, (1 + level) / 2], axis=0)
    return np.array([value, np.minimum(low, value), np.maximum(high, value)])


def dispersion(counts: np.ndarray) -> np.ndarray:
    """Variance over mean in the weeks around each day, and at least Poisson's 1.

    A day's share of its week is compared with the same weekday's a week before, so that neither
    the trend nor the weekly rhythm counts as noise.
    """
    mean = centred_mean(counts, WEEK)
    share, variance = divided(counts, mean), divided(np.ones(len(counts)), mean)
    surprise = (share - shifted(share, WEEK)) ** 2 / (variance + shifted(variance, WEEK))
    local = pd.Series(surprise).rolling(_DISPERSION_DAYS, center=True, min_periods=1).mean()
    # A day is part of its own week's mean, which hides a seventh of its variance.
    return np.fmax(local.to_numpy() * WEEK / (WEEK - 1), 1)

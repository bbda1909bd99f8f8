"""Prediction intervals: where the next counts will fall, not only where the curve lies.

Errors are taken as Student's t on a logarithmic scale. Their variance adds the day-to-day noise
of the series itself to a drift of the trend, which grows with the days ahead. With h those days,
and the constants of `settings.Spread`:

    ln(outcome − floor + cushion) = ln(forecast − floor + cushion) + scale · t
    scale² = noise² · relative variance + offset² + h² (drift + drift_by_growth · growth)²
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from aggregate.growth.curve import capped_exp
from aggregate.growth.forecasting.history import History
from aggregate.growth.forecasting.settings import Spread
from aggregate.growth.forecasting.trend import RECENT_DAYS, level_growths, recent_growth
from aggregate.reported.days import WEEK
from aggregate.smoothing import recency_weights


def quantiles_around(
    path: np.ndarray, history: History, probabilities: ArrayLike, settings: Spread
) -> np.ndarray:
    """Quantiles (columns) of the value on each day (rows) of a forecast path."""
    ahead = np.arange(1, len(path) + 1)
    if history.is_level:
        floor = 0.0
        cushion = history.unit
        growths = level_growths(history)
        # A difference of two independent values has twice their variance.
        jitter = _mean_square(np.diff(growths)) / 2
        relative_variance = ahead * (jitter + (cushion / (path + cushion)) ** 2)
    else:
        # A total can't fall, so only what is still to come is in doubt.
        floor = history.values[-1]
        cushion = _recent_dispersion(history)
        relative_variance = cushion / (path - floor + cushion)
    drift = ahead * (settings.drift + settings.drift_by_growth * recent_growth(history))
    scale = np.sqrt(settings.noise**2 * relative_variance + settings.offset**2 + drift**2)
    errors = np.outer(scale, stdtrit(settings.degrees_of_freedom, probabilities))
    # The cushion lets a count be zero, and lets one that was forecast as zero be more.
    cushioned = (path - floor + cushion)[:, None] * capped_exp(errors)
    return floor + np.maximum(cushioned - cushion, 0)


def _recent_dispersion(history: History) -> float:
    """The variance of recent daily counts over their mean: one for Poisson counts."""
    counts = history.changes[-RECENT_DAYS:]
    if not counts.any():
        return history.unit
    # Second differences remove the trend, and have six times the variance of the counts.
    variance = _mean_square(np.diff(counts, 2)) / 6
    mean = np.average(counts, weights=recency_weights(len(counts), WEEK))
    return max(variance / mean, history.unit)


def _mean_square(values: np.ndarray) -> float:
    return float(np.average(values**2, weights=recency_weights(len(values), WEEK)))

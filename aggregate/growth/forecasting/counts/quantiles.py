"""From a panel of counts to the quantiles of those to come.

Errors are Student's t on the scale of fourth roots. Their size is that of the forecast's own past
errors at the same horizon: a place's own, drawn towards those of all places.
"""

import numpy as np
from scipy.special import stdtrit

from aggregate.growth.forecasting.counts.mix import expected_error, median_change
from aggregate.growth.forecasting.counts.panel import Panel
from aggregate.growth.forecasting.counts.rhythm import Rhythm
from aggregate.growth.forecasting.counts.trends import Trends, to_counts, to_roots
from aggregate.smoothing import recency_weights

_WEEKS_IN = {"day": 1 / 7, "week": 1.0, "month": 365.25 / 12 / 7}
_DEGREES_OF_FREEDOM = 4  # With four, the mean absolute value of Student's t is its scale.
_ERROR_HALF_LIFE = 26
# What is expected beforehand counts as this many errors.
_PRIOR_ERRORS = 10
# No error counts as more than this many of its expected size.
_OUTLIER = 10


def period_quantiles(panel: Panel, periods: int, probabilities: np.ndarray) -> np.ndarray:
    """Axes: place, period ahead, probability."""
    units = panel.units[:, None]
    repaired = panel.repaired / units
    reported = panel.reported / units
    repaired_rhythm = reported_rhythm = Rhythm.none(repaired)
    if panel.period == "day":
        # Repairs spread a Monday's count over a silent weekend, but the next will be silent too.
        repaired_rhythm = Rhythm.of(repaired, repaired=repaired)
        reported_rhythm = Rhythm.of(reported, repaired=repaired)
    trends = Trends.of(repaired_rhythm.removed_from(repaired), _WEEKS_IN[panel.period])
    outcomes = to_roots(reported_rhythm.removed_from(reported))

    # Axes: horizon, place.
    changes = []
    scales = []
    common_factor = 1.0
    for horizon in range(1, periods + panel.awaited.max() + 1):
        change = median_change(trends, horizon)
        scale = expected_error(trends, horizon)
        errors = np.abs(trends.change(outcomes, horizon) - change) / scale
        # A short series has no errors far ahead, and those will be no smaller than the near ones.
        common_factor, factors = _error_factors(errors, trends, prior=max(common_factor, 1))
        changes.append(change[:, -1])
        scales.append(factors * scale[:, -1])

    # A place whose last report is older is that much less certain.
    places = np.arange(len(units))[:, None]
    scale = np.array(scales)[panel.awaited[:, None] + np.arange(periods), places]
    change = np.array(changes)[:periods].T
    spread = scale[..., None] * stdtrit(_DEGREES_OF_FREEDOM, probabilities)
    roots = trends.level[:, -1, None, None] * (1 + change[..., None] + spread)
    quantiles = to_counts(roots) * (reported_rhythm.ahead(periods) * units)[..., None]
    return np.where(panel.is_whole[:, None, None], quantiles.round(), quantiles)


def _error_factors(errors: np.ndarray, trends: Trends, prior: float) -> tuple[float, np.ndarray]:
    """The mean of recent errors over their expected size: of all places, and of each."""
    weights = np.where(np.isnan(errors), 0, recency_weights(errors.shape[1], _ERROR_HALF_LIFE))
    errors = np.minimum(np.nan_to_num(errors), _OUTLIER)
    # Places err together, so n of them tell about as much as √n independent ones.
    pooled = weights * trends.say / np.sqrt(len(errors))
    common = (np.sum(pooled * errors) + _PRIOR_ERRORS * prior) / (pooled.sum() + _PRIOR_ERRORS)
    # A quiet summer says little of the errors at a peak.
    ratios = np.nan_to_num(trends.level / trends.level[:, -1:], nan=1.0)
    own = weights * np.minimum(ratios, 1 / ratios) ** 2
    own_total = np.sum(own * errors, axis=1)
    return common, (own_total + _PRIOR_ERRORS * common) / (own.sum(axis=1) + _PRIOR_ERRORS)

"""The median forecast: a mix of an autoregression, a damped trend and no change, with a season.

Each gives the change of a place's level over some horizon, as a share of that level, on the scale
of fourth roots. It does so from every period, so that the errors of the past can be measured.
"""

import numpy as np

from aggregate.growth.forecasting.counts.arrays import shifted
from aggregate.growth.forecasting.counts.trends import Trends

# The rest of the mix is no change.
_AUTOREGRESSION_SHARE = 0.7
_DAMPED_TREND_SHARE = 0.2

_GROWTH_KEPT_A_WEEK = 0.7
# No trend is followed beyond this change, which is five times the count.
_FARTHEST_TREND = 0.5
# Nor does any median go beyond this, which is 16 times the count.
_FARTHEST_CHANGE = 1.0
# Of a height above the usual, the share expected to be lost in each week, at first.
_HEIGHT_LOST_A_WEEK = 0.05
_MOST_HEIGHT = 0.5
_MOST_HEIGHT_LOST = 0.5
# The standard deviation of each coefficient around its prior value.
_COEFFICIENT_DOUBT = 0.5
# In fitting, no error counts as more than this many of its expected size.
_OUTLIER = 4

_WEEKS_A_YEAR = 365.25 / 7
_SEASON_REACH_WEEKS = 2
# With this many earlier years, half of what they show is expected again.
_HALF_TRUST_YEARS = 2

# Errors expected before any is seen: counting noise, a drift that grows with the weeks ahead, and
# a share of the trend. Poisson counts have a noise of 0.25.
_NOISE = 0.4
_DRIFT = 0.05
_DRIFT_POWER = 0.75
_MOST_DRIFT = 0.25
_TREND_ERROR = 0.2


def expected_error(trends: Trends, horizon: int) -> np.ndarray:
    """The scale of the error in a change, up to a factor that past errors must give."""
    drift = min(_DRIFT * (horizon * trends.weeks) ** _DRIFT_POWER, _MOST_DRIFT)
    trend_error = _TREND_ERROR * np.abs(_damped_trend(trends, horizon))
    return np.hypot(drift + trend_error, _NOISE / trends.level**2)


def median_change(trends: Trends, horizon: int) -> np.ndarray:
    autoregression = _autoregression(trends, horizon)
    damped_trend = _damped_trend(trends, horizon)
    mixed = _AUTOREGRESSION_SHARE * autoregression + _DAMPED_TREND_SHARE * damped_trend
    missed = trends.change(trends.roots, horizon) - mixed
    return np.clip(mixed + _season(trends, missed, horizon), -_FARTHEST_CHANGE, _FARTHEST_CHANGE)


def _damped_trend(trends: Trends, horizon: int) -> np.ndarray:
    """Half a place's own growth and half the common growth, fading."""
    growth = (trends.growth + trends.common(trends.growth)) / 2
    return _followed(growth, trends.weeks, horizon)


def _followed(growth: np.ndarray, weeks: float, horizon: int) -> np.ndarray:
    """The change that a growth adds up to as it fades. The faster it is, the sooner it ends."""
    kept = _GROWTH_KEPT_A_WEEK ** (weeks * np.arange(1, horizon + 1))
    return _FARTHEST_TREND * np.tanh(growth * kept.sum() / _FARTHEST_TREND)


def _autoregression(trends: Trends, horizon: int) -> np.ndarray:
    """One linear regression for all places, drawn towards the damped trend (a ridge regression)."""
    own = _followed(trends.growth, trends.weeks, horizon)
    common = trends.common(own)
    height_lost = min(_HEIGHT_LOST_A_WEEK * horizon * trends.weeks, _MOST_HEIGHT_LOST)
    fall = height_lost * np.clip(trends.height, -_MOST_HEIGHT, _MOST_HEIGHT)
    terms_and_priors = [
        (own, 0.5),
        (common, 0.5),
        (shifted(common, 1), 0.0),
        (trends.roots / trends.level - 1, 0.0),
        (trends.common(trends.step), 0.0),
        (fall, 0.0),
        (trends.common(fall), -1.0),
    ]
    # Axes: place, period, term.
    terms = np.nan_to_num(np.stack([term for term, _ in terms_and_priors], axis=-1))
    priors = np.array([prior for _, prior in terms_and_priors])

    scale = expected_error(trends, horizon)
    errors = (trends.change(trends.roots, horizon) - terms @ priors) / scale
    known = ~np.isnan(errors)
    design = terms[known] / scale[known, None]
    targets = np.clip(errors[known], -_OUTLIER, _OUTLIER)
    # Places err together, so n of them tell about as much as √n independent ones.
    penalty = np.sqrt(len(terms)) / _COEFFICIENT_DOUBT**2 * np.eye(len(priors))
    corrections = np.linalg.solve(design.T @ design + penalty, design.T @ targets)
    return terms @ (priors + corrections)


def _season(trends: Trends, missed: np.ndarray, horizon: int) -> np.ndarray:
    """What the other methods missed at this time of earlier years. Zero in the first year."""
    missed = trends.common(np.clip(missed, -_FARTHEST_TREND, _FARTHEST_TREND))
    year = _WEEKS_A_YEAR / trends.weeks
    reach = round(_SEASON_REACH_WEEKS / trends.weeks)
    offsets = np.arange(-reach, reach + 1)
    nearness = reach + 1 - np.abs(offsets)
    total = np.zeros(missed.shape)
    years_seen = np.zeros(missed.shape)
    for years_ago in range(1, int((missed.shape[1] + reach) / year) + 1):
        for offset, weight in zip(offsets, nearness / nearness.sum(), strict=True):
            lag = round(years_ago * year) + offset
            if lag < horizon:  # Its outcome was not known yet.
                continue
            earlier = shifted(missed, lag)
            total += weight * np.nan_to_num(earlier)
            years_seen += np.where(np.isnan(earlier), 0, weight)
    return total / (years_seen + _HALF_TRUST_YEARS)

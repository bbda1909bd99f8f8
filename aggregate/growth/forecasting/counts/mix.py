"""The median forecast: a mix of an autoregression, a damped trend and no change, with a season.

Steady growth takes over in the rare series that have kept to an exponential. Each method
gives the change of a place's level over some horizon, as a share of that level, on the scale of
fourth roots. It does so from every period, so that the errors of the past can be measured.
"""

import numpy as np

from aggregate.growth.forecasting.counts.arrays import shifted
from aggregate.growth.forecasting.counts.trends import Trends
from aggregate.smoothing import recency_weights

# The rest of the mix is no change.
_AUTOREGRESSION_SHARE = 0.7
_DAMPED_TREND_SHARE = 0.2

_GROWTH_KEPT_A_WEEK = 0.6
# No trend is followed beyond this change, which is about three times the count.
_FARTHEST_TREND = 0.3
# Nor does any median go beyond this, which is 16 times the count.
_FARTHEST_CHANGE = 1.0
# Of a height above the usual, the share expected to be lost in each week, at first.
_HEIGHT_LOST_A_WEEK = 0.05
_LEAST_HEIGHT = -0.1
_MOST_HEIGHT = 0.5
_MOST_HEIGHT_LOST = 0.5
# The standard deviation of each coefficient around its prior value.
_COEFFICIENT_DOUBT = 0.5
# In fitting, no error counts as more than this many of its expected size.
_OUTLIER = 4

# Steady growth gets half the weight if it has erred this share as much as the damped trend.
_STEADY_ERROR_SHARE = 1 / 3
_RECORD_HALF_LIFE = 26

_WEEKS_A_YEAR = 365.25 / 7
_SEASON_REACH_WEEKS = 2
_LARGEST_SEASON = 0.5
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
    mixed += _season(trends, missed, horizon)
    steady = _steady_growth(trends, horizon)
    trust = _trust_in_steady_growth(trends)
    return np.clip(trust * steady + (1 - trust) * mixed, -_FARTHEST_CHANGE, _FARTHEST_CHANGE)


def _steady_growth(trends: Trends, horizon: int) -> np.ndarray:
    """Recent growth carried on without fading, which is an exponential."""
    span = _steady_span(trends)
    ratio = np.nan_to_num(trends.level / shifted(trends.level, span), nan=1.0)
    return np.minimum(ratio ** (horizon / span) - 1, _FARTHEST_CHANGE)


def _steady_span(trends: Trends) -> int:
    """The periods over which it is measured and judged: two weeks, or two months."""
    return round(2 / min(trends.weeks, 1))


def _trust_in_steady_growth(trends: Trends) -> np.ndarray:
    """Next to none, unless it has long done far better at that place than the damped trend."""
    span = _steady_span(trends)
    outcomes = trends.change(trends.roots, span)
    scale = expected_error(trends, span)
    recency = recency_weights(outcomes.shape[1], _RECORD_HALF_LIFE)

    def record(changes: np.ndarray) -> np.ndarray:
        """The discounted sum of the errors known so far, after a first of the expected size."""
        errors = shifted(np.abs(outcomes - changes) / scale, span)
        return 1 + np.nancumsum(recency * errors, axis=1) / recency

    error_share = record(_steady_growth(trends, span)) / record(_damped_trend(trends, span))
    return 1 / (1 + (error_share / _STEADY_ERROR_SHARE) ** 4)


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
    fall = height_lost * np.clip(trends.height, _LEAST_HEIGHT, _MOST_HEIGHT)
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
    # Errors are far from independent. Those of n places tell about as much as √n would, those
    # within a horizon of each other overlap, and the days of a week share its trend.
    redundancy = np.sqrt(len(terms)) * horizon / min(trends.weeks, 1)
    penalty = redundancy / _COEFFICIENT_DOUBT**2 * np.eye(len(priors))
    corrections = np.linalg.solve(design.T @ design + penalty, design.T @ targets)
    return terms @ (priors + corrections)


def _season(trends: Trends, missed: np.ndarray, horizon: int) -> np.ndarray:
    """What the other methods missed at this time of earlier years. Zero in the first year."""
    missed = trends.common(np.clip(missed, -_LARGEST_SEASON, _LARGEST_SEASON))
    year = _WEEKS_A_YEAR / trends.weeks
    reach = round(_SEASON_REACH_WEEKS / trends.weeks)
    offsets = np.arange(-reach, reach + 1)
    nearness = reach + 1 - np.abs(offsets)
    total = np.zeros(missed.shape)
    years_seen = np.zeros(missed.shape)
    for years_ago in range(1, int((missed.shape[1] + reach) / year) + 1):
        for offset, weight in zip(offsets, nearness / nearness.sum(), strict=True):
            lag = round(years_ago * year) + int(offset)
            if lag < horizon:  # Its outcome was not known yet.
                continue
            earlier = shifted(missed, lag)
            total += weight * np.nan_to_num(earlier)
            years_seen += np.where(np.isnan(earlier), 0, weight)
    return total / (years_seen + _HALF_TRUST_YEARS)

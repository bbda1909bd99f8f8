"""The forecasting methods. Each gives quantiles (columns) for today and the next days (rows).

"plain" is the forecast of Quintana (2021). The others follow a path from the last value, and take
their intervals from `spread`.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import stdtrit

from aggregate.growth.curve import Gompertz
from aggregate.growth.forecasting.history import History
from aggregate.growth.forecasting.settings import SETTINGS
from aggregate.growth.forecasting.spread import quantiles_around
from aggregate.growth.forecasting.trend import follow_counts, follow_level, recent_growth
from aggregate.growth.least_squares import curve_jacobian, nearest_curve
from aggregate.growth.uncertainty import uncertainties
from aggregate.growth.window import fitting_window
from aggregate.parameters import check_choice
from aggregate.reported.days import WEEK, days_since

Method = Callable[[History, int, np.ndarray], np.ndarray]
_ANCHORED_DAYS = 15


def _whole_wave(history: History, days: int, probabilities: np.ndarray) -> np.ndarray:
    """One curve through the whole wave, with the confidence band of that curve."""
    observed, _ = fitting_window(history.reported, history.repaired, daily=False, smooth=1)
    t = days_since(history.repaired.series.index[-1], observed.index)
    values = observed.to_numpy()
    curve = nearest_curve(t, values)
    ahead = np.arange(days + 1.0)
    uncertainty = uncertainties(curve, t, values, daily=False)["plain"]
    errors = uncertainty.error(curve_jacobian(curve, ahead))
    band = np.outer(errors, stdtrit(uncertainty.degrees_of_freedom, probabilities))
    return np.maximum(curve(ahead)[:, None] + band, 0)


def _recent(history: History, days: int) -> np.ndarray:
    if history.is_level:
        return follow_level(history, days, SETTINGS.level_trend)
    return follow_counts(history, days, SETTINGS.count_trend)


def _anchored(history: History, days: int) -> np.ndarray:
    """The rise of a curve through the last 15 days, added to the last value."""
    values = history.values[-_ANCHORED_DAYS:]
    if np.ptp(values) == 0 or np.count_nonzero(values) < 2:
        return np.full(days, values[-1])
    curve = nearest_curve(np.arange(1.0 - len(values), 1), values)
    if curve.growth > 0 > curve.rate:
        # After a jump the nearest curve outruns any exponential, and would soon pass every bound.
        curve = Gompertz(day=0, value=values[-1], growth=recent_growth(history), rate=0)
    return values[-1] + curve(np.arange(1, days + 1)) - curve(0)


def _baseline(history: History, days: int) -> np.ndarray:
    """Last week's mean daily change, carried on."""
    week = history.values[-WEEK - 1 :]
    return week[-1] + np.diff(week).mean() * np.arange(1, days + 1)


def _with_prediction_intervals(
    follow: Callable[[History, int], np.ndarray],
    history: History,
    days: int,
    probabilities: np.ndarray,
) -> np.ndarray:
    lowest = 0 if history.is_level else history.values[-1]  # A total can't fall.
    path = np.maximum(follow(history, days), lowest)
    spread = SETTINGS.level_spread if history.is_level else SETTINGS.count_spread
    today = np.full(len(probabilities), history.values[-1])
    return np.vstack([today, quantiles_around(path, history, probabilities, spread)])


METHODS: dict[str, Method] = {
    "recent": partial(_with_prediction_intervals, _recent),
    "plain": _whole_wave,
    "anchored": partial(_with_prediction_intervals, _anchored),
    "baseline": partial(_with_prediction_intervals, _baseline),
}


def check_method(method: str) -> str:
    return check_choice("method", method, METHODS)


def predict_quantiles(
    history: History, method: str, days: int, probabilities: np.ndarray
) -> np.ndarray:
    """Row 0 is the last day in the file, reported yet or not; the days ahead follow."""
    return METHODS[method](history, history.awaited + days, probabilities)[history.awaited :]

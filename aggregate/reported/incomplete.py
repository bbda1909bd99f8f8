"""Counts that fall short of what their neighbours lead one to expect, as late reports do."""

import numpy as np
import pandas as pd
from scipy.special import pdtr

from aggregate.reported.days import WEEK, name_day, name_days
from aggregate.reported.periods import Period

# Shares of what was expected.
_NEARLY_EMPTY = 0.1
_FAR_SHORT = 0.4
_ABRUPT = 0.6
_SHORT = 0.8
_FEWEST_EXPECTED = 20
_CHANCE = 1e-4
_BACKLOG = 1.5
_LONGEST_RUN = 10
_FEWEST_RATIOS = 3
_QUIET_DAYS = ("Saturday", "Sunday", "Monday")
_PAST_WEEKS = 4
_PAST_PERIODS = 12


def describe_incomplete_end(counts: np.ndarray, ends: pd.Index, period: Period) -> list[str]:
    """A warning if the last counts drop further than the trend, the weekday and chance explain."""
    if period == "day":
        expected = _expected_last_days(counts, ends)
    else:
        expected = _expected_last_periods(counts)
    if not len(expected) or expected[-1] < _FEWEST_EXPECTED:
        return []
    if pdtr(np.floor(counts[-1]), expected[-1]) > _CHANCE:
        return []
    is_short = counts[-len(expected) :] < _SHORT * expected
    length = int(np.cumprod(is_short[::-1]).sum())
    if not length:
        return []
    first = len(counts) - length
    what = f"{period} looks" if length == 1 else f"{period}s look"
    cut = name_day(ends[first - 1], bare=True)
    return [
        f"The last {what} incomplete: {counts[first:].sum():,.0f} reported for "
        f"{name_days(ends, np.arange(first, len(counts)), period)}, where about "
        f"{expected[-length:].sum():,.0f} were to be expected. If reports are still to come, the "
        f"fall is not real and recent estimates are too low; leave it out with --to {cut}. "
        "With the dates of the reports too, epitwin nowcast corrects it."
    ]


def _expected_last_days(counts: np.ndarray, days: pd.Index) -> np.ndarray:
    """For the longest run of last days that fall short, if there is one."""
    if len(counts) < 2 * WEEK:
        return _expected_of_few_days(counts, days)
    # Each day against the same weekday before it. Adding one keeps zeros from dividing.
    recent = counts[-(_PAST_WEEKS + 2) * WEEK :]
    ratios = (recent[WEEK:] + 1) / (recent[:-WEEK] + 1)
    steps = ratios[1:] / ratios[:-1]
    for length in range(min(_LONGEST_RUN, len(ratios) - _FEWEST_RATIOS), 0, -1):
        before = recent[:-length]
        usual_ratios = ratios[:-length]
        expected = _carried_on(before, float(np.median(usual_ratios[-WEEK:])), length)
        shares = (recent[-length:] + 1) / (expected + 1)
        highest = _NEARLY_EMPTY if length > WEEK else _FAR_SHORT
        if length <= _FEWEST_RATIOS and steps[-1] < _ABRUPT:
            highest = _ABRUPT
        is_short = (shares < _SHORT).all() and shares[-1] < highest
        # A real decline sets in gradually, and growth that only stops is no decline.
        is_abrupt = steps[-length:].min() < _ABRUPT
        has_fallen = recent[-1] < _SHORT * before[-WEEK:].max()
        is_suspect = is_short and is_abrupt and has_fallen
        if is_suspect and shares[-1] < _SHORT * _deepest_usual_dip(usual_ratios):
            return expected
    return np.zeros(0)


def _carried_on(counts: np.ndarray, weekly_growth: float, length: int) -> np.ndarray:
    """The days that would follow, with the same weekdays high and low."""
    last_week = counts[-WEEK:]
    if len(counts) >= 2 * WEEK:
        # A backlog a week ago says nothing of today.
        week_before = counts[-2 * WEEK : -WEEK]
        last_week = np.minimum(last_week, _BACKLOG * weekly_growth * (week_before + 1))
    weeks_ahead = 1 + np.arange(length) // WEEK
    return np.resize(last_week, length) * weekly_growth**weeks_ahead


def _deepest_usual_dip(ratios: np.ndarray) -> float:
    trend = pd.Series(ratios).rolling(WEEK, center=True, min_periods=1).median()
    return float(np.quantile(ratios / trend.to_numpy(), 0.05))


def _expected_of_few_days(counts: np.ndarray, days: pd.Index) -> np.ndarray:
    """With too few days to show a trend, only nearly empty ones tell."""
    nothing = np.zeros(0)
    if len(counts) <= _FEWEST_RATIOS:
        return nothing
    usual = float(np.median(counts[-WEEK - 1 : -1]))
    if len(counts) > WEEK:
        usual = min(usual, counts[-WEEK - 1])
    elif isinstance(days, pd.DatetimeIndex) and days[-1].day_name() in _QUIET_DAYS:
        return nothing
    is_abrupt = (counts[-3:] < _FAR_SHORT * counts[-4:-1]).any()
    if is_abrupt and counts[-1] < _NEARLY_EMPTY * usual:
        return np.full(_FEWEST_RATIOS, usual)
    return nothing


def _expected_last_periods(counts: np.ndarray) -> np.ndarray:
    """For the last two weeks or months, if the last is short of that; otherwise nothing."""
    if len(counts) < 4:
        return np.zeros(0)
    # A fall is expected to go on, but a rise may end at any time.
    before = counts[-_PAST_PERIODS - 1 : -1] + 1
    steps = before[1:] / before[:-1]
    trend = min(float(np.sqrt(steps[-1] * steps[-2])), 1.0)
    level = min(before[-1], 2 * before[-2] * max(steps[-2], 1))
    expected = np.array([0.0, level * trend])
    if steps[-1] < _NEARLY_EMPTY and counts[-1] <= counts[-2]:
        return np.full(2, before[-2] * min(steps[-2], 1))
    share = (counts[-1] + 1) / expected[-1]
    is_unusual = share * trend < _SHORT * steps[:-1].min()
    return expected if share < _FAR_SHORT and is_unusual else np.zeros(0)


def describe_nearly_empty(counts: np.ndarray, ends: pd.Index, period: Period) -> list[str]:
    """A warning of counts far below those on both sides and, for days, a week before and after."""
    series = pd.Series(counts)
    lags = [-WEEK, -2, 2, WEEK] if period == "day" else [-1, 1]
    around = np.min([series.shift(lag) for lag in lags], axis=0)
    is_empty = (counts > 0) & (counts < _NEARLY_EMPTY * around) & (around >= 2 * _FEWEST_EXPECTED)
    if not is_empty.any():
        return []
    return [
        f"Nearly empty amid large counts: {name_days(ends, np.flatnonzero(is_empty), period)}. "
        "Kept as reported, but most reports may be missing there, or have come later."
    ]

"""Counts that fall short of what their neighbours lead one to expect, as late reports do."""

import numpy as np
import pandas as pd
from scipy.special import pdtr

from aggregate.reported.days import WEEK, name_days
from aggregate.reported.periods import Period

# Shares of what was expected.
_NEARLY_EMPTY = 0.1
_FAR_SHORT = 0.4
_SUDDENLY_SHORT = 0.6
_SHORT = 0.8
_FEWEST_EXPECTED = 20
_CHANCE = 1e-4
_PAST_WEEKS = 4
_PAST_PERIODS = 12


def describe_incomplete_end(counts: np.ndarray, ends: pd.Index, period: Period) -> list[str]:
    """A warning if the last counts drop further than the trend, the weekday and chance explain."""
    expected = _expected_last_days(counts) if period == "day" else _expected_last_periods(counts)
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
    before = ends[first - 1]
    cut = before.date() if isinstance(before, pd.Timestamp) else before
    return [
        f"The last {what} incomplete: {counts[first:].sum():,.0f} reported for "
        f"{name_days(ends, np.arange(first, len(counts)), period)}, where about "
        f"{expected[-length:].sum():,.0f} were to be expected. If reports are still to come, the "
        f"fall is not real and recent estimates are too low; leave it out with --to {cut}."
    ]


def _expected_last_days(counts: np.ndarray) -> np.ndarray:
    """For the last week, if its last day is short of that; otherwise nothing."""
    nothing = np.zeros(0)
    if len(counts) < 2 * WEEK:
        # Too few days to know the dip at weekends.
        usual = np.median(counts[-WEEK - 1 : -1]) if len(counts) > 3 else 0.0
        is_empty = counts[-1] < _NEARLY_EMPTY * usual and not _falls_steadily(counts)
        return np.full(min(len(counts) - 1, 3), usual) if is_empty else nothing

    # Each day against the same weekday before it. Adding one keeps zeros from dividing.
    ratios = (counts[WEEK:] + 1) / (counts[:-WEEK] + 1)
    recent = ratios[-WEEK:]
    trend = float(np.median(recent[:4]))
    earlier = ratios[-(_PAST_WEEKS + 1) * WEEK : -WEEK]
    earlier_trend = min(float(np.median(earlier[-WEEK:])), 1.0) if len(earlier) else 1.0
    last_week = counts[-2 * WEEK : -WEEK]
    if len(earlier) >= WEEK:
        # A backlog a week ago says nothing of today.
        two_weeks_ago = counts[-3 * WEEK : -2 * WEEK]
        last_week = np.minimum(last_week, 2 * (two_weeks_ago + 1) * max(trend, 1))
    if _falls_steadily(counts):
        return nothing
    if trend < _NEARLY_EMPTY * earlier_trend:
        return last_week * earlier_trend

    expected = last_week * trend
    share = (counts[-1] + 1) / (expected[-1] + 1)
    is_sudden = share < _SUDDENLY_SHORT and recent[-1] < _SUDDENLY_SHORT * recent[-3:-1].max()
    # A series that often strays as far is only noisy.
    past = np.r_[earlier, recent[:4]]
    strays = past / pd.Series(past).rolling(WEEK, center=True, min_periods=1).median().to_numpy()
    is_unusual = share < _SHORT * np.quantile(strays, 0.05)
    has_fallen = counts[-1] < _SHORT * max(counts[-4:-1].max(), last_week[-1])
    is_short = (share < _FAR_SHORT or is_sudden) and is_unusual and has_fallen
    return expected if is_short else nothing


def _falls_steadily(counts: np.ndarray) -> bool:
    """Whether the last days each lose a like share, as in a real decline."""
    last = counts[-5:]
    if len(last) < 5 or not last.all():
        return False
    steps = last[1:] / last[:-1]
    return bool(steps.max() < 1 and steps.min() > max(0.8 * steps.max(), _SUDDENLY_SHORT))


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

"""The periods that counts belong to. A series names each period by its last day."""

from typing import Literal

import numpy as np
import pandas as pd

from aggregate.reported.days import WEEK, consecutive, offsets

Period = Literal["day", "week", "month"]
# Two steps between three values are the least that shows a rhythm.
_FEWEST_STEPS = 2


def period_of(ends: pd.Index) -> Period:
    """Weeks or months if these days end some, many of which follow each other; otherwise days.

    >>> period_of(pd.Index([6, 13, 20, 34]))
    'week'
    """
    if len(ends) <= _FEWEST_STEPS:
        return "day"
    steps = np.diff(offsets(ends))
    # Rare diseases leave out most weeks.
    usual_step = np.quantile(steps, 0.25, method="lower")
    if usual_step == WEEK and (steps % WEEK == 0).all():
        return "week"
    if isinstance(ends, pd.DatetimeIndex) and ends.is_month_end.all() and usual_step <= 31:
        return "month"
    return "day"


def days_in(ends: pd.Index, period: Period) -> np.ndarray:
    """The length of each period."""
    if period == "month":
        return pd.DatetimeIndex(ends).days_in_month.to_numpy(np.int64)
    return np.full(len(ends), WEEK if period == "week" else 1)


def starts_of(ends: pd.Index, period: Period) -> pd.Index:
    """The first day of each period."""
    earlier = days_in(ends, period) - 1
    if isinstance(ends, pd.DatetimeIndex):
        return ends - pd.to_timedelta(earlier, unit="D")
    return ends - earlier


def following_ends(ends: pd.Index, period: Period, count: int) -> pd.Index:
    """The last days of so many periods after the last of these.

    >>> following_ends(pd.DatetimeIndex(["2024-01-31"]), "month", 2).day.tolist()
    [29, 31]
    """
    last = ends[-1:]
    if period == "month":
        return pd.date_range(last[0], periods=count + 1, freq="ME", name=ends.name)[1:]
    step = int(days_in(last, period)[0])
    return consecutive(last, shift=step, length=count * step)[::step]


def all_ends(ends: pd.Index, period: Period) -> pd.Index:
    """From the first of these to the last, with none left out."""
    days = consecutive(ends, shift=0, length=offsets(ends)[-1] + 1)
    if period == "month":
        return days[pd.DatetimeIndex(days).is_month_end]
    return days[:: WEEK if period == "week" else 1]

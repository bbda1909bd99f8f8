"""Days, whether a series names them by date or by number."""

import datetime
import numbers
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from scenario import InputError

Day: TypeAlias = str | datetime.date | int


def as_day(day: Day, index: pd.Index, *, name: str) -> Any:
    """A user's day as a label like those of `index`."""
    dated = isinstance(index, pd.DatetimeIndex)
    if not dated and isinstance(day, numbers.Integral):
        return int(day)
    if dated and not isinstance(day, numbers.Number):
        try:
            return pd.Timestamp(day).tz_localize(None).normalize()
        except (ValueError, TypeError, AttributeError):
            pass
    wanted = "a date such as 2020-03-23" if dated else "a whole number"
    raise InputError(f"{name} is {day!r}, but the days of this series need {wanted}.")


def days_since(zero: Any, days: Any) -> np.ndarray:
    """How long after `zero` each of `days` comes."""
    if isinstance(zero, pd.Timestamp):
        return np.asarray((pd.DatetimeIndex(days) - zero) / pd.Timedelta(days=1))
    return np.asarray(days, dtype=float) - zero


def days_after(zero: Any, elapsed: ArrayLike) -> pd.Index:
    """The days that come a whole number of days after `zero`."""
    if isinstance(zero, pd.Timestamp):
        return pd.Index(zero + pd.to_timedelta(np.asarray(elapsed), unit="D"), name="date")
    return pd.Index(zero + np.asarray(elapsed), name="day")


def in_words(day: Any) -> str:
    return f"{day:%Y-%m-%d}" if isinstance(day, pd.Timestamp) else f"day {day}"

"""Series indexed by day, where a day is a date or a whole number."""

import datetime
from collections.abc import Sequence

import numpy as np
import pandas as pd

from aggregate.parameters import LARGEST_COUNT
from scenario import InputError
from scenario.basics import limits

Day = str | int | datetime.date
WEEK = 7
_MOST_LISTED = 4


def by_day(series: pd.Series) -> pd.Series:
    """A user's series as floats in order of day, with one value a day."""
    if not isinstance(series, pd.Series):
        raise InputError(
            f"Expected a pandas Series with dates or day numbers as its index, not a "
            f"{type(series).__name__}. Pick one column, or wrap the values in pandas.Series."
        )
    try:
        values = pd.to_numeric(series).to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"The series must hold numbers ({error}).") from None
    if np.isnan(values).all():
        raise InputError("The series has no values.")
    days = _as_days(series.index)
    huge = np.abs(values) > LARGEST_COUNT
    if huge.any():
        raise InputError(
            f"The value on {name_day(days[huge][0])} is {values[huge][0]:g}, which no count can "
            "be. Correct it, or mark it as missing."
        )
    if days.has_duplicates:
        raise InputError(
            f"The series has several values on {name_day(days[days.duplicated()][0])}. "
            "Add them up first, with series.groupby(level=0).sum()."
        )
    ordered = pd.Series(values, index=days, name=series.name).sort_index()
    if offsets(ordered.index)[-1] > limits.DAYS:
        raise InputError(
            f"The series runs from {name_day(days.min())} to {name_day(days.max())}, more than "
            f"the limit of {limits.DAYS:,} days. Check those two."
        )
    return ordered


def _as_days(index: pd.Index) -> pd.Index:
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp(how="end")
    if index.inferred_type in ("string", "date", "datetime"):
        index = pd.to_datetime(index, format="ISO8601", errors="coerce")
    if isinstance(index, pd.DatetimeIndex):
        if not index.hasnans:
            return index.tz_localize(None).normalize()
    elif pd.api.types.is_any_real_numeric_dtype(index):
        numbers = index.to_numpy(float, na_value=np.nan)
        if (np.abs(numbers) < LARGEST_COUNT).all() and (numbers % 1 == 0).all():
            return index.astype("int64")
    raise InputError(
        "The index of the series must hold dates (such as 2020-03-01) or whole day numbers, "
        "with none missing."
    )


def offsets(days: pd.Index) -> np.ndarray:
    """Days since the first."""
    numbers = days.to_numpy()
    if isinstance(days, pd.DatetimeIndex):
        numbers = numbers.astype("datetime64[D]").astype(np.int64)
    return numbers - numbers[0]


def days_since(
    zero: pd.Timestamp | int, days: pd.Index | Sequence[pd.Timestamp | int]
) -> np.ndarray:
    """How long after `zero` each of `days` comes."""
    if isinstance(zero, pd.Timestamp):
        return (pd.DatetimeIndex(days).to_numpy() - zero.to_datetime64()) / np.timedelta64(1, "D")
    return np.asarray(days, dtype=float) - zero


def day_after(zero: pd.Timestamp | int, elapsed: int) -> pd.Timestamp | int:
    return zero + pd.Timedelta(days=elapsed) if isinstance(zero, pd.Timestamp) else zero + elapsed


def day_column(days: pd.Index) -> str:
    """What tables call a column of such days."""
    return "date" if isinstance(days, pd.DatetimeIndex) else "day"


def consecutive(like: pd.Index, *, shift: int, length: int) -> pd.Index:
    """Consecutive days that begin `shift` days after the first of `like`."""
    if isinstance(like, pd.DatetimeIndex):
        first = like[0] + datetime.timedelta(days=shift)
        return pd.date_range(first, periods=length, name=like.name, unit=like.unit)
    return pd.RangeIndex(like[0] + shift, like[0] + shift + length, name=like.name)


def as_day(day: Day, like: pd.Index) -> pd.Timestamp | int:
    """A day as the user wrote it, in the terms of the index `like`."""
    dated = isinstance(like, pd.DatetimeIndex)
    try:
        if dated and isinstance(day, datetime.date):
            return pd.Timestamp(day.year, day.month, day.day)
        if dated:
            year, month, day_of_month = map(int, str(day).replace("/", "-").split("-"))
            if year > 999:  # Otherwise the day may have been written first.
                return pd.Timestamp(year, month, day_of_month)
        else:
            return int(str(day))
    except (ValueError, OverflowError):
        pass
    raise InputError(
        f"{str(day)!r} is not a day of this series. Write it like {name_day(like[0], bare=True)}."
    )


def name_day(day: pd.Timestamp | int, *, bare: bool = False) -> str:
    if isinstance(day, datetime.date):
        return day.isoformat()[:10]
    return str(day) if bare else f"day {day}"


def name_period(end: pd.Timestamp | int, period: str) -> str:
    if period == "month":
        return f"the month {name_day(end)[:7]}"
    return f"the week to {name_day(end)}" if period == "week" else name_day(end)


def name_days(days: pd.Index, positions: Sequence[int] | np.ndarray, period: str = "day") -> str:
    """Some days, or the periods that end on them, with runs joined and a long list cut short.

    >>> name_days(pd.RangeIndex(10), [1, 2, 3, 7])
    '4 days (day 1 to day 3, day 7)'
    """
    if len(positions) == 1:
        return name_period(days[positions[0]], period)
    runs = np.split(np.asarray(positions), np.flatnonzero(np.diff(positions) != 1) + 1)
    # The set names a run of one day only once.
    named = [
        " to ".join(name_day(days[end]) for end in sorted({run[0], run[-1]}))
        for run in runs[:_MOST_LISTED]
    ]
    more = ", ..." if len(runs) > _MOST_LISTED else ""
    ending = "" if period == "day" else "ending "
    return f"{len(positions):,} {period}s ({ending}{', '.join(named)}{more})"

"""A series as estimators take it: a value for each day, week or month, and which are data."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from aggregate.reported.days import WEEK, consecutive, name_days
from aggregate.reported.periods import Period
from aggregate.reported.series import Repaired
from aggregate.smoothing import smooth_days

USUAL_DAYS: dict[Period, int] = {"day": 1, "week": WEEK, "month": 30}
MOST_DAYS: dict[Period, int] = {"day": 1, "week": WEEK, "month": 31}
ADJECTIVES: dict[Period, str] = {"day": "daily", "week": "weekly", "month": "monthly"}


@dataclass(frozen=True, eq=False)
class PeriodValues:
    """The new counts in consecutive periods, or a level at the end of each.

    Attributes
    ----------
    values
        By the last day of the period.
    days
        The length of each.
    is_data
        False for a week or month that was filled in. Mended days count as data, since most of
        them only share out a late report.
    """

    values: pd.Series
    days: np.ndarray
    is_data: np.ndarray
    period: Period
    is_level: bool

    @classmethod
    def of(cls, repaired: Repaired) -> Self:
        """The level if the series is one, and otherwise its new counts."""
        is_level = repaired.kind == "level"
        if repaired.period == "day":
            values = repaired.series if is_level else repaired.daily
            days = np.ones(len(values), dtype=int)
            return cls(values, days, np.full(len(values), True), "day", is_level)
        table = repaired.by_period
        is_data = table["is_reported"]
        if repaired.kind == "cumulative":
            # A count is the difference of two totals, and needs both.
            is_data = is_data & is_data.shift(fill_value=True)
        return cls(
            values=table["value"].rename(repaired.series.name),
            days=table["days"].to_numpy(),
            is_data=is_data.to_numpy(bool),
            period=repaired.period,
            is_level=is_level,
        )

    @classmethod
    def of_counts(cls, repaired: Repaired) -> Self:
        """The same, but a level is refused."""
        _ = repaired.daily
        return cls.of(repaired)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, chosen: np.ndarray) -> Self:
        return replace(
            self, values=self.values[chosen], days=self.days[chosen], is_data=self.is_data[chosen]
        )

    @property
    def ends(self) -> pd.Index:
        return self.values.index

    @property
    def with_gaps(self) -> np.ndarray:
        """The values, with NaN for those that were filled in."""
        return np.where(self.is_data, self.values, np.nan)

    def on_smooth_days(self) -> pd.Series:
        """Counts by day that keep each period's sum, with no step from one period to the next."""
        if self.period == "day":
            return self.values
        days = consecutive(self.ends, shift=1 - int(self.days[0]), length=int(self.days.sum()))
        counts = smooth_days(self.values.to_numpy(), self.days)
        return pd.Series(counts, days, name=self.values.name)

    def notes_on_gaps(self) -> list[str]:
        filled = np.flatnonzero(~self.is_data)
        if not len(filled):
            return []
        return [f"Filled in, and so not taken as data: {self.name(filled)}."]

    def name(self, positions: np.ndarray) -> str:
        return name_days(self.ends, positions, self.period)


def periods_in(days: int, period: Period) -> int:
    """The fewest whole periods that hold so many days.

    >>> periods_in(15, "week"), periods_in(31, "month")
    (3, 1)
    """
    return math.ceil(days / MOST_DAYS[period])


def count_periods(count: int, period: Period) -> str:
    return f"{count:,} {period}" if count == 1 else f"{count:,} {period}s"

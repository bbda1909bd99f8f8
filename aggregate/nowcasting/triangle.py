"""The reporting triangle: what was known of each period's count after each delay."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from aggregate.reported.days import WEEK
from aggregate.reported.periods import Period, days_in


@dataclass(frozen=True, eq=False)
class Triangle:
    """Delays are counted in periods, and the last period has had none.

    Attributes
    ----------
    known
        By period and delay, the count so far. NaN where that lies in the future, or before the
        record began.
    latest
        By period, the count as it stands, with any reports past the longest delay.
    """

    ends: pd.Index
    period: Period
    known: np.ndarray
    latest: np.ndarray

    def __len__(self) -> int:
        return len(self.ends)

    @property
    def longest_delay(self) -> int:
        return self.known.shape[1] - 1

    @property
    def ages(self) -> np.ndarray:
        """For each period, how many have passed since."""
        return np.arange(len(self))[::-1]

    @property
    def delays_passed(self) -> np.ndarray:
        return np.minimum(self.ages, self.longest_delay)

    @property
    def period_days(self) -> int:
        return int(days_in(self.ends[-1:], self.period)[0])

    @property
    def cycle(self) -> int:
        """The periods after which the rhythm of reporting repeats."""
        return WEEK if self.period == "day" else 1

    @property
    def within_longest_delay(self) -> np.ndarray:
        """By period, the count so far without any later reports."""
        return self.known[np.arange(len(self)), self.delays_passed]

    @property
    def changes(self) -> np.ndarray:
        """By period, and delay from 1 on. Zero where unknown."""
        return np.nan_to_num(np.diff(self.known))

    def growing_by(self, additions: np.ndarray) -> Self:
        """The counts as first known, with these additions in place of their own changes."""
        first_known = self.known - _running_totals(self.changes)
        grown = replace(self, known=first_known.clip(min=0) + _running_totals(additions))
        return replace(grown, latest=grown.within_longest_delay)

    def earlier(self, periods: int) -> Self:
        """As it stood so many periods ago."""
        length = len(self) - periods
        ages = np.arange(length)[::-1, np.newaxis]
        is_future = np.arange(self.longest_delay + 1) > ages
        known = np.where(is_future, np.nan, self.known[:length])
        cut = replace(self, ends=self.ends[:length], known=known)
        return replace(cut, latest=cut.within_longest_delay)


def _running_totals(changes: np.ndarray) -> np.ndarray:
    return np.pad(changes.cumsum(axis=1), ((0, 0), (1, 0)))

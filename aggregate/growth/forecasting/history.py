"""What is known of a series on the day a forecast is made."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from aggregate.growth.window import check_usable, running_values
from aggregate.reported import Repaired, Reported
from aggregate.reported.days import days_since

# The smallest step of a series that is not whole, as a share of its largest value.
_FRACTIONAL_UNIT = 1e-6


@dataclass(frozen=True, eq=False)
class History:
    """A series up to its last report, repaired with no knowledge of later days.

    Attributes
    ----------
    values
        Totals or levels on consecutive days.
    changes
        The change on each of those days but the first, without backlogs.
    unit
        The smallest step: one for whole counts, and next to nothing for shares or means.
    awaited
        Days at the end that are in the file but not yet reported, such as a weekend.
    """

    reported: Reported
    repaired: Repaired
    values: np.ndarray
    changes: np.ndarray
    unit: float
    awaited: int

    @classmethod
    def of(cls, reported: Reported) -> Self:
        repaired = reported.repaired()
        running = running_values(repaired)
        check_usable(running, reported.label)
        values = running.to_numpy()
        changes = np.diff(values, prepend=values[0])
        backlog_days = running.index.get_indexer(repaired.backlogs.index)
        changes[backlog_days] -= repaired.backlogs.to_numpy()
        first = np.flatnonzero(values)[0]
        given = reported.series.dropna()
        whole = not (given.to_numpy() % 1).any()
        return cls(
            reported=reported,
            repaired=repaired,
            values=values[first:],
            changes=changes[first + 1 :],
            unit=1.0 if whole else _FRACTIONAL_UNIT * values.max(),
            awaited=int(days_since(running.index[-1], given.index[-1:])[0]),
        )

    @property
    def is_level(self) -> bool:
        return self.reported.kind == "level"

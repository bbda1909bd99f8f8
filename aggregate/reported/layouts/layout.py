"""What is known of a table once its dates are found."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from aggregate.reported.layouts.titles import Dated
from scenario import InputError
from scenario.table_reader.dates import readings
from scenario.table_reader.tables import Table

NumberedPeriod = Literal["week", "month"]


@dataclass(frozen=True, eq=False)
class Layout:
    """Where the days are. A numbered week or month stands as its last day, a date as itself.

    Attributes
    ----------
    table
        Only the rows of data.
    days
        Long: the day of each row, by line. Wide: the day of each column of counts, by name.
    day_columns
        The columns that hold days (long, with the one in use first) or are named by them (wide).
    period
        "week" or "month", where the table numbers them rather than giving dates.
    starts
        Where each row has a first and a last day: the first, by line. `days` has the last.
    dated
        "start" or "end", where words or week numbers beside the dates show which they are.
    cell_days
        Where the rows give the year and the columns the week, or the reverse: the day of each
        cell. `days` then lists them all, and the column `row_title` has the rows' part.
    """

    table: Table
    days: pd.Series
    day_columns: list[str]
    wide: bool
    notes: list[str] = field(default_factory=list)
    period: NumberedPeriod | None = None
    starts: pd.Series | None = None
    dated: Dated | None = None
    cell_days: pd.DataFrame | None = None
    row_title: str | None = None

    @property
    def other_columns(self) -> list[str]:
        others = self.table.cells.columns.difference(self.day_columns, sort=False)
        return [column for column in others if column != self.row_title]

    def days_of_cells(self, lines: pd.Index) -> np.ndarray:
        """For these rows of a wide table, row after row."""
        if self.cell_days is None:
            return np.tile(self.days, len(lines))
        return self.cell_days.loc[lines].to_numpy().ravel()


def not_a_date(place: str, cell: str, order: str | None = None) -> InputError:
    manner = f" in {order} order (--date-order)" if order and readings(cell) else ""
    return InputError(
        f"{place}: {cell[:60]!r} is not a date{manner}. Write it like 2020-03-31, or a week like "
        "2020-W14, or a month like 2020-03."
    )


def period_not_held(place: str, periods: str) -> InputError:
    return InputError(
        f"{place} has counts for {periods}, and only days, weeks and months can be used. Ask the "
        "source for one of those."
    )

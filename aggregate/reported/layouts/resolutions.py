"""Tables that say in a column whether each row is for a day, a week, a month or a year."""

import re
import shlex

from aggregate.reported.layouts.period_columns import sample_of
from aggregate.reported.layouts.spellings import Unit
from scenario import InputError
from scenario.table_reader.names import comparable
from scenario.table_reader.tables import Table

_RESOLUTION = re.compile(r"(by|iso|epi|mmwr)?(da[yi]|week|month|quarter|year|annual|total)(ly)?")
_UNITS: tuple[Unit, ...] = ("week", "month", "quarter")


def resolution_column(table: Table) -> str | None:
    for column, first in table.cells.iloc[0].items():
        if not _RESOLUTION.fullmatch(comparable(first)):
            continue
        values = {comparable(cell) for cell in set(sample_of(table.cells[column]))}
        if values != {"total"} and all(map(_RESOLUTION.fullmatch, values)):
            return str(column)
    return None


def unit_stated(table: Table) -> Unit | None:
    """The unit that such a column gives to all the rows."""
    column = resolution_column(table)
    if column is None:
        return None
    rows = table.cells[column].value_counts().drop("", errors="ignore")
    units = {value: unit for value in rows.index for unit in _UNITS if unit in value.casefold()}
    if len(rows) > 1 and units:
        finest = min(units, key=lambda value: _UNITS.index(units[value]))
        raise InputError(
            f"{table.path} mixes periods: {column} has {', '.join(rows.index)}. Choose one, as in "
            f"--where {shlex.quote(f'{column}={finest}')}."
        )
    return next(iter(units.values()), None)

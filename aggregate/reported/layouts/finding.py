"""Finding the dates in a table: a row a period (long) or a column a period (wide)."""

from aggregate.reported.layouts.layout import Layout
from aggregate.reported.layouts.long import long_layout
from aggregate.reported.layouts.weeks import Calendar
from aggregate.reported.layouts.wide import wide_layout
from scenario.table_reader.tables import Table


def find_layout(
    table: Table,
    *,
    date_column: str | None,
    date_order: str | None,
    weeks: Calendar | None = None,
    of_cases: bool = False,
) -> Layout:
    """With `of_cases` each row is a case, and the caller accounts for those without a date."""
    if date_column is None and not of_cases:
        layout = wide_layout(table, order=date_order, calendar=weeks)
        if layout is not None:
            return layout
    return long_layout(
        table, date_column=date_column, order=date_order, calendar=weeks, of_cases=of_cases
    )

"""Tables with a row for each day, week, month or case."""

from dataclasses import dataclass, replace

import pandas as pd

from aggregate.reported.layouts import date_columns, period_columns, titles
from aggregate.reported.layouts.layout import Layout, not_a_date, period_not_held
from aggregate.reported.layouts.numbered import Numbered, last_days, weeks_without_a_year
from aggregate.reported.layouts.resolutions import unit_stated
from aggregate.reported.layouts.spellings import Unit
from aggregate.reported.layouts.titles import Dated
from aggregate.reported.layouts.weeks import CALENDARS, DAYS_A_WEEK, Calendar, number_of_week
from scenario import InputError
from scenario.table_reader.cells import content_of
from scenario.table_reader.names import comparable
from scenario.table_reader.tables import Table

# Around New Year, a table may put the year of the date beside the number of the week.
_MOST_ROWS = 0.8


@dataclass(frozen=True, eq=False)
class _Search:
    """A table, what the user said of it, and its columns that speak of time."""

    table: Table
    order: str | None
    calendar: Calendar | None
    of_cases: bool
    dates: list[str]
    periods: dict[str, Unit]
    years: list[str]


def long_layout(
    table: Table,
    *,
    date_column: str | None,
    order: str | None,
    calendar: Calendar | None,
    of_cases: bool,
) -> Layout:
    chosen = None if date_column is None else table.find_column(date_column)
    periods = period_columns.period_columns(table, chosen=chosen, calendar=calendar)
    dates = date_columns.date_columns(table)
    years = period_columns.year_columns(table)
    stated = unit_stated(table)
    if years and not periods and (not dates or chosen not in [None, *dates]):
        periods = period_columns.numbers_beside_years(
            table, years, chosen=chosen, unit=stated or ("week" if calendar else None)
        )
    search = _Search(
        table=table,
        order=order,
        calendar=calendar,
        of_cases=of_cases,
        dates=dates,
        periods=periods,
        years=years,
    )
    if chosen in search.periods or chosen in search.years:
        return _by_numbers(search)
    if chosen is not None:
        is_longer = titles.names_longer_periods(chosen) or _holds_years(table, chosen)
        if is_longer and chosen not in search.dates:
            raise _no_dates(search)
        return _by_date_column(search, chosen)
    if search.dates:
        return _by_best_dates(search)
    if joined := date_columns.joined_parts(table):
        return _by_dates(search, *joined)
    parts = date_columns.date_parts(table)
    for column in table.cells:
        # Beside a year or a month, "day" is the day of the month.
        stands_alone = not parts or parts == [column]
        if not (stands_alone and titles.names_day_numbers(column)):
            continue
        if column not in [*search.periods, *search.years] and not _holds_years(table, column):
            return _by_dates(search, table.cells[column], [column])
    return _by_numbers(search)


def _holds_years(table: Table, column: str) -> bool:
    """Whether a column has 2019, 2020 and so on."""
    cells = pd.Series(period_columns.sample_of(table.cells[column]), dtype=object)
    return bool(len(cells) and cells.str.fullmatch(r"(19|20)\d\d(\.\d+)?").all())


def _by_best_dates(search: _Search) -> Layout:
    best, *others = date_columns.best_first(
        search.table, search.dates, of_cases=search.of_cases, calendar=search.calendar
    )
    numbered = _numbered(search)
    has_years = numbered is not None and numbered.labels["year"].notna().any()
    if numbered is not None and has_years:
        periods = len(numbered.labels[["year", "number"]].dropna().drop_duplicates())
        # Far fewer dates than weeks say when the figures were published.
        if 2 * search.table.cells[best].nunique() <= periods:
            return _by_numbers(search)
    layout = _by_date_column(search, best)
    is_dated = pd.api.types.is_datetime64_any_dtype(layout.days)
    if numbered is not None and is_dated and layout.starts is None and not search.of_cases:
        layout = _reconciled(search, layout, numbered)
    if others and layout.period is None and (layout.starts is None or len(others) > 1):
        note = f"Dates come from {best}; --date-column chooses another ({', '.join(others)})."
        layout.notes.insert(0, note)
    return layout


def _by_date_column(search: _Search, column: str) -> Layout:
    table = search.table
    columns = [column, *(other for other in search.dates if other != column)]
    bounds = None if search.of_cases else date_columns.bounds_of(table, column, search.dates)
    if bounds is None:
        cells, side = date_columns.without_lead_in(table.cells[column])
        return replace(_by_dates(search, cells, columns), dated=side)
    # Read together, both follow one order of day and month.
    days, notes = date_columns.read_days(pd.concat(bounds), table, search.order)
    starts = days.iloc[: len(table.cells)]
    ends = days.iloc[len(table.cells) :]
    layout = _dated_rows(search, ends, bounds[1], columns, notes)
    return replace(layout, starts=starts[ends.notna()])


def _by_dates(search: _Search, cells: pd.Series, columns: list[str]) -> Layout:
    days, notes = date_columns.read_days(cells, search.table, search.order)
    return _dated_rows(search, days, cells, columns, notes)


def _reconciled(search: _Search, layout: Layout, numbered: Numbered) -> Layout:
    """Where there is one date for each numbered week or month, the numbers tell what it marks."""
    labels = numbered.labels.assign(day=layout.days).dropna(subset=["number", "day"])
    labels = labels.drop_duplicates("day").sort_values("day")
    days = pd.DatetimeIndex(labels["day"])
    is_finer = (labels["number"].diff() == 0).mean() > 1 - _MOST_ROWS
    has_years = labels["year"].notna().all()
    if len(labels) < 2 or is_finer or numbered.unit == "quarter":
        return layout
    if numbered.unit == "month":
        return _by_numbers(search) if has_years and days.day.nunique() == 1 else layout
    is_named = layout.dated or titles.side_named(layout.day_columns[0])
    if is_named or days.day_of_week.nunique() > 1:
        return layout
    sides = set()
    days_left: dict[Dated, int] = {"start": DAYS_A_WEEK - 1, "end": 0}
    for calendar in [search.calendar] if search.calendar else CALENDARS:
        for side, left in days_left.items():
            numbers = number_of_week(days + pd.Timedelta(days=left), calendar)
            if (numbers == labels["number"]).mean() >= _MOST_ROWS:
                sides.add(side)
    if len(sides) == 1:
        return replace(layout, dated=sides.pop())
    if not has_years:
        return layout
    # The dates are then those of the reports, or could mark either end.
    try:
        return _by_numbers(search)
    except InputError:
        return layout


def _numbered(search: _Search) -> Numbered | None:
    if not search.periods:
        return None
    column, unit = next(iter(search.periods.items()))
    return period_columns.read_period_column(search.table, column, unit, search.years)


def _by_numbers(search: _Search) -> Layout:
    table = search.table
    numbered = _numbered(search)
    if numbered is None:
        raise _no_dates(search)
    column = numbered.titles[0]
    labels = numbered.labels
    if numbered.unit == "week":
        period_columns.check_weeks_are_of_the_year(table, numbered, search.periods)
    if labels["year"].notna().any() or numbered.unit == "quarter":
        days, notes = last_days(numbered, table, search.calendar)
    elif unread := [c for c in table.cells if comparable(c) == "year" and table.cells[c].any()]:
        cells = table.cells[unread[0]]
        raise InputError(
            f"{table.path}, line {cells.index[0]}: {cells.iloc[0][:60]!r} is not a year. Write it "
            "like 2023, or a season like 2022/23."
        )
    elif numbered.unit == "week":
        # With no year to end, weeks may run on past 99, where a label stops.
        numbers = pd.to_numeric(table.cells[column], errors="coerce")
        numbers = numbers.where((numbers % 1 == 0) & (numbers.abs() < 10_000), labels["number"])
        days, note = weeks_without_a_year(numbers)
        notes = [note]
    else:
        raise InputError(
            f"{table.path}: the months in {column} have no year. Add a column named year, or "
            "write them like 2023-03."
        )
    is_other = labels["unit"].notna() & (labels["unit"] != numbered.unit)
    is_other |= table.cells[column].isin(labels["year"].dropna().unique().astype(int).astype(str))
    if is_other.any():
        notes.append(
            f"Skipped {is_other.sum():,} row(s) for periods other than {numbered.unit}s, the first "
            f"on line {is_other.idxmax()}."
        )
    is_filler = is_other | (labels["is_blank"] & days.isna())
    search = replace(search, table=table.rows(~is_filler))
    columns = [column, *search.dates]
    layout = _dated_rows(search, days[~is_filler], table.cells[column][~is_filler], columns, notes)
    return replace(layout, period=numbered.period)


def _dated_rows(
    search: _Search, days: pd.Series, cells: pd.Series, columns: list[str], notes: list[str]
) -> Layout:
    """The layout of the rows that have a day, which was read from these cells."""
    table = search.table
    dated = days.notna()
    if not dated.any():
        raise not_a_date(f"{table.path}, line {cells.index[0]}", cells.iloc[0], search.order)
    undated = table.cells[~dated].drop(columns=columns)
    # Footnotes and totals are skipped; a row with a date like "31/02/2020" or "Sept. 31" is not.
    starts_like_a_date = cells[~dated].str.match(r"\d|\w{3,9}\.? \d")
    for line in undated.index[starts_like_a_date]:
        row = undated.loc[line]
        if row.str.fullmatch(r"(grand )?total:?", case=False).any() and line == cells.index[-1]:
            continue
        if any(content_of(cell) == "number" or (search.of_cases and cell) for cell in row):
            raise not_a_date(f"{table.path}, line {line}", cells[line], search.order)
    if len(undated) and not search.of_cases:
        notes.append(
            f"Skipped {len(undated):,} row(s) without a date, such as footnotes or totals, the "
            f"first on line {undated.index[0]}."
        )
    return Layout(table.rows(dated), days[dated], day_columns=columns, wide=False, notes=notes)


def _no_dates(search: _Search) -> InputError:
    table = search.table
    cells = table.cells
    for column in cells:
        if titles.names_longer_periods(column):
            return period_not_held(str(table.path), f"periods longer than a week ({column})")
    for column in cells:
        is_of_time = titles.names_dates(column) or titles.unit_named(column)
        is_unread = table.content(column) == "text" or titles.unit_named(column)
        if is_of_time and is_unread and column not in search.years:
            return not_a_date(f"{table.path}, line {cells.index[0]}", cells[column].iloc[0])
    years = search.years or [c for c in cells if titles.names_time(c) and _holds_years(table, c)]
    if years:
        return InputError(
            f"{table.path} has years ({years[0]}) but no dates, weeks or months, and counts for "
            "years, quarters or periods of four weeks can't be used. If a column numbers single "
            "weeks or months, give it the title week or month."
        )
    return InputError(
        f"{table.path}: found no dates, weeks or months, in a column or in the header. Its columns "
        f"are {', '.join(cells.columns[:12])[:300]}. Name the one with dates or day numbers with "
        "--date-column; give one that numbers weeks the title week."
    )

"""Headers that number weeks, months or years. They look like rows of data, and may take two."""

from dataclasses import replace
from itertools import pairwise

from aggregate.reported.layouts import titles
from aggregate.reported.layouts.spellings import Label, read_label, read_year
from scenario.table_reader.cells import FIGURES, Grid, content_of

_TOP_ROWS = 12
_FEWEST_IN_A_ROW = 4
_MOST_FOLLOW = 0.8


def find_numbered_header(grid: Grid) -> tuple[Grid, int] | None:
    """The position of a row that counts off periods, and the grid with its titles made whole."""
    top: list[list[str]] = grid.cells.iloc[:_TOP_ROWS].to_numpy().tolist()
    for position, row in enumerate(top[:-1]):
        if any(content_of(cell) == "date" for cell in row if not read_label(cell).unit):
            return None
        labels = [read_label(cell) for cell in row]
        above = top[position - 1] if position else []
        if _counts_periods(labels):
            # Where the weeks' dates stand under their numbers, the dates say more.
            if sum(content_of(cell) == "date" for cell in top[position + 1]) >= _FEWEST_IN_A_ROW:
                return grid, position + 1
            header = _with_years_from_above(row, labels, above)
        elif _counts_years(row) and not _counts_periods([*map(read_label, top[position + 1])]):
            header = [row[0] or "".join(above[:1]), *row[1:]]
        elif sum(content_of(cell) in FIGURES for cell in row) >= _FEWEST_IN_A_ROW and not any(
            read_year(cell).year for cell in row[1:]
        ):
            return None  # the data have begun
        else:
            continue
        if not _could_head(header, top[:position]):
            return None
        cells = grid.cells.copy()
        cells.iloc[position] = header
        return replace(grid, cells=cells), position
    return None


def _could_head(header: list[str], above: list[list[str]]) -> bool:
    """Under a full row of titles, numbers that happen to follow each other are counts."""
    if content_of(header[0]) == "number" and not read_label(header[0]).year:
        return False
    for row in above:
        named = [cell for cell in row if content_of(cell) == "text" and not read_year(cell).year]
        if len(set(named)) > max(len(row) / 2, 2):
            return False
    return True


def _counts_periods(labels: list[Label]) -> bool:
    numbers = [label.number for label in labels if label.number]
    if len(numbers) < _FEWEST_IN_A_ROW:
        return False
    follow = [later in (number + 1, 1) and later != number for number, later in pairwise(numbers)]
    return sum(follow) >= _MOST_FOLLOW * len(follow) and len(set(numbers)) >= _FEWEST_IN_A_ROW


def _counts_years(row: list[str]) -> bool:
    years = [year for cell in row if (year := read_year(cell).year)]
    follow = {later - year for year, later in pairwise(years)} in ({1}, {-1})
    figures = sum(content_of(cell) == "number" for cell in row)
    is_headed = not row[0] or titles.unit_named(row[0]) or len(years) >= _FEWEST_IN_A_ROW
    return follow and figures <= len(years) and bool(is_headed)


def _with_years_from_above(row: list[str], labels: list[Label], above: list[str]) -> list[str]:
    """Titles that are whole, where each year stands once above the first of its weeks."""
    if not above:
        return row
    has_years = any(read_year(cell).year for cell in above)
    named = next(filter(None, map(titles.unit_named, [*row[:3], *above[:3]])), None)
    runs_high = max(label.number or 0 for label in labels) > 12
    header = []
    year = ""
    for cell, label, over in zip(row, labels, above, strict=True):
        year = over if read_year(over).year else year
        if has_years and year and label.number and not label.year:
            unit = label.unit or named
            if label.unit == "week":
                cell = f"{year} {cell}"  # its own word may tell the calendar
            elif unit or read_year(year).is_season:
                cell = f"{year} {unit or ('week' if runs_high else 'month')} {label.number}"
            else:
                cell = f"{label.number}/{year}"
        elif label.year and not label.unit and named:
            cell = f"{label.year} {named} {label.number}"
        header.append(cell or over)
    return header

"""Finding the row that names a table's columns, and reading their titles from it."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from scenario.table_reader.cells import (
    FIGURES,
    SAMPLE_COLUMNS,
    SAMPLE_ROWS,
    Content,
    Grid,
    content_of,
    count_filled,
    is_comment,
    usual_content,
)
from scenario.table_reader.dates import from_serial, readings

_UNIT = re.compile(
    r"[(\[].*[)\]]|[%#].*|-|n|no\.|count|units?|text|[dmy]{2,4}[-/.].*", re.IGNORECASE
)


@dataclass(frozen=True)
class _SampledRow:
    """A row, compared with the columns that usually hold numbers or dates."""

    position: int
    cells: list[str]
    # Its cells in those columns that hold the usual, and those that hold something else.
    fits: int
    clashes: int

    @property
    def is_data(self) -> bool:
        return self.fits > 0 and self.clashes == 0

    @property
    def titles(self) -> int:
        """How many titles it seems to hold. A cell that looks like data counts against it."""
        return count_filled(self.cells) - 2 * self.fits

    def could_head(self, width: int) -> bool:
        # The corner above a column of row names is often left empty.
        fewest = min(width, 2) if self.cells[0] else min(width, 2) - 1
        return self.clashes > 0 and self.titles >= max(width / 2, fewest)

    def merit_as_header(self) -> tuple[bool, int]:
        # A remark may hold separators, and a row of units is as full as the header above it.
        units = sum(bool(_UNIT.fullmatch(cell)) for cell in self.cells)
        return not is_comment(self.cells[0]), 2 * self.titles - units


def find_header(grid: Grid) -> int | None:
    """The position of the row that names the columns, if one does.

    It is the fullest row above the first rows that hold what their columns usually do.
    """
    if grid.has_titles:
        return 0
    rows = _sample_rows(grid)
    first_data = _first_data_row(rows)
    if first_data is None:
        return max(rows, key=_SampledRow.merit_as_header).position
    width = count_filled(first_data.cells)
    above = rows[: first_data.position]
    # Upwards, so that a tie goes to the row nearest the data.
    candidates = [row for row in reversed(above) if row.could_head(width)]
    if candidates:
        return max(candidates, key=_SampledRow.merit_as_header).position
    return next((row.position for row in [*above, first_data] if _counts_days(row.cells)), None)


def _sample_rows(grid: Grid) -> list[_SampledRow]:
    sample = grid.cells.iloc[:SAMPLE_ROWS, :SAMPLE_COLUMNS].to_numpy().tolist()
    contents = [[content_of(cell) for cell in row] for row in sample]
    usual = [usual_content(column) for column in zip(*contents, strict=True)]
    rows = []
    for position, row in enumerate(contents):
        compared: list[tuple[Content, Content]] = [
            (found, expected)
            for found, expected in zip(row, usual, strict=True)
            if expected in FIGURES and found != "empty"
        ]
        fits = sum(found == expected for found, expected in compared)
        clashes = len(compared) - fits
        rows.append(_SampledRow(position, sample[position], fits=fits, clashes=clashes))
    return rows


def _first_data_row(rows: list[_SampledRow]) -> _SampledRow | None:
    """The start of three rows of data together, or failing that of two, or of one."""
    for length in (3, 2, 1):
        for start in range(len(rows) - length + 1):
            if all(row.is_data for row in rows[start : start + length]):
                return rows[start]
    return None


def _counts_days(row: list[str]) -> bool:
    """Whether a row of numbers is one of days or weeks in a row, like 20200301 or 43891."""
    by_order = [readings(from_serial(cell)) for cell in row]
    days = [dates["ymd"] for dates in by_order if "ymd" in dates]
    steps = {(later - day).days for day, later in pairwise(days)}
    return len(days) > 2 and steps in ({1}, {7})


def header_titles(grid: Grid, header: int) -> list[str]:
    """The title of each column, from the row at this position; empty where it has none."""
    titles = grid.cells.iloc[header].tolist()
    if is_comment(titles[0]):
        titles[0] = titles[0].lstrip("#%/ ")
        if grid.separator == " " and not titles[0]:  # the comment mark took a column of its own
            titles = [*titles[1:], ""]
    repeated = {title for title, count in Counter(titles).items() if title and count > 1}
    if header > 0 and repeated:
        # Names that repeat belong to groups, each named once above its first column.
        group = ""
        for column, above in enumerate(grid.cells.iloc[header - 1]):
            group = above or group
            if titles[column] in repeated or (above and not titles[column]):
                titles[column] = f"{group} {titles[column]}".strip()
    return titles


def numbered_apart(titles: list[str]) -> list[str]:
    """With a number after each title that was met before.

    >>> numbered_apart(["cases", "deaths", "cases"])
    ['cases', 'deaths', 'cases (2)']
    """
    seen: Counter[str] = Counter()
    distinct = []
    for title in titles:
        while seen[title]:
            seen[title] += 1
            title = f"{title} ({seen[title]})"
        seen[title] += 1
        distinct.append(title)
    return distinct

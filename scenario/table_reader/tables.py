"""Tables in any dress: the header is found, and columns are matched by name and read as numbers."""

import math
import re
import zipfile
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from scenario.errors import InputError
from scenario.notes import mention
from scenario.table_reader import names, numbers
from scenario.table_reader.cells import (
    SAMPLE_COLUMNS,
    SAMPLE_ROWS,
    Content,
    Grid,
    content_of,
    is_comment,
)
from scenario.table_reader.dates import from_serial, readings
from scenario.table_reader.packing import is_workbook, read_bytes
from scenario.table_reader.separated import from_text
from scenario.table_reader.workbooks import from_workbook

_MOST_ROWS_INSPECTED = 50_000
_MARKS = {".": ".", "point": ".", ",": ",", "comma": ","}
_UNIT = re.compile(
    r"[(\[].*[)\]]|[%#].*|-|n|no\.|count|units?|text|[dmy]{2,4}[-/.].*", re.IGNORECASE
)


@dataclass(frozen=True, eq=False)
class Table:
    """The rows under a header, as text.

    Attributes
    ----------
    cells
        Stripped text, indexed by line of the file. Footnotes are still among the rows, since only
        the caller knows which column a real row must fill.
    has_header
        If not, the columns are named "1", "2" and so on.
    """

    path: Path
    cells: pd.DataFrame
    has_header: bool
    separator: str | None
    notes: tuple[str, ...]

    def find_column(self, name: str) -> str:
        """The column that a user means, whatever the case, accents or spacing."""
        if name in self.cells:
            return name
        found = names.matches(name, self.cells.columns)
        if len(found) != 1:
            offer = names.offer(name, found or self.cells.columns)
            raise InputError(f"{self.path} has no column {name!r}. {offer}")
        return found[0]

    def rows(self, chosen: pd.Series | np.ndarray) -> Self:
        return replace(self, cells=self.cells[chosen])

    def content(self, column: str) -> Content:
        """What most of the filled cells of a column hold."""
        cells = self.cells[column].to_numpy()
        cells = cells[:: len(cells) // _MOST_ROWS_INSPECTED + 1]
        filled = cells[cells != ""]
        return _usual([content_of(cell) for cell in filled[:: len(filled) // SAMPLE_ROWS + 1]])

    def numbers(self, column: str, *, decimal: str | None = None) -> tuple[pd.Series, list[str]]:
        """A column as floats, NaN where missing, and notes on how it was read."""
        return self.parse_numbers(self.cells[column], column, decimal=decimal)

    def parse_numbers(
        self, cells: pd.Series, column: str, *, decimal: str | None = None
    ) -> tuple[pd.Series, list[str]]:
        """Like `numbers`, for any cells of this table that are indexed by their line."""
        codes, distinct = pd.factorize(cells.to_numpy())
        mark, notes = self._decimal_mark(list(distinct), column, decimal)
        values = np.full(len(distinct), np.nan)
        for code, cell in enumerate(distinct):
            if numbers.MISSING.fullmatch(cell):
                continue
            value = numbers.parse_number(cell, mark)
            if value is None or math.isinf(value):
                style = f" with {mark!r} as its decimal mark" if numbers.is_number(cell) else ""
                raise InputError(
                    f"{self.path}, line {cells.index[codes == code][0]}: {cell[:60]!r} in {column} "
                    f"is not a number{style}. Correct it, or leave it empty if it is unknown."
                )
            values[code] = value
        if marks := [cell for cell in distinct[np.isnan(values)] if cell]:
            notes.append(f"Read {', '.join(map(repr, marks[:5]))} as missing.")
        return pd.Series(values[codes], cells.index, name=column), notes

    def _decimal_mark(
        self, cells: list[str], column: str, decimal: str | None
    ) -> tuple[str, list[str]]:
        if decimal is not None:
            if decimal.casefold() not in _MARKS:
                raise InputError(f"--decimal is point or comma, not {decimal!r}.")
            return _MARKS[decimal.casefold()], []
        if proven := numbers.proven_marks(cells):
            return max(proven), []
        doubtful = next(filter(numbers.is_two_faced, cells), None)
        if doubtful is None:
            return ".", []

        shown, other = (".", ",") if "." in doubtful else (",", ".")
        whole = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 20]
        sample = self.cells.iloc[:SAMPLE_ROWS, :SAMPLE_COLUMNS].to_numpy()
        elsewhere = numbers.proven_marks(set(sample.flat))
        if any(value >= 1000 for value in whole):
            mark = shown  # thousands are not marked here
        elif sum(value > 0 for value in whole) >= 2 and max(whole) >= 100:
            mark = other  # counts that pass from 987 to 1.234
        elif len(elsewhere) == 1:
            mark = elsewhere.pop()
        elif self.separator in (",", " ") and (shown == "." or self.separator == ","):
            mark = "."
        else:
            raise InputError(
                f"{self.path}: is {doubtful} in {column} {doubtful.replace(shown, '')}, or a "
                "number with three decimals? Name the decimal mark with --decimal point or "
                "--decimal comma, or save the file without marks for thousands."
            )
        value = numbers.parse_number(doubtful, mark)
        return mark, [f"Read {doubtful} as {value:.10g}. If that is wrong, set --decimal."]


def read_grid(path: Path, *, sheet: str | None = None, encoding: str | None = None) -> Grid:
    """The cells of a workbook or of separated text, without the empty rows."""
    content = read_bytes(path, member=sheet)
    if is_workbook(content):
        grid = from_workbook(content, path, sheet)
        if encoding is not None:
            mention(f"--encoding has no effect on {path}, which is a workbook.")
    else:
        if sheet is not None and not zipfile.is_zipfile(path):
            mention(f"--sheet has no effect on {path}, which is neither a workbook nor a zip.")
        grid = from_text(content, path, encoding)
    if grid.cells.empty:
        raise InputError(f"{path} is empty. Export or download it again.")
    return grid


def read_table(path: Path, *, sheet: str | None = None, encoding: str | None = None) -> Table:
    """Read separated text or a workbook, packed or not, skipping what stands above the header."""
    grid = read_grid(path, sheet=sheet, encoding=encoding)
    return under_header(grid, find_header(grid), path)


def _usual(contents: list[Content]) -> Content:
    filled = Counter(contents)
    del filled["empty"]
    # On a tie, the text or the date is the header's.
    ranked: tuple[Content, ...] = ("empty", "number", "date", "text")
    return max(ranked, key=lambda content: filled[content])


def find_header(grid: Grid) -> int | None:
    """The position of the row that names the columns, if one does.

    It is the fullest row above the first rows that hold what their columns usually do.
    """
    rows = grid.cells.iloc[:SAMPLE_ROWS, :SAMPLE_COLUMNS].to_numpy().tolist()
    contents = [[content_of(cell) for cell in row] for row in rows]
    usual = [_usual(list(column)) for column in zip(*contents, strict=True)]
    measured = [column for column, content in enumerate(usual) if content in ("number", "date")]
    fits = [sum(row[column] == usual[column] for column in measured) for row in contents]
    clashes = [sum(row[c] not in (usual[c], "empty") for c in measured) for row in contents]
    is_data = [fit > 0 and not clash for fit, clash in zip(fits, clashes, strict=True)]
    starts = (
        row for run in (3, 2, 1) for row in range(len(rows)) if sum(is_data[row : row + run]) == run
    )
    first_data = next(starts, len(rows))

    def named(row: int) -> int:
        return sum(map(bool, rows[row])) - 2 * fits[row]

    def merit(row: int) -> tuple[bool, int]:
        # A remark may hold separators, and a row of units is as full as the header above it.
        units = sum(bool(_UNIT.fullmatch(cell)) for cell in rows[row])
        return not is_comment(rows[row][0]), 2 * named(row) - units

    if first_data == len(rows):
        return max(range(len(rows)), key=merit)
    width = sum(map(bool, rows[first_data]))
    above = [
        row
        for row in reversed(range(first_data))
        # The corner above a column of row names is often left empty.
        if clashes[row] and named(row) >= max(width / 2, min(width, 2) - (not rows[row][0]))
    ]
    if not above:
        return next((row for row in range(first_data + 1) if _counts_days(rows[row])), None)
    return max(above, key=merit)


def _counts_days(row: list[str]) -> bool:
    """Whether a row of numbers is one of days or weeks in a row, like 20200301 or 43891."""
    days = [found["ymd"] for cell in row if "ymd" in (found := readings(from_serial(cell)))]
    steps = {(later - day).days for day, later in pairwise(days)}
    return len(days) > 2 and steps in ({1}, {7})


def under_header(grid: Grid, header: int | None, path: Path) -> Table:
    """The table whose header is the row at this position, without comments and empty columns."""
    cells = grid.cells if header is None else grid.cells.iloc[header + 1 :]
    notes = grid.notes
    comments = cells[0].isin([cell for cell in cells[0].unique() if is_comment(cell)])
    if comments.any():
        cells = cells[~comments]
        notes += (f"Skipped {comments.sum():,} comment(s), the first on line {comments.idxmax()}.",)
    if cells.empty:
        raise InputError(f"{path} has no rows of data. Export or download it again.")
    if header is None:
        titles = [""] * cells.shape[1]
    else:
        titles = _titles(grid, header)
        _refuse_shifted_rows(cells, titles, grid.separator, path)
        if header:
            notes += (f"Skipped what stands above the header on line {grid.cells.index[header]}.",)

    kept = [column for column, title in enumerate(titles) if title or cells[column].any()]
    seen: Counter[str] = Counter()
    unique = []
    for column in kept:
        title = titles[column] or str(column + 1)
        while seen[title]:
            seen[title] += 1
            title = f"{title} ({seen[title]})"
        seen[title] += 1
        unique.append(title)
    return Table(
        path, cells[kept].set_axis(unique, axis=1), header is not None, grid.separator, notes
    )


def _titles(grid: Grid, header: int) -> list[str]:
    titles = grid.cells.iloc[header].tolist()
    if is_comment(titles[0]):
        titles[0] = titles[0].lstrip("#%/ ")
        if grid.separator == " " and not titles[0]:
            titles = [*titles[1:], ""]
    repeated = {title for title, count in Counter(titles).items() if title and count > 1}
    if header and repeated:
        # Names that repeat belong to groups, each named once above its first column.
        group = ""
        for column, above in enumerate(grid.cells.iloc[header - 1]):
            group = above or group
            if titles[column] in repeated or (above and not titles[column]):
                titles[column] = f"{group} {titles[column]}".strip()
    return titles


def _refuse_shifted_rows(
    cells: pd.DataFrame, titles: list[str], separator: str | None, path: Path
) -> None:
    """One separator too many, or too few, puts the rest of a row under the wrong names."""
    width = max((column + 1 for column, title in enumerate(titles) if title), default=0)
    if separator is None or not width:
        return
    shifted = (cells.iloc[:, width:] != "").any(axis=1)
    if separator == " ":  # spaces can't mark an empty cell
        shifted |= cells[width - 1] == ""
    for line, *row in cells[shifted].itertuples():
        if sum(content_of(cell) in ("number", "date") for cell in row) >= 2:
            count = max(column + 1 for column, cell in enumerate(row) if cell)
            cure = f"Put quotes around any cell that contains {separator!r}, and name every column."
            raise InputError(
                f"{path}, line {line} has {count} cells under a header of {width}. "
                f"{cure if count > width else 'Write NA for a missing value.'}"
            )

"""Tables in any dress: the header is found, and columns are matched by name and read as numbers."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from scenario.basics.errors import InputError
from scenario.basics.notes import mention
from scenario.table_reader import names, numbers
from scenario.table_reader.cells import (
    SAMPLE_COLUMNS,
    SAMPLE_ROWS,
    Content,
    Grid,
    content_of,
    count_figures,
    is_comment,
    usual_content,
)
from scenario.table_reader.headers import find_header, header_titles, numbered_apart
from scenario.table_reader.json_tables import from_json, is_json
from scenario.table_reader.packing import Unpacked, unpack, workbook_format
from scenario.table_reader.parquet import from_parquet, is_parquet
from scenario.table_reader.parts import WHOLE, Part
from scenario.table_reader.separated import from_text
from scenario.table_reader.text import decode
from scenario.table_reader.workbooks import from_workbook

_MOST_ROWS_INSPECTED = 50_000
_MARKS = {".": ".", "point": ".", ",": ",", "comma": ","}
_MOST_DIGITS = 19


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
        cells = _evenly_thinned(self.cells[column].to_numpy(), _MOST_ROWS_INSPECTED)
        filled = _evenly_thinned(cells[cells != ""], SAMPLE_ROWS)
        return usual_content(content_of(cell) for cell in filled)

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
                style = f" with {mark!r} as its decimal mark" if numbers.is_numeral(cell) else ""
                raise InputError(
                    f"{self.path}, line {cells.index[codes == code][0]}: {cell[:60]!r} in {column} "
                    f"is not a number{style}. Correct it, or leave it empty if it is unknown."
                )
            values[code] = value
        as_missing = [cell for cell in distinct[np.isnan(values)] if cell]
        if as_missing:
            notes.append(f"Read {', '.join(map(repr, as_missing[:5]))} as missing.")
        return pd.Series(values[codes], cells.index, name=column), notes

    def _decimal_mark(
        self, cells: list[str], column: str, decimal: str | None
    ) -> tuple[str, list[str]]:
        """The mark, and a note if it had to be guessed."""
        if decimal is not None:
            if decimal.casefold() not in _MARKS:
                raise InputError(f"--decimal is point or comma, not {decimal!r}.")
            return _MARKS[decimal.casefold()], []
        proven = numbers.proven_marks(cells)
        if proven:
            return ("." if "." in proven else ","), []
        doubtful = next(filter(numbers.is_two_faced, cells), None)
        if doubtful is None:
            return ".", []
        mark = self._guess_mark(doubtful, cells, column)
        value = numbers.parse_number(doubtful, mark)
        return mark, [f"Read {doubtful} as {value:.10g}. If that is wrong, set --decimal."]

    def _guess_mark(self, doubtful: str, cells: list[str], column: str) -> str:
        """For a number like 1.234: from the rest of its column, of the table, or the separator."""
        shown = "." if "." in doubtful else ","
        other = "," if shown == "." else "."
        whole = [int(cell) for cell in cells if cell.isdecimal() and len(cell) <= _MOST_DIGITS]
        if any(value >= 1000 for value in whole):
            return shown  # thousands are not marked here
        if sum(value > 0 for value in whole) >= 2 and max(whole) >= 100:
            return other  # counts that pass from 987 to 1.234
        sample = self.cells.iloc[:SAMPLE_ROWS, :SAMPLE_COLUMNS].to_numpy()
        elsewhere = numbers.proven_marks(set(sample.flat))
        if len(elsewhere) == 1:
            return elsewhere.pop()
        if self.separator == "," or (self.separator == " " and shown == "."):
            return "."
        raise InputError(
            f"{self.path}: is {doubtful} in {column} {doubtful.replace(shown, '')}, or a "
            "number with three decimals? Name the decimal mark with --decimal point or "
            "--decimal comma, or save the file without marks for thousands."
        )


def _evenly_thinned(cells: np.ndarray, most: int) -> np.ndarray:
    return cells[:: len(cells) // most + 1]


def read_grid(path: Path, part: Part = WHOLE, *, encoding: str | None = None) -> Grid:
    """The cells of a file of any format, without the empty rows."""
    return grid_of(unpack(path, part), path, encoding=encoding)


def grid_of(file: Unpacked, path: Path, *, encoding: str | None = None) -> Grid:
    """The content decides how it is read, whatever the file is called."""
    if is_text(file.content):
        grid = _from_any_text(file, path, encoding)
    else:
        if workbook_format(file.content):
            grid = from_workbook(file.content, path, file.part)
        else:
            grid = from_parquet(file.content, path)
            mention_idle_sheet(file.part, path)
        if encoding is not None:
            mention(f"--encoding has no effect on {path}, which is not a text file.")
    if grid.cells.empty:
        raise InputError(f"{path} is empty. Export or download it again.")
    return replace(grid, choices=file.choices + grid.choices)


def is_text(content: bytes) -> bool:
    """As far as the formats of tables go."""
    return not (workbook_format(content) or is_parquet(content))


def _from_any_text(file: Unpacked, path: Path, encoding: str | None) -> Grid:
    text, guess = decode(file.content, place=str(path), encoding=encoding)
    if is_json(text):
        grid = from_json(text, path, file.part)
    else:
        grid = from_text(text, path)
        mention_idle_sheet(file.part, path)
    return replace(grid, guessed_encoding=guess)


def mention_idle_sheet(part: Part, path: Path) -> None:
    if part.sheet is not None:
        mention(f"{part.name_of('sheet')} has no effect on {path}, which holds just one table.")


def read_table(
    path: Path,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    special_header: Callable[[Grid], tuple[Grid, int] | None] | None = None,
) -> Table:
    """Read a table of any format, packed or not, skipping what stands above the header.

    `special_header` may find a header that only the caller can tell from data, and rewrite it.
    """
    grid = read_grid(path, Part(sheet=sheet), encoding=encoding)
    special = special_header(grid) if special_header else None
    grid, header = special or (grid, find_header(grid))
    table = under_header(grid, header, path)
    notes = grid.choices + table.notes
    if grid.guessed_encoding:
        guess = f"Not UTF-8; read as {grid.guessed_encoding}. If names look wrong, set --encoding."
        notes = (guess, *notes)
    return replace(table, notes=notes)


def table_of_frame(frame: pd.DataFrame) -> Table:
    """A user's own table, as if it had been saved with a header and read again."""
    if any(frame.index.names):
        frame = frame.reset_index()
    if frame.empty:
        raise InputError("The table has no rows.")
    cells = frame.astype(str).mask(frame.isna(), "").astype(object).map(str.strip)
    cells.columns = numbered_apart(list(map(str, frame.columns)))
    cells.index = pd.RangeIndex(2, len(frame) + 2)
    return Table(Path("The table"), cells, has_header=True, separator=",", notes=())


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
        titles = header_titles(grid, header)
        _refuse_shifted_rows(cells, titles, grid.separator, path)
        if header > 0:
            notes += (f"Skipped what stands above the header on line {grid.cells.index[header]}.",)

    kept = [column for column, title in enumerate(titles) if title or cells[column].any()]
    kept_titles = numbered_apart([titles[column] or str(column + 1) for column in kept])
    return Table(
        path=path,
        cells=cells[kept].set_axis(kept_titles, axis=1),
        has_header=header is not None,
        separator=grid.separator,
        notes=notes,
    )


def _refuse_shifted_rows(
    cells: pd.DataFrame, titles: list[str], separator: str | None, path: Path
) -> None:
    """One separator too many, or too few, puts the rest of a row under the wrong names."""
    width = _filled_width(titles)
    if separator is None or not width:
        return
    shifted = (cells.iloc[:, width:] != "").any(axis=1)
    if separator == " ":  # spaces can't mark an empty cell
        shifted |= cells[width - 1] == ""
    for line, *row in cells[shifted].itertuples():
        if count_figures(row) < 2:  # a footnote
            continue
        count = _filled_width(row)
        if count > width:
            cure = f"Put quotes around any cell that contains {separator!r}, and name every column."
        else:
            cure = "Write NA for a missing value."
        raise InputError(f"{path}, line {line} has {count} cells under a header of {width}. {cure}")


def _filled_width(row: list[str]) -> int:
    """The number of cells up to the last that is filled."""
    return max((column + 1 for column, cell in enumerate(row) if cell), default=0)

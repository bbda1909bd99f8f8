"""The cells of an Excel workbook."""

import io
import warnings
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from scenario.basics import limits
from scenario.basics.errors import InputError
from scenario.table_reader import names, numbers
from scenario.table_reader.cells import (
    SAMPLE_COLUMNS,
    SAMPLE_ROWS,
    Grid,
    check_shape,
    clean,
    count_figures,
)

if TYPE_CHECKING:
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

_FEWEST_FIGURES = 4

# The text of a row's cells, by their column from 1 on.
_RowTexts = dict[int, str]


def from_workbook(content: bytes, path: Path, sheet: str | None) -> Grid:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are of no use here
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            pages = {page.title: page for page in book.worksheets}
            title = _choose_sheet(pages, sheet, path)
            cells = _sheet_cells(pages[title], path)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in any of zip, XML or openpyxl
        raise InputError(f"{path} is a damaged workbook ({error}). Save it again.") from None
    others = ", ".join(repr(other) for other in pages if other != title)
    note = f"Read the sheet {title!r}; --sheet chooses another ({others})."
    return Grid(cells, notes=(note,) if others and sheet is None else ())


def _choose_sheet(pages: dict[str, "ReadOnlyWorksheet"], sheet: str | None, path: Path) -> str:
    if sheet is None:
        shown = [title for title, page in pages.items() if page.sheet_state == "visible"]
        # The first with figures, since agencies often open with a page of contents or notes.
        return max(shown or pages, key=lambda title: _has_figures(pages[title]))
    found = names.matches(sheet, pages)
    if not found:
        raise InputError(f"{path} has no sheet {sheet!r}. {names.offer(sheet, pages)}")
    return found[0]


def _has_figures(page: "ReadOnlyWorksheet") -> bool:
    figures = 0
    for line, cells in islice(_cells_by_row(page), SAMPLE_ROWS):
        in_row = count_figures(text for column, text in cells if column <= SAMPLE_COLUMNS)
        if line <= SAMPLE_ROWS and in_row > 1:  # a lone figure may be a page number or a date
            figures += in_row
    return figures >= _FEWEST_FIGURES


def _cells_by_row(page: "ReadOnlyWorksheet") -> Iterator[tuple[int, list[tuple[int, str]]]]:
    """Each row's number, and the column and text of its cells, in whatever order the file has.

    Openpyxl's own `iter_rows` drops, without a word, the rows and cells that are stored after
    one that they should precede. So this asks the parser beneath it.
    """
    from openpyxl.worksheet._reader import WorkSheetParser

    book = page.parent
    with page._get_source() as source:
        parser = WorkSheetParser(
            source,
            page._shared_strings,
            data_only=True,
            epoch=book.epoch,
            date_formats=book._date_formats,
            timedelta_formats=book._timedelta_formats,
        )
        for line, cells in parser.parse():
            yield line, [(cell["column"], _cell_text(cell["value"])) for cell in cells]


def _sheet_cells(page: "ReadOnlyWorksheet", path: Path) -> pd.DataFrame:
    """The rows that hold anything, in the order that a spreadsheet would show them."""
    place = f"{path}: the sheet {page.title!r}"
    rows: dict[int, _RowTexts] = {}
    width = 0
    cells_spanned = 0
    for line, stored in _cells_by_row(page):
        last_column = max((column for column, _ in stored), default=0)
        cells_spanned += last_column
        _check_reach(line, cells_spanned, place)
        filled = [(column, text) for column, text in stored if text]
        if not filled:
            continue
        row = rows.setdefault(line, {})
        for column, text in filled:
            if row.setdefault(column, text) != text:
                raise InputError(
                    f"{place} holds two values for row {line}, column {column}. Open it in a "
                    "spreadsheet, check that cell, and save it again."
                )
        width = max(width, last_column)
        check_shape(len(rows), width, path, limits.WORKBOOK_CELLS)

    lines = sorted(rows)
    cells = np.full((len(lines), width), "", dtype=object)
    for position, line in enumerate(lines):
        for column, text in rows[line].items():
            cells[position, column - 1] = text
    return pd.DataFrame(cells, lines, dtype=object)


def _check_reach(line: int, cells_spanned: int, place: str) -> None:
    if line > limits.WORKBOOK_ROWS:
        raise InputError(
            f"{place} goes on past row {limits.WORKBOOK_ROWS:,}, the last that a workbook can "
            "have. Save the table as CSV."
        )
    if cells_spanned > limits.CELLS:
        raise InputError(
            f"{place} spans more than {limits.CELLS:,} cells, with the empty ones. Delete the "
            "columns to the right of the table, or save it as CSV."
        )


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        text = f"{value:.15g}"
        # A stored 1.234 is known to be a decimal, and a last zero keeps it one.
        return f"{text}0" if numbers.is_two_faced(text) else text
    return "" if value is None else clean(str(value))

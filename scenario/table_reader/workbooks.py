"""The cells of a workbook's sheet, and which sheet that is."""

import warnings
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from scenario.basics import limits
from scenario.basics.errors import InputError, list_some
from scenario.table_reader import names
from scenario.table_reader.cells import (
    SAMPLE_COLUMNS,
    SAMPLE_ROWS,
    Grid,
    check_shape,
    count_figures,
)
from scenario.table_reader.headers import find_header
from scenario.table_reader.packing import workbook_format
from scenario.table_reader.parts import Part
from scenario.table_reader.spreadsheets import Rows, Sheet, ods_sheets, xls_sheets, xlsx_sheets

_FEWEST_FIGURES = 4
_OPENERS = {"xlsx": xlsx_sheets, "xls": xls_sheets, "ods": ods_sheets}

# The text of a row's cells, by their column from 1 on.
_RowTexts = dict[int, str]


def from_workbook(content: bytes, path: Path, part: Part) -> Grid:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are of no use here
            sheets = _OPENERS[workbook_format(content)](content, path)
            title = _choose_sheet(sheets, part, path)
            cells = _sheet_cells(sheets[title].rows(), title, path)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in any of zip, XML or its library
        raise InputError(f"{path} is a damaged workbook ({error}). Save it again.") from None
    others = [other for other in sheets if other != title]
    if not others or part.sheet is not None:
        return Grid(cells)
    note = (
        f"Read the sheet {title!r}; {part.name_of('sheet')} chooses another ({list_some(others)})."
    )
    return Grid(cells, choices=(note,))


def _choose_sheet(sheets: dict[str, Sheet], part: Part, path: Path) -> str:
    if part.sheet is not None:
        found = [part.sheet] if part.sheet in sheets else names.matches(part.sheet, sheets)
        if not found:
            offer = names.offer(part.sheet, sheets)
            raise InputError(f"{path} has no sheet {part.sheet!r}. {offer}")
        return found[0]
    shown = [title for title, sheet in sheets.items() if sheet.is_shown] or list(sheets)
    # The first with figures, since agencies often open with a page of contents or notes.
    first = next((title for title in shown if _has_figures(sheets[title])), shown[0])
    if part.key and len(shown) > 1:
        _refuse_sheets_alike({title: sheets[title] for title in shown}, first, part, path)
    return first


def _refuse_sheets_alike(sheets: dict[str, Sheet], first: str, part: Part, path: Path) -> None:
    """Sheets of one layout are alternatives, such as countries, and the first is no better."""
    layout = _layout(sheets[first], first, path)
    others = (title for title in sheets if title != first)
    if layout and any(_layout(sheets[title], title, path) == layout for title in others):
        raise InputError(
            f"{path} has {len(sheets):,} sheets ({list_some(sheets)}). Which is meant? "
            f"Choose one {part.how_to_choose('sheet', first)}."
        )


def _layout(sheet: Sheet, title: str, path: Path) -> list[str]:
    """A title for each column. That of the first is left blank, as it may name the country."""
    cells = _sheet_cells(_top_left(sheet), title, path)
    if cells.empty:
        return []
    cells = cells.loc[:, (cells != "").any()]
    header = find_header(Grid(cells))
    if header is None:
        return [""] * cells.shape[1]
    titles = [names.comparable(cell) for cell in cells.iloc[header]]
    return ["", *titles[1:]]


def _top_left(sheet: Sheet) -> Rows:
    for line, cells in islice(sheet.rows(), SAMPLE_ROWS):
        if line <= SAMPLE_ROWS:
            yield line, [(column, text) for column, text in cells if column <= SAMPLE_COLUMNS]


def _has_figures(sheet: Sheet) -> bool:
    by_row = (count_figures(text for _, text in cells) for _, cells in _top_left(sheet))
    # A lone figure may be a page number or a date.
    return sum(figures for figures in by_row if figures > 1) >= _FEWEST_FIGURES


def _sheet_cells(stored_rows: Rows, title: str, path: Path) -> pd.DataFrame:
    """The rows that hold anything, in the order that a spreadsheet would show them."""
    place = f"{path}: the sheet {title!r}"
    rows: dict[int, _RowTexts] = {}
    width = 0
    cells_spanned = 0
    for line, stored in stored_rows:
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

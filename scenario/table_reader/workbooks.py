"""The cells of an Excel workbook."""

import io
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scenario import limits
from scenario.errors import InputError
from scenario.table_reader import names, numbers
from scenario.table_reader.cells import (
    SAMPLE_COLUMNS,
    SAMPLE_ROWS,
    Grid,
    check_shape,
    clean,
    content_of,
)


def from_workbook(content: bytes, path: Path, sheet: str | None) -> Grid:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are of no use here
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            pages = {page.title: page for page in book.worksheets}
            if sheet is None:
                shown = [title for title, page in pages.items() if page.sheet_state == "visible"]
                # Agencies often open with a page of contents or notes.
                title = max(shown or pages, key=lambda title: _has_figures(pages[title]))
            elif found := names.matches(sheet, pages):
                title = found[0]
            else:
                raise InputError(f"{path} has no sheet {sheet!r}. {names.offer(sheet, pages)}")
            cells = _sheet_cells(pages[title], path)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in any of zip, XML or openpyxl
        raise InputError(f"{path} is a damaged workbook ({error}). Save it again.") from None
    others = ", ".join(repr(other) for other in pages if other != title)
    note = f"Read the sheet {title!r}; --sheet chooses another ({others})."
    return Grid(cells, notes=(note,) if others and sheet is None else ())


def _has_figures(page: Any) -> bool:
    page.reset_dimensions()
    rows = page.iter_rows(max_row=SAMPLE_ROWS, max_col=SAMPLE_COLUMNS, values_only=True)
    figures = (sum(content_of(_as_text(v)) in ("number", "date") for v in row) for row in rows)
    return sum(count for count in figures if count > 1) >= 4


def _filled_rows(page: Any, path: Path) -> Iterator[tuple[int, tuple]]:
    """Each with its number. Openpyxl makes up every empty row and cell before a far one."""
    page.reset_dimensions()  # some exporters state the size of a sheet wrongly
    cells_passed = 0
    for line, row in enumerate(page.iter_rows(values_only=True), start=1):
        if line > limits.WORKBOOK_ROWS:
            raise InputError(
                f"{path}: the sheet {page.title!r} goes on past row {limits.WORKBOOK_ROWS:,}, the "
                "last that a workbook can have. Save the table as CSV."
            )
        cells_passed += len(row)
        if cells_passed > limits.CELLS:
            raise InputError(
                f"{path}: the sheet {page.title!r} spans more than {limits.CELLS:,} cells, with "
                "the empty ones. Delete the columns to the right of the table, or save it as CSV."
            )
        if row.count(None) < len(row):
            yield line, row


def _sheet_cells(page: Any, path: Path) -> pd.DataFrame:
    rows, width = {}, 0
    for line, row in _filled_rows(page, path):
        if any(texts := [_as_text(value) for value in row]):
            rows[line] = texts
            width = max(width, len(row))
            check_shape(len(rows), width, path, limits.WORKBOOK_CELLS)
    cells = np.full((len(rows), width), "", dtype=object)
    for cell_row, texts in zip(cells, rows.values(), strict=True):
        cell_row[: len(texts)] = texts
    return pd.DataFrame(cells, list(rows), dtype=object)


def _as_text(value: Any) -> str:
    if isinstance(value, float):
        text = f"{value:.15g}"
        # A stored 1.234 is known to be a decimal, and a last zero keeps it one.
        return f"{text}0" if numbers.is_two_faced(text) else text
    return "" if value is None else clean(str(value))

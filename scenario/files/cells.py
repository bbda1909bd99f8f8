"""From a file to a grid of text cells, before anything is known about what they mean."""

import csv
import io
import re
import warnings
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from scenario import limits
from scenario.errors import InputError
from scenario.files import dates, names, numbers
from scenario.files.text import decode, is_workbook, read_bytes

SAMPLE_ROWS = 200
SAMPLE_COLUMNS = 60
_SEPARATORS = ("\t", ";", "|", ",", " ")  # on a tie, the one least likely to be part of a cell
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])|%|//|```")  # but not a spreadsheet's #DIV/0!
_TERMINAL_COLOURS = re.compile(r"\x1b\[[\d;]*m")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\xad"))

Content = Literal["empty", "number", "date", "text"]


@dataclass(frozen=True, eq=False)
class Grid:
    """Stripped cells, with the line (or row of the sheet) that each row came from as the index."""

    cells: pd.DataFrame
    separator: str | None = None
    notes: tuple[str, ...] = ()
    guessed_encoding: str | None = None


@lru_cache(maxsize=1 << 14)
def content_of(cell: str) -> Content:
    if numbers.MISSING.fullmatch(cell):
        return "empty"
    if numbers.is_number(cell):
        return "number"
    return "date" if dates.readings(cell) else "text"


def is_comment(text: str) -> bool:
    return bool(_COMMENT.match(text))


def read_grid(path: Path, *, sheet: str | None = None, encoding: str | None = None) -> Grid:
    """The cells of a workbook or of separated text, without the empty rows."""
    content = read_bytes(path, member=sheet)
    if is_workbook(content):
        grid = _from_workbook(content, path, sheet)
    else:
        grid = _from_text(content, path, encoding)
    if grid.cells.empty:
        raise InputError(f"{path} is empty. Export or download it again.")
    return grid


def _check_shape(rows: int, columns: int, path: Path, most_cells: int) -> None:
    sizes = {
        "rows": (rows, limits.ROWS),
        "columns": (columns, limits.COLUMNS),
        "cells": (rows * columns, most_cells),
    }
    for unit, (size, limit) in sizes.items():
        if size > limit:
            raise InputError(
                f"{path} has {size:,} {unit} or more; the limit is {limit:,} {unit}. Keep only "
                "the rows and columns that you need."
            )


def _clean(cell: str) -> str:
    if cell.isprintable() and " " not in cell:
        return cell
    return " ".join(_TERMINAL_COLOURS.sub("", cell).translate(_INVISIBLE).split())


def _from_text(content: bytes, path: Path, encoding: str | None) -> Grid:
    text, guess = decode(content, place=str(path), encoding=encoding)
    if not text or text.isspace():
        return Grid(pd.DataFrame())
    if re.match(r"\s*(<[!?a-z]|[{\[]\s*[\"{\[])", text, re.IGNORECASE):
        raise InputError(f"{path} holds HTML, XML or JSON, not a table. Save the table as CSV.")
    _check_shape(text.count("\n"), 1, path, limits.CELLS)
    lines = text.split("\n")
    if re.match(r'"?sep=.', text):  # a hint for Excel
        lines[0] = ""
    # Comments are kept, since one may hold the header; but their quotes must not open a cell.
    if '"' in text:
        lines = [
            line.replace('"', "") if line.count('"') % 2 and is_comment(line) else line
            for line in lines
        ]
    separator = _find_separator(lines)
    if separator == " ":
        lines = [" ".join(line.split()).partition(" # ")[0] for line in lines]
    notes = (f"Not UTF-8; read as {guess}. If names look wrong, set --encoding.",) if guess else ()
    return Grid(_split(lines, separator, path), separator, notes, guess)


def _find_separator(lines: list[str]) -> str:
    """The separator that cuts the most rows alike, into the most numbers and dates."""
    data = (line[:2000] for line in lines if line.strip() and not is_comment(line))
    sample = list(islice(data, SAMPLE_ROWS))

    def merit(separator: str) -> tuple[bool, int, int]:
        cut = (" ".join(line.split()) for line in sample) if separator == " " else sample
        rows = [
            next(csv.reader([line], delimiter=separator, skipinitialspace=True))[:SAMPLE_COLUMNS]
            for line in cut
        ]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if not widths:
            return False, 0, 0
        width, alike = widths.most_common(1)[0]
        cells = [cell.strip() for row in rows if len(row) == width for cell in row]
        kinds = [(content_of(cell), cell) for cell in cells]
        values = sum(kind in ("number", "date") for kind, _ in kinds)
        uncut = sum(
            kind == "text" and bool(re.search(r"\S[\t;|,]\S", cell)) for kind, cell in kinds
        )
        return alike > len(rows) / 10, values - uncut, alike

    return max(_SEPARATORS, key=merit)


def _split(lines: list[str], separator: str, path: Path) -> pd.DataFrame:
    # Titles and footnotes make rows of any length, so there must be room for the longest.
    width = max(line.count(separator) for line in lines) + 1
    _check_shape(len(lines), width, path, limits.CELLS)
    try:
        parsed = pd.read_csv(
            # The first row tells pandas the width, even if the file opens with empty lines.
            io.BytesIO("\n".join(['""' + separator * width, *lines]).encode(errors="replace")),
            sep=separator,
            header=None,
            names=range(width + 1),
            dtype=_quickest_type(lines, separator),
            low_memory=False,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=separator != " ",
        ).iloc[1:]
    except pd.errors.ParserError as error:
        odd = next((n for n, line in enumerate(lines, start=1) if line.count('"') % 2), None)
        cause = f"line {odd}: a quote is opened and never closed" if odd else str(error).strip()
        raise InputError(f"{path}, {cause}. Correct that line.") from None

    cells = np.empty(parsed.shape, dtype=object, order="F")
    breaks = np.zeros(len(parsed), dtype=int)
    swallowed = np.zeros(len(parsed), dtype=bool)
    filled = np.zeros(len(parsed), dtype=bool)
    for position, column in parsed.items():
        codes, uniques = column.array.factorize()
        distinct = uniques.to_numpy().tolist()
        cleaned = np.array([_clean(cell) for cell in distinct], dtype=object)
        cells[:, position] = cleaned[codes]
        filled |= (cleaned != "")[codes]
        if "\n" in "".join(distinct):
            breaks += np.array([cell.count("\n") for cell in distinct])[codes]
            swallowed |= np.array([_holds_rows(cell, separator) for cell in distinct])[codes]
    first_lines = np.arange(1, len(parsed) + 1) + np.cumsum(breaks) - breaks
    if swallowed.any():
        raise InputError(
            f"{path}, line {first_lines[swallowed][0]}: a quote opened here runs on over the next "
            "rows. Close it, or remove it."
        )
    return pd.DataFrame(cells, first_lines, dtype=object, copy=False)[filled]


def _quickest_type(lines: list[str], separator: str) -> str:
    """Categories are quickest where cells repeat, but many distinct ones are slow to sort."""
    sample = separator.join(lines[:: len(lines) // SAMPLE_ROWS + 1]).split(separator)
    return "category" if len(set(sample)) < len(sample) / 4 else "string[pyarrow]"


def _holds_rows(cell: str, separator: str) -> bool:
    """Whether a quoted cell has swallowed rows of data, rather than being a long remark."""
    later = cell.split("\n")[1:]
    fields = [field for line in later if separator in line for field in line.split(separator)]
    return 2 * sum(content_of(field) in ("number", "date") for field in fields) >= len(fields) > 0


def _from_workbook(content: bytes, path: Path, sheet: str | None) -> Grid:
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


def _sheet_cells(page: Any, path: Path) -> pd.DataFrame:
    page.reset_dimensions()  # some exporters state the size of a sheet wrongly
    rows, width = {}, 0
    for line, row in enumerate(page.iter_rows(values_only=True), start=1):
        if any(texts := [_as_text(value) for value in row]):
            rows[line] = texts
            width = max(width, len(row))
            _check_shape(len(rows), width, path, limits.WORKBOOK_CELLS)
    cells = np.full((len(rows), width), "", dtype=object)
    for cell_row, row in zip(cells, rows.values(), strict=True):
        cell_row[: len(row)] = row
    return pd.DataFrame(cells, list(rows), dtype=object)


def _as_text(value: Any) -> str:
    if isinstance(value, float):
        text = f"{value:.15g}"
        # A stored 1.234 is known to be a decimal, and a last zero keeps it one.
        return f"{text}0" if numbers.is_two_faced(text) else text
    return "" if value is None else _clean(str(value))

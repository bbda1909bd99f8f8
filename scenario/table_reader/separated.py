"""The cells of text that commas, tabs or the like separate."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from scenario.basics import limits
from scenario.basics.errors import InputError
from scenario.table_reader.cells import (
    SAMPLE_COLUMNS,
    SAMPLE_ROWS,
    Grid,
    check_shape,
    clean,
    content_of,
    count_figures,
    is_comment,
)

_SEPARATORS = ("\t", ";", "|", ",", " ")  # on a tie, the one least likely to be part of a cell
_SAMPLE_CHARACTERS = 2000
_MARKUP = re.compile(r"\s*<[!?a-z]", re.IGNORECASE)
_NUMBERED_NAME = re.compile(r"([^\W\d]{2,}) \d+")
_INNER_SEPARATOR = re.compile(r"\S[\t;|,]\S")
# Such as "Week 8 2023" or "2023 KW 8", which spaces would cut into more numbers.
_WEEK_IN_WORDS = re.compile(r"[^\W\d]+ ?\d\d?( [a-z]+)? \d{4}|\d{4} [^\W\d]+ \d\d?")


class _Merit(NamedTuple):
    """Of a separator. Each field counts only where those before it tie."""

    cuts_many_alike: bool = False
    # Numbers and dates, less the cells that still hold another separator.
    clean_cells: int = 0
    rows_alike: int = 0


def from_text(text: str, path: Path) -> Grid:
    if not text or text.isspace():
        return Grid(pd.DataFrame())
    if _MARKUP.match(text):
        raise InputError(f"{path} holds HTML or XML, not a table. Save the table as CSV.")
    check_shape(text.count("\n"), 1, path, limits.CELLS)
    lines = text.split("\n")
    if re.match(r'"?sep=.', text):  # a hint for Excel
        lines[0] = ""
    # Comments are kept, since one may hold the header; but their quotes must not open a cell.
    if '"' in text:
        lines = [
            line.replace('"', "") if _has_open_quote(line) and is_comment(line) else line
            for line in lines
        ]
    separator = _find_separator(lines)
    if separator == " ":  # any run of spaces separates, and a remark may end a line
        lines = [" ".join(line.split()).partition(" # ")[0] for line in lines]
    cells = _split_lines(lines, separator, path)
    return Grid(_with_corner(cells), separator=separator)


def _with_corner(cells: pd.DataFrame) -> pd.DataFrame:
    """R's write.table puts no cell above the names of the rows, so the titles stand too far left.

    Those names count from 1, or in a matrix are the titles again.
    """
    if len(cells) < 3:
        return cells
    first_row = cells.iloc[0].tolist()
    width = first_row.index("") if "" in first_row else 0
    if width < 2 or any(first_row[width:]) or not cells.iloc[1:SAMPLE_ROWS, width].all():
        return cells
    titles = first_row[:width]
    row_names = cells.iloc[1:, 0].tolist()
    are_counted = all(name == str(number) for number, name in enumerate(row_names, start=1))
    are_titles = not is_comment(titles[0]) and count_figures(titles) == 0
    is_one_short = not (cells.iloc[1:SAMPLE_ROWS, width + 1 :] != "").any(axis=None)
    if is_one_short and (row_names == titles or (are_counted and are_titles)):
        cells.iloc[0] = ["", *first_row[:-1]]
    return cells


def _has_open_quote(line: str) -> bool:
    return line.count('"') % 2 == 1


def _find_separator(lines: list[str]) -> str:
    """The separator that cuts the most rows alike, into the most numbers and dates."""
    data = (line[:_SAMPLE_CHARACTERS] for line in lines if line.strip() and not is_comment(line))
    sample = list(islice(data, SAMPLE_ROWS))
    best = max(_SEPARATORS, key=lambda separator: _merit_of(separator, sample))
    if best != " ":
        return best
    return next((other for other in _SEPARATORS if _leaves_numbered_names(other, sample)), best)


def _leaves_numbered_names(separator: str, lines: list[str]) -> bool:
    """Whether it cuts all rows alike, with spaces left only in names such as Person 1.

    Cutting at spaces would find more numbers there, by tearing those names apart.
    """
    rows = [[cell.strip() for cell in line.split(separator)] for line in lines]
    if len({len(row) for row in rows}) != 1 or len(rows[0]) < 2:
        return False
    spaced = [cell for row in rows for cell in row if " " in cell]
    stems = {match[1] if match else None for match in map(_NUMBERED_NAME.fullmatch, spaced)}
    return len(spaced) > 1 and len(stems) == 1 and None not in stems


def _merit_of(separator: str, lines: list[str]) -> _Merit:
    if separator == " ":
        lines = [" ".join(line.split()) for line in lines]
    # Line by line, so that an open quote can't swallow the others.
    rows = [
        next(csv.reader([line], delimiter=separator, skipinitialspace=True))[:SAMPLE_COLUMNS]
        for line in lines
    ]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return _Merit()
    [(width, rows_alike)] = widths.most_common(1)
    cells = [cell.strip() for row in rows if len(row) == width for cell in row]
    uncut = [cell for cell in cells if content_of(cell) == "text" and _INNER_SEPARATOR.search(cell)]
    uncut += [cell for cell in cells if cell.endswith((",", ";"))]
    weeks = [cell for cell in cells if _WEEK_IN_WORDS.fullmatch(cell)]
    return _Merit(
        cuts_many_alike=rows_alike > len(rows) / 10,
        clean_cells=count_figures(cells) + len(weeks) - len(uncut),
        rows_alike=rows_alike,
    )


def _raw_cells(lines: list[str], separator: str, path: Path) -> pd.DataFrame:
    # Titles and footnotes make rows of any length, so there must be room for the longest.
    width = max(line.count(separator) for line in lines) + 1
    check_shape(len(lines), width, path, limits.CELLS)
    try:
        return pd.read_csv(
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
        numbered = enumerate(lines, start=1)
        odd = next((number for number, line in numbered if _has_open_quote(line)), None)
        cause = f"line {odd}: a quote is opened and never closed" if odd else str(error).strip()
        raise InputError(f"{path}, {cause}. Correct that line.") from None


def _split_lines(lines: list[str], separator: str, path: Path) -> pd.DataFrame:
    """The cleaned cells of the rows that have any, by the line on which each row starts."""
    parsed = _raw_cells(lines, separator, path)
    cells = np.empty(parsed.shape, dtype=object, order="F")
    breaks = np.zeros(len(parsed), dtype=int)  # line ends within a row's quoted cells
    swallowed = np.zeros(len(parsed), dtype=bool)
    filled = np.zeros(len(parsed), dtype=bool)
    for position, column in parsed.items():
        # Each distinct cell is looked at once, and `codes` spreads the answers over the rows.
        codes, uniques = column.array.factorize()
        distinct = uniques.to_numpy().tolist()
        cleaned = np.array([clean(cell) for cell in distinct], dtype=object)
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
    return bool(fields) and count_figures(fields) >= len(fields) / 2

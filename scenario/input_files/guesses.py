"""Reading the cells of a file that a scenario names, with a word on each guess."""

import re
import unicodedata
from collections.abc import Set

import pandas as pd

from scenario.basics.errors import InputError
from scenario.basics.notes import mention
from scenario.table_reader.cells import SAMPLE_ROWS, Grid, count_filled
from scenario.table_reader.headers import find_header
from scenario.table_reader.names import joined_words
from scenario.table_reader.tables import Table

# A scenario has no such option.
_ASKS_FOR_OPTION = "Name the decimal mark with --decimal point or --decimal comma, or save"
_WITHOUT_OPTION = "Write a fourth decimal, or save"


def read_numbers(table: Table, cells: pd.Series, column: str) -> pd.Series:
    try:
        values, guesses = table.parse_numbers(cells, column)
    except InputError as error:
        raise InputError(str(error).replace(_ASKS_FOR_OPTION, _WITHOUT_OPTION)) from None
    for guess in guesses:
        advice = guess.replace("set --decimal", "write 1234 for thousands, or 1.2340 for decimals")
        mention(f"{table.path}: {advice}")
    return values


def read_weights(table: Table, cells: pd.Series, column: str) -> pd.Series:
    """Weights are not counts, so 1.125 is a decimal unless the file is one with decimal commas."""
    if table.separator == ";" or "," in "".join(cells.unique()):
        return read_numbers(table, cells, column)
    weights, _ = table.parse_numbers(cells, column, decimal="point")
    return weights


def as_labels(cells: pd.Series) -> pd.Series:
    """One spelling for each person, although spreadsheets turn 12 into 12.0 or 1.2e+01."""

    def label(cell: str) -> str:
        text = unicodedata.normalize("NFKC" if cell.isdecimal() else "NFC", cell)
        if re.fullmatch(r"\d{1,15}\.0{1,2}|\d(\.\d+)?[eE]\+\d\d", text) and float(text) % 1 == 0:
            return str(int(float(text)))
        return text

    unusual = (cell for cell in cells.unique() if not (cell.isascii() and cell.isalnum()))
    labels = {cell: label(cell) for cell in unusual}
    respelt = {cell: text for cell, text in labels.items() if text != cell}
    return cells.map(respelt).fillna(cells) if respelt else cells


def header_with(grid: Grid, titles: Set[str]) -> int | None:
    """The usual header, unless it has none of these titles and a row above it has.

    A first row with a fault in it, such as "about 34" for an age, passes for the header.
    """
    usual = find_header(grid)
    rows = grid.cells.iloc[: SAMPLE_ROWS if usual is None else usual + 1].to_numpy().tolist()
    fewest = min(2, max(map(count_filled, rows)))
    titled = [
        position
        for position, row in enumerate(rows)
        if count_filled(row) >= fewest and not titles.isdisjoint(map(joined_words, row))
    ]
    if not titled:
        return usual
    return titled[0] if usual is None else titled[-1]

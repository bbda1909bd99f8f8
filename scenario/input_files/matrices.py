"""Square matrices, with or without the names of their rows and columns."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from scenario.basics.errors import InputError
from scenario.basics.notes import mention
from scenario.input_files.choosing import read_chosen_grid
from scenario.input_files.guesses import read_numbers
from scenario.input_files.long_matrices import as_one_square
from scenario.table_reader.cells import content_of
from scenario.table_reader.names import comparable
from scenario.table_reader.parts import WHOLE, Part
from scenario.table_reader.tables import Table

# R and pandas make up such names for rows and columns that have none.
_COUNTER = re.compile(r"(?:[XV]|Var|Column ?|\[,?)?(\d{1,9})(?:,?\])?", re.IGNORECASE)


def read_matrix(path: Path, part: Part = WHOLE) -> tuple[list[str] | None, np.ndarray]:
    """The names of its rows if it has them, and a square of numbers."""
    grid = read_chosen_grid(path, part)
    whole = _without_margins(as_one_square(grid, part, path))
    labels, square = _split_off_labels(_named_part(whole, path), path)
    height, width = square.shape
    if square.empty or height != width:
        raise InputError(f"{path} is not a square matrix. Give a row and a column to each group.")

    # All cells are read together, so that they share one decimal mark.
    table = Table(path=path, cells=square, has_header=False, separator=grid.separator, notes=())
    cells = pd.Series(square.to_numpy().ravel(), square.index.repeat(width), dtype=object)
    try:
        values = read_numbers(table, cells, "the matrix")
    except InputError as error:  # a matrix has no use for an empty cell
        raise InputError(str(error).replace(", or leave it empty if it is unknown", "")) from None
    bad = values.isna() | (values < 0)
    if bad.any():
        raise InputError(f"{path}, line {values.index[bad][0]}: fill each cell with 0 or more.")
    return labels, values.to_numpy().reshape(square.shape)


def only_count(labels: Sequence[str]) -> bool:
    """Whether these names just number the rows or columns, from 0 or from 1.

    >>> only_count(["X1", "X2", "X3"]), only_count(["0", "5", "10"])
    (True, False)
    """
    numbers = [int(match[1]) for match in map(_COUNTER.fullmatch, labels) if match]
    return numbers in (list(range(len(labels))), list(range(1, len(labels) + 1)))


def _without_margins(cells: pd.DataFrame) -> pd.DataFrame:
    """Drop titles, footnotes, empty columns, and the row and the column of totals."""
    filled = (cells != "").sum(axis=1)
    # Titles and footnotes fill fewer cells than the header, which may lack only its corner.
    rows = cells[filled >= max(2, filled.max() - 1)]
    says_total = rows.map(comparable) == "total"
    is_total_row = says_total.iloc[:, :1].any(axis=1)
    is_total_column = says_total.iloc[:1].any()
    is_used_column = (rows != "").any()
    return rows.loc[~is_total_row, is_used_column & ~is_total_column]


def _named_part(cells: pd.DataFrame, path: Path) -> pd.DataFrame:
    """If a column repeats names of the header: that column first, and only what it names."""
    if len(cells) < 2:
        return cells
    header = cells.iloc[0].map(comparable)
    words = {name for name in cells.iloc[0] if name and content_of(name) != "number"}
    repeats = cells.iloc[1:].map(comparable).isin([comparable(word) for word in words]).sum()
    of_names = repeats.idxmax()
    is_usual = of_names == cells.columns[0] and cells.shape[0] == cells.shape[1]
    if is_usual or repeats.max() < min(2, len(cells) - 1):
        return cells

    body = cells.iloc[1:]
    named_rows = body[body[of_names] != ""]
    for line, name in named_rows[of_names].items():
        if comparable(name) not in set(header):
            raise InputError(
                f"{path}, line {line}: {name[:60]!r} has a row, but no column. Add it."
            )
    is_named = header.drop(of_names).isin(named_rows[of_names].map(comparable))
    for column in is_named.index[~is_named]:
        title = cells[column].iloc[0]
        if all(content_of(cell) == "number" for cell in named_rows[column]):
            raise InputError(f"{path}: {title[:60]!r} has a column, but no row. Add or remove one.")
        mention(f"{path}: the column {title[:60]!r} is left out, as it is no group's.")
    for line in body.index.difference(named_rows.index):
        mention(f"{path}, line {line} is left out, as it names no group.")
    return cells.loc[[cells.index[0], *named_rows.index], [of_names, *is_named.index[is_named]]]


def _split_off_labels(cells: pd.DataFrame, path: Path) -> tuple[list[str] | None, pd.DataFrame]:
    """The shape tells where the names are: above the square, beside it, or both."""
    height, width = cells.shape
    only_numbers = all(content_of(cell) == "number" for cell in cells.to_numpy().flat)
    if height == 0 or (height == width and only_numbers):
        return None, cells
    if height > width:
        return list(cells.iloc[0]), cells.iloc[1:]
    if height < width:
        return list(cells.iloc[:, 0]), cells.iloc[:, 1:]

    labels = list(cells.iloc[1:, 0])
    square = cells.iloc[1:, 1:]
    of_rows = [comparable(name) for name in labels]
    of_columns = [comparable(name) for name in cells.iloc[0, 1:]]
    are_distinct = len(set(of_rows)) == len(of_rows)
    if are_distinct and set(of_columns) == set(of_rows):  # put the columns in the rows' order
        square = square.iloc[:, [of_columns.index(name) for name in of_rows]]
    elif only_count(labels) and not only_count(list(cells.iloc[0, 1:])):
        labels = list(cells.iloc[0, 1:])
    elif of_columns != of_rows and not only_count(list(cells.iloc[0, 1:])):
        mention(f"{path} names its columns unlike its rows. They are taken in the rows' order.")
    return labels, square

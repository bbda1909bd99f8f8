"""Adjacency matrices and adjacency lists."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from scenario.basics.errors import InputError
from scenario.basics.notes import mention
from scenario.input_files.choosing import are_chosen
from scenario.input_files.contacts import Asked, Records
from scenario.input_files.guesses import as_labels, read_weights
from scenario.input_files.matrices import only_count
from scenario.table_reader.cells import SAMPLE_ROWS, Grid, content_of, is_comment
from scenario.table_reader.names import comparable
from scenario.table_reader.tables import Table

# A smaller square of numbers without names is an edge list.
_FEWEST_UNNAMED = 3
# Titles, footnotes and totals around a matrix.
_MOST_OTHER_ROWS = 30
_MOST_HEADINGS = 5
_TRUTHS = {"true": "1", "false": "0", "x": "1", "yes": "1", "no": "0"}


def read_matrix(grid: Grid, path: Path, asked: Asked) -> Records | None:
    """None if the cells are not a square, with a row and a column for each person."""
    if len(grid.cells) > 2 * grid.cells.shape[1] + _MOST_OTHER_ROWS:
        return None
    cells = _without_surroundings(grid.cells)
    if min(cells.shape) < 2:
        return None
    # Headings may stand above the names.
    from_each_row = (cells.iloc[start:] for start in range(min(_MOST_HEADINGS, len(cells) - 2) + 1))
    named = (_named_alike(lower, path) for lower in from_each_row if _could_head(lower, cells))
    found = next(filter(None, named), None) or _square_within(cells)
    if found is None:
        return None
    labels, square = found
    flat = pd.Series(square.to_numpy().ravel(), square.index.repeat(len(square)), dtype=object)
    truths = {cell: _TRUTHS[cell.lower()] for cell in flat.unique() if cell.lower() in _TRUTHS}
    table = Table(path, square, has_header=False, separator=grid.separator, notes=())
    weights = read_weights(table, flat.replace(truths), "the matrix").fillna(0)
    matrix = sparse.coo_array(weights.to_numpy().reshape(square.shape))
    return records_of_matrix(matrix, labels, path, asked)


def _without_surroundings(cells: pd.DataFrame) -> pd.DataFrame:
    """Drop comments, titles, totals and empty columns."""
    cells = cells[~cells[0].map(is_comment)]
    cells = cells[(~_are_remarks(cells)).cummax()]
    if len(cells) > 1 and " ".join(cells.iloc[0]).strip() == str(len(cells) - 1):
        cells = cells.iloc[1:]  # that was the number of people
    cells = cells.loc[:, (cells != "").any()]
    if cells.empty:
        return cells
    is_total_row = cells.iloc[:, 0].map(comparable) == "total"
    is_total_column = cells.iloc[0].map(comparable) == "total"
    return cells.loc[~is_total_row, ~is_total_column]


def _are_remarks(cells: pd.DataFrame) -> pd.Series:
    """A lone cell of text. A lone number may be the tip of a triangle."""
    stands_alone = (cells != "").sum(axis=1) == 1
    return stands_alone & (cells.iloc[:, 0].map(content_of) != "number")


def _holds_weights(square: pd.DataFrame) -> bool:
    """A few other cells are faults in a matrix, and are reported as such."""
    distinct = pd.Series(square.iloc[:SAMPLE_ROWS].to_numpy().ravel()).value_counts()
    fits = [
        content_of(cell) in ("number", "empty") or cell.lower() in _TRUTHS
        for cell in distinct.index
    ]
    return distinct[fits].sum() > 0.8 * distinct.sum()


def _could_head(lower: pd.DataFrame, cells: pd.DataFrame) -> bool:
    """Whether all that stands above these rows is text."""
    above = cells.iloc[: len(cells) - len(lower)]
    return all(content_of(cell) != "number" for cell in above.to_numpy().flat)


def _named_alike(cells: pd.DataFrame, path: Path) -> tuple[list[str], pd.DataFrame] | None:
    """Where the first row and the first column name the same people, in any order."""
    corner = cells.iat[0, 0]
    of_columns = as_labels(cells.iloc[0, 1:])
    of_rows = as_labels(cells.iloc[1:, 0])
    has_column = of_rows.isin(of_columns)
    has_row = of_columns.isin(of_rows)
    if has_row.sum() < 2 or has_row.mean() <= 0.5:
        return None
    are_counted = only_count(of_columns.tolist())
    if are_counted and len(of_columns) < _FEWEST_UNNAMED:  # an edge list from pandas
        return None
    if content_of(corner) == "number" and not (are_counted and _is_adjacency(cells.iloc[1:, 1:])):
        return None
    body = cells.iloc[1:, 1:]
    if not _holds_weights(body.loc[has_column, has_row]):
        return None
    for line, name in of_rows[~has_column].items():
        if any(content_of(cell) == "number" for cell in body.loc[line]):
            raise InputError(
                f"{path}, line {line}: {name[:60]!r} has a row, but no column. Add or remove one."
            )
        mention(f"{path}, line {line} is left out, as it names nobody.")
    for column, name in of_columns[~has_row].items():
        if any(content_of(cell) == "number" for cell in body[column]):
            raise InputError(f"{path}: {name[:60]!r} has a column, but no row. Add or remove one.")
        mention(f"{path}: the column {name[:60]!r} is not used, as it is no person's.")
    of_rows = of_rows[has_column]
    of_columns = of_columns[has_row]
    for listed in (of_rows, of_columns):
        for name in listed[listed.duplicated()]:
            raise InputError(f"{path} lists {name[:60]!r} twice. Give each person their own name.")
    column_of = dict(zip(of_columns, of_columns.index, strict=True))
    return of_rows.tolist(), body.loc[of_rows.index, [column_of[name] for name in of_rows]]


def _square_within(cells: pd.DataFrame) -> tuple[list[str] | None, pd.DataFrame] | None:
    """The shape tells where any names are: above the square, beside it, both, or nowhere."""
    cells = cells[(~_are_remarks(cells)).iloc[::-1].cummax().iloc[::-1]]  # without footnotes
    height, width = cells.shape
    names: list[list[str]]
    if height == width + 1:
        names, square = [cells.iloc[0].tolist()], cells.iloc[1:]
    elif width == height + 1:
        names, square = [cells.iloc[:, 0].tolist()], cells.iloc[:, 1:]
    elif height != width:
        return None
    elif _is_adjacency(cells) and all(content_of(cell) != "text" for cell in cells.iloc[0]):
        names, square = [], cells
    else:
        names, square = [cells.iloc[1:, 0].tolist(), cells.iloc[0, 1:].tolist()], cells.iloc[1:, 1:]
    if not _is_adjacency(square) or any(len(set(each)) < len(each) for each in names):
        return None
    if {"source", "from"} & {comparable(name) for each in names for name in each}:
        return None
    # Names come before numbers, and made-up titles such as V1 say no more than the position.
    usable = [each for each in names if not only_count(each) or each[0].isdecimal()]
    return min(usable, key=only_count, default=None), square


def _is_adjacency(square: pd.DataFrame) -> bool:
    """A few weighted edges make a square too, but not one in which all meet themselves alike."""
    height, width = square.shape
    if height != width or height < _FEWEST_UNNAMED or not _holds_weights(square):
        return False
    cells = square.to_numpy()
    numbers = {cell: _roughly(cell) for cell in pd.unique(cells.ravel())}
    on_diagonal = {numbers[cell] for cell in cells.diagonal()}
    is_symmetric = len(square) > _FEWEST_UNNAMED + 1 and bool((cells == cells.T).all())
    return on_diagonal == {0} or set(numbers.values()) <= {0, 1} or is_symmetric


def _roughly(cell: str) -> float:
    """Enough to tell 0 and 1 from the rest."""
    if content_of(cell) == "empty":
        return 0
    try:
        return float(_TRUTHS.get(cell.lower(), cell).replace(",", "."))
    except ValueError:
        return -1


def records_of_matrix(
    matrix: sparse.coo_array, labels: Sequence[str] | None, path: Path, asked: Asked
) -> Records:
    """People without labels are numbered from 1."""
    size = matrix.shape[0]
    people = np.array(labels or [str(number) for number in range(1, size + 1)], dtype=object)
    is_faulty = ~(np.isfinite(matrix.data) & (matrix.data >= 0))
    if is_faulty.any():
        entry = is_faulty.argmax()
        raise InputError(
            f"{path}: the entry for {people[matrix.row[entry]]!r} and "
            f"{people[matrix.col[entry]]!r} is {matrix.data[entry]:g}. A weight is a finite "
            "number, 0 or more."
        )
    named = "" if labels else ", numbered from 1"
    mention(f"{path} is read as an adjacency matrix of {size:,} people{named}.")
    if (matrix != matrix.T).nnz == 0:  # then each contact is listed twice
        matrix = sparse.triu(matrix, format="coo")
    rows = pd.DataFrame(
        {"source": people[matrix.row], "target": people[matrix.col], "weight": matrix.data}
    )
    records = _as_asked(rows[rows["weight"] > 0], path, asked, form="an adjacency matrix")
    return Records(records, people.tolist(), is_positional=labels is None)


def read_lists(grid: Grid, path: Path, asked: Asked) -> Records | None:
    """None unless each line is a person and all whom they meet, and everyone has a line."""
    is_data = ~grid.cells[0].isin([cell for cell in grid.cells[0].unique() if is_comment(cell)])
    people = grid.cells.loc[is_data, 0]
    if not people.is_unique or grid.has_titles:
        return None
    met = grid.cells[is_data].iloc[:, 1:].to_numpy()
    is_filled = met != ""
    counts = set(is_filled.sum(axis=1))
    if len(counts) < 2 or max(counts) < 2 or not set(met[is_filled]) <= set(people):
        return None
    mention(f"{path} is read as an adjacency list: on each line a person, and all whom they meet.")
    sources = people.to_numpy().repeat(is_filled.sum(axis=1))
    rows = pd.DataFrame({"source": sources, "target": met[is_filled], "weight": 1.0})
    return Records(_as_asked(rows, path, asked, form="an adjacency list"), people.tolist())


def _as_asked(rows: pd.DataFrame, path: Path, asked: Asked, *, form: str) -> pd.DataFrame:
    if asked.timed:
        raise InputError(
            f"{path} is {form}, and has no times, which contacts.timed needs. Give a table with "
            "a row for each record, or leave timed out."
        )
    if asked.part.where:
        rows = rows[are_chosen(rows.astype(str), asked.part, path)]
    if asked.weight is False:
        rows = rows.assign(weight=1.0)
    elif asked.weight is not None:
        mention(f"contacts.weight has no effect on {path}, which is {form}.")
    return rows.astype({"source": str, "target": str, "weight": float}).reset_index(drop=True)

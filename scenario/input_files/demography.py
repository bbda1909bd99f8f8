"""Age pyramids, square matrices, and tables of people."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from scenario.errors import InputError
from scenario.notes import mention
from scenario.table_reader import names
from scenario.table_reader.cells import content_of, is_comment
from scenario.table_reader.tables import Table, find_header, read_grid, under_header
from scenario.table_reader.text import mention_guess

_BAND = re.compile(r"\D{0,12}?(\d{1,3})(?!\d)\s*(?:(?:[-–—_,]|to|a)\s*\d{1,3})?\D{0,20}")
_YOUNGEST = re.compile(r"<|under|less|below", re.IGNORECASE)
_AGE_COLUMNS = {"age", "ages", "agegroup", "ageband", "agerange", "band", "edad", "edat"}
_TOTAL_COLUMNS = {
    "total",
    "both",
    "bothsexes",
    "all",
    "population",
    "people",
    "count",
    "share",
    "percent",
}
_SEX_COLUMNS = {"m", "f", "male", "female", "males", "females", "men", "women"}
_ID_COLUMNS = {"id", "person", "node", "label", "name"}
ATTRIBUTES = {
    "age": "age",
    "region": "region",
    "mask": "mask",
    "masked": "mask",
    "vaccinated": "vaccinated",
}


def band_start(label: str) -> int | None:
    """
    >>> [band_start(label) for label in ("5-9", "80+", "under 5", "[10,15)", "Total")]
    [5, 80, 0, 10, None]
    """
    match = _BAND.fullmatch(label.strip())
    return None if match is None else 0 if _YOUNGEST.match(label.strip()) else int(match[1])


def _read_table(path: Path) -> Table:
    grid = read_grid(path)
    mention_guess(path, grid.guessed_encoding)
    return under_header(grid, find_header(grid), path)


def _named(table: Table, known: set[str]) -> list[str]:
    return [column for column in table.cells if "".join(names.words(column)) in known]


def _numbers(table: Table, cells: pd.Series, column: str) -> pd.Series:
    values, guesses = table.parse_numbers(cells, column)
    for guess in guesses:
        # A scenario has no such option.
        advice = guess.replace("set --decimal", "write 1234 for thousands, or 1.2340 for decimals")
        mention(f"{table.path}: {advice}")
    return values


def read_pyramid(path: Path) -> dict[int, float]:
    """The people in each band, by the age at which it starts."""
    table = _read_table(path)
    ages = next(iter(_named(table, _AGE_COLUMNS)), table.cells.columns[0])
    numeric = [name for name in table.cells if name != ages and table.content(name) == "number"]
    counts = _named(table, _TOTAL_COLUMNS)[:1] or _named(table, _SEX_COLUMNS) or numeric
    one_sex = len(counts) == 1 and counts == _named(table, _SEX_COLUMNS)
    if not counts or one_sex or (len(counts) > 1 and counts is numeric):
        raise InputError(
            f"{path} needs an age column, and one named total or two named male and female."
        )
    starts = table.cells[ages].map(band_start)
    filled = (table.cells[counts] != "").any(axis=1)
    for line, label in table.cells.loc[starts.isna() & filled, ages].items():
        if re.search(r"\d", label) and not is_comment(label):
            raise InputError(
                f"{path}, line {line}: {label!r} is not an age band such as 5-9. "
                "If a spreadsheet made a date of it, write just the age at which it starts."
            )
    for line, label in table.cells.loc[starts.notna() & ~filled, ages].items():
        if not is_comment(label):
            mention(f"{path}, line {line}: left out {label!r}, which has no count.")
    table = table.rows(starts.notna() & filled)
    by_column = pd.concat([_numbers(table, table.cells[name], name) for name in counts], axis=1)
    people = by_column.sum(axis=1, skipna=False)
    if not (table.cells.size and (people >= 0).all() and np.sum(people) > 0):
        raise InputError(f"{path} needs a count or share, 0 or more, for every age band.")
    bands = people.groupby(starts[table.cells.index].astype(int)).sum()
    if bands.index[0] != 0 or bands.index[-1] > 120:
        raise InputError(
            f"{path} has bands from age {bands.index[0]} to {bands.index[-1]}. Use 0 to 120."
        )
    return bands.to_dict()


def read_matrix(path: Path) -> tuple[list[str] | None, np.ndarray]:
    """A square of numbers, and the names of its rows if it has them."""
    grid = read_grid(path)
    mention_guess(path, grid.guessed_encoding)
    filled = grid.cells != ""
    # Titles and footnotes fill fewer cells than the header, which may lack only its corner.
    rows = grid.cells[filled.sum(axis=1) >= max(2, filled.sum(axis=1).max() - 1)]
    is_total = rows.map(names.comparable) == "total"
    rows = rows.loc[~is_total.iloc[:, :1].any(axis=1), (rows != "").any() & ~is_total[:1].any()]
    height, width = rows.shape
    bare = height == width and all(content_of(cell) == "number" for cell in rows.to_numpy().flat)
    labels = None
    if not bare and height:
        header, has_side = list(rows.iloc[0]), height <= width
        has_header = height >= width
        rows = rows.iloc[int(has_header) :]
        labels, rows = (list(rows.iloc[:, 0]), rows.iloc[:, 1:]) if has_side else (header, rows)
        order = [names.comparable(name) for name in header[has_side:]]
        if has_header and sorted(order) == sorted(
            wanted := [names.comparable(name) for name in labels]
        ):
            rows = rows.iloc[:, [order.index(name) for name in wanted]]
    if rows.empty or rows.shape[0] != rows.shape[1]:
        raise InputError(f"{path} is not a square matrix. Give a row and a column to each group.")
    table = Table(path, rows, has_header=False, separator=grid.separator, notes=())
    cells = pd.Series(rows.to_numpy().ravel(), rows.index.repeat(len(rows)), dtype=object)
    values = _numbers(table, cells, "the matrix")
    if not (values >= 0).all():
        raise InputError(
            f"{path}, line {values.index[~(values >= 0)][0]}: fill each cell with 0 or more."
        )
    return labels, values.to_numpy().reshape(rows.shape)


def read_people(path: Path) -> pd.DataFrame:
    """By label: the `age`, `region`, `mask` and `vaccinated` in the file; NaN if blank."""
    table = _read_table(path)
    columns = {
        ATTRIBUTES["".join(names.words(name))]: name for name in _named(table, set(ATTRIBUTES))
    }
    others = [name for name in table.cells if name not in columns.values()]
    if not others or not (columns or _named(table, _ID_COLUMNS)):
        raise InputError(
            f"{path} needs a header with id, and any of age, region, mask, vaccinated."
        )
    label = next(iter(_named(table, _ID_COLUMNS)), others[0])
    ids, lone = table.cells[label], (table.cells != "").sum(axis=1) == 1
    if (nameless := ids == "").any():
        mention(
            f"{path}: left out {nameless.sum():,} row(s) with no id, from line {nameless.idxmax()}."
        )
    is_remark = ids.map(is_comment) | (lone & ids.str.contains(" ") & bool(columns))
    is_total = ids.map(names.comparable) == "total"
    table = table.rows(~(nameless | is_remark | is_total))
    ids = table.cells[label]
    if ids.duplicated().any():
        line = ids.index[ids.duplicated()][0]
        raise InputError(
            f"{path}, line {line}: {ids[line]!r} is listed twice. Keep one row a person."
        )
    people = pd.DataFrame(
        {key: table.cells[name].where(table.cells[name] != "") for key, name in columns.items()},
        ids.index,
    )
    if "age" in columns:
        people["age"] = _numbers(table, table.cells[columns["age"]], columns["age"])
    return people.set_axis(ids.tolist())

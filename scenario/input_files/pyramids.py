"""Age pyramids."""

import re
from collections.abc import Container
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from scenario.basics import limits
from scenario.basics.errors import InputError, list_some
from scenario.basics.notes import mention
from scenario.input_files.bands import Band, band_of, band_start, finest_bands, follows
from scenario.input_files.choosing import (
    EVERY_VALUE,
    chosen_rows,
    mention_unused,
    read_chosen_grid,
    telling_column,
    where_columns,
    which_rows,
)
from scenario.input_files.guesses import header_with, read_numbers
from scenario.table_reader import names
from scenario.table_reader.cells import SAMPLE_ROWS, Grid, is_comment
from scenario.table_reader.parts import Part
from scenario.table_reader.tables import Table, under_header

_AGES = Part(key="population.ages")
# Titles, with those that count first before the others.
_AGE_TITLES = (
    {"age", "ages", "agegroup", "ageband", "agerange", "band", "edad", "edat"},
    {"agegrpstart", "agestart", "loweragelimit", "agefrom", "minage", "agemin"},
    {"agegrp", "agegroups", "ageclass", "alter", "altersgruppe", "eta", "leeftijd", "idade"},
)
_TOTAL_TITLES = {
    *("total", "both", "bothsexes", "all", "population", "people", "count", "share", "percent"),
}
_OTHER_TOTAL_TITLES = {"poptotal", "totalpopulation", "pop", "persons", "value", "obsvalue"}
_SEXES = {
    *("m", "f", "male", "female", "males", "females", "men", "women", "popmale", "popfemale"),
    *("hombres", "mujeres", "hommes", "femmes", "mannlich", "weiblich", "homes", "dones"),
}
_SEX_TITLES = {"sex", "gender", "sexo", "sexe", "geschlecht", "sesso"}
_NOT_COUNTS = {"id", "index", "ageto", "ageend", "maxage", "agemax", "agegrpspan", "upperagelimit"}
_WHOLE = re.compile(r"t|(grand)?total\w*|all(ages|persons)?|both(sexes)?|ambossexos|(ins)?gesamt")
# The age under which the US Census Bureau lists all ages together.
_ALL_AGES = 999
# How far a total may be from the sum of its rounded parts, as a share of it.
_ROUNDING = 0.002
_FEWEST_COLUMNS_OF_BANDS = 3
# A last band that ends before this age was hardly meant to be open.
_OLD_AGE = 85


def read_pyramid(path: Path, part: Part = _AGES, *, column: str | None = None) -> dict[int, float]:
    """The people in each band, by the age at which it starts. `column` holds the counts."""
    grid = read_chosen_grid(path, part)
    table = under_header(grid, header_with(grid, set().union(*_AGE_TITLES)), path)
    age_column = _age_column(table)
    header_of_bands = _row_of_bands(grid, table, age_column)
    if header_of_bands is None:
        table = chosen_rows(table, part)
        count_columns = _count_columns(table, age_column, part, column)
    else:
        table = _with_a_row_a_band(chosen_rows(under_header(grid, header_of_bands, path), part))
        age_column, *count_columns = table.cells.columns[-2:]
        if column is not None:
            mention(f"{part.name_of('column')} has no effect on {path}, whose columns are ages.")

    table = _rows_of_bands(table, age_column, count_columns)
    table = _of_one_population(table, age_column, count_columns, part)
    people = _people_by_row(table, count_columns)
    if not (table.cells.size and (people >= 0).all() and people.sum() > 0):
        raise InputError(f"{path} needs a count or share, 0 or more, for every age band.")

    _mention_gaps(path, {band for band in map(band_of, table.cells[age_column]) if band})
    starts = table.cells[age_column].map(band_start).to_numpy(int)
    bands = people.groupby(starts).sum()
    youngest = bands.index[0]
    oldest = bands.index[-1]
    if youngest != 0 or oldest > limits.OLDEST_AGE:
        raise InputError(
            f"{path} has bands from age {youngest} to {oldest}. Use 0 to {limits.OLDEST_AGE}."
        )
    return bands.to_dict()


def _columns_among(table: Table, known: Container[str]) -> list[str]:
    return [column for column in table.cells if names.joined_words(column) in known]


def _age_column(table: Table) -> str:
    for titles in _AGE_TITLES:
        if found := _columns_among(table, titles):
            return found[0]
    with_bands = (column for column in table.cells if _holds_bands(table, column))
    return next(with_bands, table.cells.columns[0])


def _holds_bands(table: Table, column: str) -> bool:
    starts = set(map(band_start, table.cells[column].unique()[:SAMPLE_ROWS])) - {None}
    if _is_titled_age(column):
        return bool(starts)
    # The counts of the very old may have a 0 too, but their title is a band.
    is_first = column == table.cells.columns[0]
    return 0 in starts and (is_first or not table.has_header or band_of(column) is None)


def _row_of_bands(grid: Grid, table: Table, age_column: str) -> int | None:
    """The position of a header that has a column for each band, as the United Nations' do."""
    has_column_of_bands = _holds_bands(table, age_column)
    if has_column_of_bands and _is_titled_age(age_column):
        return None
    for position, row in enumerate(grid.cells.iloc[:SAMPLE_ROWS].to_numpy()):
        bands = [band for band in map(band_of, row) if band][:_FEWEST_COLUMNS_OF_BANDS]
        if len(bands) < _FEWEST_COLUMNS_OF_BANDS or bands[0].first != 0:
            continue
        if has_column_of_bands and band_of(row[0]):  # a band and its counts
            return None
        are_bare = all(band.first == band.last for band in bands)
        rise = all(a.first < b.first if are_bare else follows(b, a) for a, b in pairwise(bands))
        # Titles such as male 0-4 and female 0-4 come in turn.
        if rise or (bands[0] == bands[1] and not are_bare):
            return position
    return None


def _is_titled_age(column: str) -> bool:
    return any(names.joined_words(column) in titles for titles in _AGE_TITLES)


def _with_a_row_a_band(table: Table) -> Table:
    """Its last two columns are the band and the count."""
    bands = [title for title in table.cells if band_of(title)]
    counts = table.cells[bands]
    cells = table.cells.drop(columns=bands).loc[counts.index.repeat(len(bands))]
    cells["(band)"] = np.tile(np.array(bands, dtype=object), len(counts))
    cells["the counts"] = counts.to_numpy().ravel()
    return replace(table, cells=cells)


def _count_columns(table: Table, age_column: str, part: Part, wanted: str | None) -> list[str]:
    """The columns that add up to everyone: a total, or the sexes, or the only one of numbers."""
    if wanted is not None:
        return [table.find_column(wanted)]
    if totals := _columns_among(table, _TOTAL_TITLES):
        return totals[:1]
    sexes = _columns_among(table, _SEXES)
    if len(sexes) > 1:
        return sexes
    if totals := _columns_among(table, _OTHER_TOTAL_TITLES):
        return totals[:1]
    labelling = [age_column, *_columns_among(table, _SEX_TITLES | _NOT_COUNTS)]
    others = table.cells.columns.drop(labelling + where_columns(table.cells, part, table.path))
    numeric = [name for name in others if table.content(name) == "number"]
    if len(numeric) > 1:  # a year or a place's code is the same for all ages
        numeric = [name for name in numeric if table.cells[name].nunique() > 1] or numeric
    if len(numeric) == 1 and not sexes:
        return numeric
    if not numeric or not _holds_bands(table, age_column):
        raise InputError(
            f"{table.path} needs an age column, and one named total or two named male and female."
        )
    likeliest = max(reversed(numeric), key=lambda name: table.cells[name].nunique())
    raise InputError(
        f"{table.path}: which column counts everyone ({list_some(numeric)})? "
        f"Choose one {part.how_to_choose('column', likeliest)}."
    )


def _rows_of_bands(table: Table, age_column: str, count_columns: list[str]) -> Table:
    """Without remarks, totals, and bands that sum up others."""
    table = _without_last_total(table)
    labels = table.cells[age_column]
    bands = {label: band_of(label) for label in labels.unique()}
    is_band = labels.isin([label for label, band in bands.items() if band])
    filled = (table.cells[count_columns] != "").any(axis=1)
    for line, label in labels[~is_band & filled].drop_duplicates().items():
        if is_comment(label) or _WHOLE.fullmatch(names.comparable(label)):
            continue
        if re.search(r"\d", label):
            raise InputError(
                f"{table.path}, line {line}: {label!r} is not an age band such as 5-9. "
                "If a spreadsheet made a date of it, write just the age at which it starts."
            )
        mention(f"{table.path}, line {line}: left out {label[:60]!r}, which is no age band.")
    for line, label in labels[is_band & ~filled].drop_duplicates().items():
        if not is_comment(label):
            mention(f"{table.path}, line {line}: left out {label!r}, which has no count.")

    counted = {label: band for label in labels[filled].unique() if (band := bands[label])}
    finest = finest_bands({band for band in counted.values() if band.first != _ALL_AGES})
    if counted and not finest:
        raise InputError(
            f"{table.path} has age bands that overlap ({list_some(counted)}). Keep bands that "
            "hold each age once."
        )
    if sums := [label for label, band in counted.items() if band not in finest]:
        mention(f"{table.path}: left out {list_some(sums)}, as other bands hold those people.")
    return table.rows((filled & labels.isin(counted.keys() - sums)).to_numpy())


def _without_last_total(table: Table) -> Table:
    """A spreadsheet's row of totals adds up the first ages too, which makes a band of their sum."""
    first_cells = table.cells.iloc[:, 0].to_numpy()
    is_total = names.comparable(first_cells[-1]) == "total"
    if is_total and (first_cells == first_cells[-1]).sum() == 1:
        return replace(table, cells=table.cells.iloc[:-1])
    return table


def _of_one_population(table: Table, age_column: str, counts: list[str], part: Part) -> Table:
    """Rows are added up only over the sexes, and over the values that the scenario lists."""
    cells = table.cells.reset_index(drop=True)
    labels = cells.drop(columns=[age_column, *counts])
    chosen = where_columns(table.cells, part, table.path)
    added = [name for name in labels if name in chosen or _is_of_sexes(labels[name], name)]
    keys = [cells[age_column].map(band_start), *(labels[name] for name in added)]
    others = labels.drop(columns=added)
    if column := telling_column(others, keys):
        or_else = f" To add them up, give a list of them, or {EVERY_VALUE!r} for all."
        raise which_rows(table, column, part, holds="a pyramid", or_else=or_else)
    repeats = pd.concat(keys, axis=1).duplicated().sum()
    if repeats:
        mention(f"{table.path}: added up {repeats:,} row(s) with others of the same age band.")
    mention_unused(table.path, list(others))
    for name in added:
        table = _without_total(table, name, counts)
    return table


def _is_of_sexes(cells: pd.Series, title: str) -> bool:
    values = set(map(names.joined_words, cells.unique()))
    return names.joined_words(title) in _SEX_TITLES or len(values & _SEXES) > 1


def _without_total(table: Table, column: str, counts: list[str]) -> Table:
    """Where one value stands for all the others together, its rows are used alone."""
    values = table.cells[column].to_numpy()
    sums = _people_by_row(table, counts).groupby(values).sum()
    if len(sums) < 2:
        return table
    largest = sums.idxmax()
    # Either of two equal parts is half of the sum too.
    is_half = len(sums) > 2 and np.isclose(2 * sums[largest], sums.sum(), rtol=_ROUNDING)
    if not (is_half or _WHOLE.fullmatch(names.comparable(largest))):
        return table
    mention(f"{table.path}: used only {column} = {largest!r}, which is the total of the others.")
    return table.rows(values == largest)


def _mention_gaps(path: Path, bands: set[Band]) -> None:
    """A band reaches up to the next, whatever its label says."""
    ordered = sorted(bands)
    for band, following in pairwise(ordered):
        if band.first < band.last < following.first - 1:
            mention(
                f"{path} has no band from age {band.last + 1:g} to {following.first - 1}, so the "
                "one before is spread over those ages too. If nobody is of them, add one with 0."
            )
    last = ordered[-1]
    if last.first < last.last < _OLD_AGE:
        mention(
            f"{path} ends at age {last.last:g}, but its last band is spread over all older ages "
            f"too. If nobody is older, add a band {last.last + 1:g}+ with 0."
        )


def _people_by_row(table: Table, counts: list[str]) -> pd.Series:
    people = np.zeros(len(table.cells))
    for name in counts:
        cells = table.cells[name]
        if cells.str.endswith("%").all():
            cells = cells.str.rstrip("% ")
        of_column = read_numbers(table, cells, name).to_numpy()
        # To draw a pyramid, one sex is made negative.
        is_mirrored = len(counts) > 1 and (of_column <= 0).all()
        people += -of_column if is_mirrored else of_column
    return pd.Series(people)

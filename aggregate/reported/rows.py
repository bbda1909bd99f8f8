"""Choosing a table's rows, and making one value of those that share a date."""

import re
import shlex
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from aggregate.reported.days import name_day, name_days
from aggregate.reported.layouts import titles
from aggregate.reported.totals import without_totals
from scenario import InputError
from scenario.table_reader import names
from scenario.table_reader.dates import readings
from scenario.table_reader.numbers import parse_number
from scenario.table_reader.tables import Table

Conditions = Mapping[str, str | float | Sequence[str | float]]
_MOST_REPEATS = 0.2
_FEW_CASES = 2
# Rows that differ in such a column count different things.
_MEASURE = re.compile(r"\b(indicator|metric|measure|variable|target|statistic|signal)\b|^units?$")


def choose_rows(table: Table, where: Conditions) -> tuple[Table, list[str]]:
    """The rows that meet every condition, and the values they matched, as the file spells them."""
    matched: list[str] = []
    for name, wanted in where.items():
        column = table.find_column(str(name))
        present = list(table.cells[column].unique())
        values = [wanted] if isinstance(wanted, str) or not np.iterable(wanted) else wanted
        spellings = []
        for value in map(str, values):  # type: ignore[arg-type]
            found = _spellings(value, present)
            if not found:
                raise _no_such_row(table, column, value, matched)
            spellings += found
            matched.append(found[0])
        table = table.rows(table.cells[column].isin(spellings))
    return table, [value for value in matched if value]


def _no_such_row(table: Table, column: str, value: str, matched: list[str]) -> InputError:
    among = f" among those of {', '.join(filter(None, matched))}" if any(matched) else ""
    advice = [names.offer(value, list(table.cells[column].unique()))]
    if not value.isascii():  # A wrong guess of the encoding would have garbled it in the table.
        advice += [note for note in table.notes if "--encoding" in note]
    return InputError(f"{table.path}: no row{among} has {column} = {value!r}. {' '.join(advice)}")


def _spellings(value: str, present: list[str]) -> list[str]:
    number = parse_number(value.strip(), ".")
    if number is None:
        return names.matches(value, present)
    return [value] if value in present else [c for c in present if parse_number(c, ".") == number]


def group_rows(labels: pd.DataFrame) -> tuple[pd.Series, pd.DataFrame]:
    """Rows with the same labels form a group, such as one region's.

    Returns the number of each row's group, and the labels of each group.
    """
    if labels.columns.empty:
        return pd.Series(0, labels.index), pd.DataFrame(index=[0])
    numbers = labels.groupby(list(labels), sort=False).ngroup()
    is_first = ~numbers.duplicated()
    return numbers, labels[is_first].set_axis(numbers[is_first].to_numpy())


def one_value_a_day(
    records: pd.DataFrame, groups: pd.DataFrame, *, sum_rows: bool, may_be_cases: bool, place: str
) -> tuple[pd.Series, list[str]]:
    """Values by day, from `records` (day, value, group) that are indexed by line of the file."""
    notes = []
    if not records["day"].duplicated().any():
        if sum_rows:
            notes.append("--sum has no effect, as no two of the rows share a date.")
    elif sum_rows:
        _refuse_adding_releases(records, groups, place)
        records, notes = without_totals(records, groups)
        notes += _doubt_adding_measures(groups.loc[records["group"].unique()])
        sums, more = _add_up(records)
        return sums, notes + more
    else:
        repeats = records.duplicated(["day", "value", "group"])
        # In a list of cases with a column of ones, rows repeat each other and all count.
        are_ones = (records["value"] == 1).mean() > 1 / 2
        are_cases = may_be_cases and repeats.mean() > _MOST_REPEATS
        if are_ones or are_cases or records["day"][~repeats].duplicated().any():
            raise _several_rows(records, groups, place, may_be_cases=may_be_cases)
        records = records[~repeats]
        notes.append(
            f"Left out {repeats.sum():,} value(s) that repeat another of the same day. If they "
            "are further cases, set --sum."
        )
    return records.set_index("day")["value"].sort_index(), notes


def _names_measures(title: str) -> bool:
    return bool(_MEASURE.search(" ".join(names.words(title))))


def _refuse_adding_releases(records: pd.DataFrame, groups: pd.DataFrame, place: str) -> None:
    for column in filter(titles.names_releases, groups):
        releases = groups[column].reindex(records["group"]).to_numpy()
        others = groups.drop(columns=column).assign(constant=0)
        series = others.groupby(list(others)).ngroup().reindex(records["group"]).to_numpy()
        found = pd.DataFrame({"day": records["day"].array, "series": series, "release": releases})
        if found.drop_duplicates().duplicated(["day", "series"]).any():
            raise _several_releases(groups[column], place)


def _several_releases(releases: pd.Series, place: str) -> InputError:
    latest = max(releases, key=lambda cell: [*map(str, readings(cell).values()), cell])
    return InputError(
        f"{place} gives the same dates again for each {releases.name}. Choose one, as in --where "
        f"{shlex.quote(f'{releases.name}={latest}')}."
    )


def _doubt_adding_measures(groups: pd.DataFrame) -> list[str]:
    return [
        f"Rows of different {column} were added ({', '.join(groups[column].unique()[:3])}). If "
        "they count different things, choose one with --where."
        for column in filter(_names_measures, groups)
        if groups[column].nunique() > 1
    ]


def _several_rows(
    records: pd.DataFrame, groups: pd.DataFrame, place: str, *, may_be_cases: bool
) -> InputError:
    day = records["day"].mode().iloc[0]
    rows = records[records["day"] == day]
    lines = rows.index
    labels = groups.loc[rows["group"].unique()]
    distinct = labels.nunique()
    differing = list(distinct.index[distinct > 1])
    for column in filter(titles.names_releases, differing):
        return _several_releases(groups[column], place)
    message = f"{place} has {len(lines):,} rows for {name_day(day)} (lines {lines[0]}, {lines[1]}"
    message += ", ...)." if len(lines) > 2 else ")."
    if may_be_cases:
        message += " If each row is one case, count them with --count-rows."
    if not differing:
        return InputError(f"{message} Add them up with --sum, or choose some with --where.")
    measures = list(filter(_names_measures, differing))
    column = measures[0] if measures else distinct.idxmax()
    # The row with no name is as a rule the whole, such as a country without its provinces.
    example = shlex.quote(f"{column}={min(labels[column], key=bool)}")
    adding = "" if measures else ", or add them up with --sum"
    return InputError(
        f"{message} They differ in {', '.join(differing)}. Choose one with --where, as in "
        f"--where {example}{adding}."
    )


def lists_few_cases(values: pd.Series) -> bool:
    """Whether there are rows only where there are cases, most of them for one or two."""
    return bool(values.median() <= _FEW_CASES and (values != 0).all() and (values % 1 == 0).all())


def _add_up(records: pd.DataFrame) -> tuple[pd.Series, list[str]]:
    by_day = records.groupby("day")["value"]
    sums = by_day.sum(min_count=1)
    added = f"Added up {len(records):,} values for {len(sums):,} dates."
    notes = [added] if len(records) > len(sums) else []
    blank = records["value"].isna()
    began = records["day"].where(~blank).groupby(records["group"]).transform("min")
    partial = sums.index.isin(records["day"][blank]) & sums.notna()
    # A part that has not begun to report adds nothing; one that skips a day leaves the sum unknown.
    skipped = blank & (records["day"] >= began).fillna(False)
    unknown = sums.index.isin(records["day"][skipped]) & partial
    if 0 < unknown.sum() <= len(sums) / 2:
        sums = sums.mask(unknown)
        partial = partial & ~unknown
        days = name_days(sums.index, np.flatnonzero(unknown))
        notes.append(f"Some rows have no value on {days}, so the sum is missing there.")
    if partial.any():
        days = name_days(sums.index, np.flatnonzero(partial))
        notes.append(f"Some rows have no value on {days}; the sum there is of the others only.")
    rows = by_day.size()
    short = np.flatnonzero(rows < rows.cummax())
    if len(short) and not lists_few_cases(records["value"]):
        days = name_days(sums.index, short)
        notes.append(f"There are fewer rows on {days} than before; the sum may be too low there.")
    return sums, notes

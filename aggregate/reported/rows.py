"""Choosing a table's rows, and making one value of those that share a date."""

import re
import shlex
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from aggregate.reported.days import name_day, name_days
from scenario import InputError
from scenario.table_reader import names
from scenario.table_reader.numbers import parse_number
from scenario.table_reader.tables import Table

Conditions = Mapping[str, str | float | Sequence[str | float]]
_WHOLE = re.compile(
    r"(grand)?tot(al\w*|s|es)?|all(ages|regions)?|world|both|tod[oa]s|tous|(ins)?gesamt"
)
_MOST_DAYS = 0.8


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
                among = (
                    f" among those of {', '.join(filter(None, matched))}" if any(matched) else ""
                )
                guess = [
                    note for note in table.notes if "--encoding" in note and not value.isascii()
                ]
                raise InputError(
                    f"{table.path}: no row{among} has {column} = {value!r}. "
                    + " ".join([names.offer(value, present), *guess])
                )
            spellings += found
            matched.append(found[0])
        table = table.rows(table.cells[column].isin(spellings))
    return table, [value for value in matched if value]


def _spellings(value: str, present: list[str]) -> list[str]:
    number = parse_number(value.strip(), ".")
    if number is None:
        return names.matches(value, present)
    return [value] if value in present else [c for c in present if parse_number(c, ".") == number]


def one_value_a_day(
    records: pd.DataFrame, labels: pd.DataFrame, *, sum_rows: bool, place: str
) -> tuple[pd.Series, list[str]]:
    """Values by day, from `records` (day, value) and the `labels` that tell their rows apart.

    Both are indexed by line of the file.
    """
    labels = labels.loc[:, labels.nunique() > 1]
    groups = (
        labels.groupby(list(labels)).ngroup() if labels.shape[1] else pd.Series(0, labels.index)
    )
    records = records.assign(group=groups.reindex(records.index).to_numpy())
    notes = []
    if not sum_rows:
        if repeats := records.duplicated().sum():
            records = records.drop_duplicates()
            notes.append(f"Left out {repeats:,} value(s) that repeat another of the same day.")
        if records["day"].duplicated().any():
            raise _several_rows(records, labels, place)
    elif records["day"].duplicated().any():
        records, notes = _without_totals(records, labels)
        sums, more = _add_up(records)
        return sums, notes + more
    return records.set_index("day")["value"].sort_index(), notes


def _several_rows(records: pd.DataFrame, labels: pd.DataFrame, place: str) -> InputError:
    day = records["day"].mode().iloc[0]
    lines = records.index[records["day"] == day]
    differing = labels.loc[lines.unique()].nunique()
    message = f"{place} has {len(lines):,} rows for {name_day(day)} (lines {lines[0]}, {lines[1]}"
    message += ", ...)." if len(lines) > 2 else ")."
    if not (differing > 1).any():
        return InputError(f"{message} Add them up with --sum, or choose some with --where.")
    column = differing.idxmax()
    # The row with no name is as a rule the whole, such as a country without its provinces.
    example = shlex.quote(f"{column}={min(labels.loc[lines, column], key=bool)}")
    return InputError(
        f"{message} They differ in {', '.join(differing.index[differing > 1])}. Choose one with "
        f"--where, as in --where {example}, or add them up with --sum."
    )


def _without_totals(records: pd.DataFrame, labels: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Where a total stands beside its parts, adding both would count everything twice.

    The figures decide, not the name: "all sexes" may be a part that is not split by sex.
    """
    notes = []
    for column in labels:
        wholes = [
            cell for cell in labels[column].unique() if _WHOLE.fullmatch(names.comparable(cell))
        ]
        if not wholes:
            continue
        is_whole = labels[column].isin(wholes).reindex(records.index).to_numpy()
        sums = records.groupby(["day", is_whole])["value"].sum().unstack().dropna()
        sums = sums[sums.any(axis=1)]
        if sums.shape[1] < 2 or not sums[False].any():
            continue
        which = f"Rows with {column} = {wholes[0]!r}"
        if np.isclose(sums[True], sums[False], rtol=0.1).mean() >= _MOST_DAYS:
            records = records[is_whole | ~records["day"].isin(records["day"][is_whole])]
            notes.append(f"{which} are the total of the others, so they were used alone.")
        elif (sums[True] >= sums[False]).all():
            notes.append(f"{which} were added too. If they include the others, use --where.")

    # A total may have any name, such as the country's among its regions.
    by_day = records.groupby("day")["value"]
    is_half = (2 * records["value"] == by_day.transform("sum")) & (records["value"] > 0)
    positive_parts = (records["value"] > 0).groupby(records["day"]).transform("sum") - 1
    halves = records["group"][is_half & (positive_parts > 1)].value_counts()
    days_that_tell = records["day"][positive_parts > 1].nunique()
    if len(halves) and halves.iloc[0] >= max(_MOST_DAYS * days_that_tell, 5) and labels.shape[1]:
        records = records[records["group"] == halves.index[0]]
        line = records.index[0]
        notes.append(f"Rows like line {line} are the total of the others, so they were used alone.")
    return records, notes


def _add_up(records: pd.DataFrame) -> tuple[pd.Series, list[str]]:
    by_day = records.groupby("day")["value"]
    sums = by_day.sum(min_count=1)
    notes = [f"Added up {len(records):,} values into {len(sums):,} days."]
    blank = records["value"].isna()
    began = records["day"].where(~blank).groupby(records["group"]).transform("min")
    partial = sums.index.isin(records["day"][blank]) & sums.notna()
    # A part that has not begun to report adds nothing; one that skips a day leaves the sum unknown.
    unknown = (
        sums.index.isin(records["day"][blank & (records["day"] >= began).fillna(False)]) & partial
    )
    if 0 < unknown.sum() <= len(sums) / 2:
        sums, partial = sums.mask(unknown), partial & ~unknown
        days = name_days(sums.index, np.flatnonzero(unknown))
        notes.append(f"Some rows have no value on {days}, so the sum is missing there.")
    if partial.any():
        days = name_days(sums.index, np.flatnonzero(partial))
        notes.append(f"Some rows have no value on {days}; the sum there is of the others only.")
    rows = by_day.size()
    if len(short := np.flatnonzero(rows < rows.cummax())):
        days = name_days(sums.index, short)
        notes.append(f"There are fewer rows on {days} than before; the sum may be too low there.")
    return sums, notes

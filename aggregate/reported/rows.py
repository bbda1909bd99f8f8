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
# Rows are the total of the others if they match their sum on this share of the days. Without a
# telling name, that must also be this many days.
_MOST_DAYS = 0.8
_FEWEST_MATCHING_DAYS = 5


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


def one_value_a_day(
    records: pd.DataFrame, labels: pd.DataFrame, *, sum_rows: bool, place: str
) -> tuple[pd.Series, list[str]]:
    """Values by day, from `records` (day, value) and the `labels` that tell their rows apart.

    Both are indexed by line of the file.
    """
    labels = labels.loc[:, labels.nunique() > 1]
    # Rows with the same labels form a group, such as one region's.
    if labels.columns.empty:
        groups = pd.Series(0, labels.index)
    else:
        groups = labels.groupby(list(labels)).ngroup()
    records = records.assign(group=groups.reindex(records.index).to_numpy())
    notes = []
    if not sum_rows:
        repeats = records.duplicated().sum()
        if repeats:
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
    records, named_notes = _without_named_totals(records, labels)
    records, unnamed_notes = _without_unnamed_total(records, labels)
    return records, named_notes + unnamed_notes


def _without_named_totals(
    records: pd.DataFrame, labels: pd.DataFrame
) -> tuple[pd.DataFrame, list[str]]:
    """Rows called "total", "all" or the like are used alone, if they match the sum of the rest."""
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
        of_wholes = sums[True]
        of_parts = sums[False]
        which = f"Rows with {column} = {wholes[0]!r}"
        if np.isclose(of_wholes, of_parts, rtol=0.1).mean() >= _MOST_DAYS:
            records = records[is_whole | ~records["day"].isin(records["day"][is_whole])]
            notes.append(f"{which} are the total of the others, so they were used alone.")
        elif (of_wholes >= of_parts).all():
            notes.append(f"{which} were added too. If they include the others, use --where.")
    return records, notes


def _without_unnamed_total(
    records: pd.DataFrame, labels: pd.DataFrame
) -> tuple[pd.DataFrame, list[str]]:
    """A total may have any name, such as the country's among its regions.

    It shows by being half of each day's sum. So is either of two equal parts, so only days with
    more parts than one beside it tell.
    """
    positive = records["value"] > 0
    day_sums = records.groupby("day")["value"].transform("sum")
    is_half = (2 * records["value"] == day_sums) & positive
    other_parts = positive.groupby(records["day"]).transform("sum") - 1
    tells = other_parts > 1
    days_as_half = records["group"][is_half & tells].value_counts()  # The most frequent first.
    needed = max(_MOST_DAYS * records["day"][tells].nunique(), _FEWEST_MATCHING_DAYS)
    if labels.columns.empty or days_as_half.empty or days_as_half.iloc[0] < needed:
        return records, []
    total = records[records["group"] == days_as_half.index[0]]
    line = total.index[0]
    return total, [f"Rows like line {line} are the total of the others, so they were used alone."]


def _add_up(records: pd.DataFrame) -> tuple[pd.Series, list[str]]:
    by_day = records.groupby("day")["value"]
    sums = by_day.sum(min_count=1)
    notes = [f"Added up {len(records):,} values into {len(sums):,} days."]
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
    if len(short):
        days = name_days(sums.index, short)
        notes.append(f"There are fewer rows on {days} than before; the sum may be too low there.")
    return sums, notes

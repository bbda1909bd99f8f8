"""From the rows of a table with two dates to what each report added."""

import shlex

import pandas as pd

from aggregate.reported import records
from aggregate.reported.case_lists import count_cases
from aggregate.reported.columns import choose_column
from aggregate.reported.days import name_day
from aggregate.reported.layouts import titles
from aggregate.reported.rows import Conditions
from aggregate.reported.sources import Source
from aggregate.reported.totals import without_totals
from scenario import InputError
from scenario.table_reader.tables import Table

_DATES = ["day", "reported_on"]
# Counts as known seldom fall from one report to the next, and end near their highest.
_MOST_FALLS = 0.1
_FEWEST_STEPS = 10
_LAST_OVER_HIGHEST = 0.95
_LAST_OVER_HIGHEST_IF_NAMED = 0.6


def rows_of_cases(
    source: Source, chosen: Table, reported_on: pd.Series
) -> tuple[pd.DataFrame, list[str]]:
    """`day`, `reported_on` and a `count` of 1, by line of the file, and notes."""
    if source.choices.kind_given not in (None, "daily"):
        raise InputError(
            f"{chosen.path} is read as a list of cases, whose rows are new cases. Leave out --kind."
        )
    _, notes = count_cases(source.layout, source.columns, chosen)
    days = source.layout.days[source.layout.days.index.isin(chosen.cells.index)]
    rows, more = _with_report_dates(pd.DataFrame({"day": days, "count": 1.0}), reported_on, chosen)
    return rows, notes + more


def rows_of_counts(
    source: Source, chosen: Table, reported_on: pd.Series, *, where: Conditions
) -> tuple[pd.DataFrame, str, list[str]]:
    """The same with the `count` that each row adds, and the name of its column."""
    choices = source.choices
    chosen = chosen.rows(chosen.cells.index.isin(source.layout.days.index))
    filters = [chosen.find_column(str(name)) for name in where]
    name, notes = choose_column(
        source.layout, source.columns, column=choices.column, filters=filters
    )
    found = records.long_records(
        source.layout, chosen, source.columns, column=name, decimal=choices.decimal
    )
    rows, undated = _with_report_dates(found.table, reported_on, chosen)
    notes += [*found.notes, *undated]
    if rows["value"].isna().any():
        notes.append(f"Left out {rows['value'].isna().sum():,} row(s) without a value.")
        rows = rows.dropna(subset="value")
    if rows.empty:
        raise InputError(f"{chosen.path}: {name} has no values. Choose another with --column.")

    if not rows.duplicated(_DATES).any():
        rows = rows.assign(group=0)
        if choices.sum_rows:
            notes.append("--sum has no effect, as no two of the rows share both dates.")
    elif choices.sum_rows:
        rows, of_totals = _without_totals(rows, found.groups)
        notes += of_totals
    else:
        raise _several_rows(rows, found.groups, chosen)

    are_totals, reason = _are_as_known(rows, source, report_column=str(reported_on.name))
    counts = rows["value"]
    if are_totals:
        rows = rows.groupby([*_DATES, "group"], as_index=False)["value"].sum()
        counts = rows["value"] - rows.groupby(["day", "group"])["value"].shift(fill_value=0.0)
    return rows[_DATES].assign(count=counts), name, [*notes, *reason]


def _with_report_dates(
    rows: pd.DataFrame, reported_on: pd.Series, table: Table
) -> tuple[pd.DataFrame, list[str]]:
    has_report = rows.index.isin(reported_on.index)
    if not has_report.any():
        raise InputError(
            f"{table.path}: none of the rows has both dates. Check --where and --report-column."
        )
    dated = rows[has_report]
    dated = dated.assign(reported_on=reported_on.loc[dated.index])
    if has_report.all():
        return dated, []
    return dated, [
        f"Left out {len(rows) - len(dated):,} of {len(rows):,} rows with nothing for "
        f"{reported_on.name}, the first on line {rows.index[~has_report][0]}."
    ]


def _without_totals(rows: pd.DataFrame, groups: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Totals are compared with their parts within each pair of dates."""
    by_pair = rows.assign(day=rows.groupby(_DATES).ngroup(), own_day=rows["day"])
    kept, notes = without_totals(by_pair, groups)
    return kept.assign(day=kept["own_day"]), notes


def _several_rows(rows: pd.DataFrame, groups: pd.DataFrame, table: Table) -> InputError:
    day, reported_on = rows.groupby(_DATES).size().idxmax()
    alike = rows[(rows["day"] == day) & (rows["reported_on"] == reported_on)]
    message = (
        f"{table.path} has {len(alike):,} rows for {name_day(day)} as reported on "
        f"{name_day(reported_on)} (the first on line {alike.index[0]}). Add them up with --sum"
    )
    labels = groups.loc[alike["group"].unique()]
    distinct = labels.nunique()
    if not (distinct > 1).any():
        return InputError(f"{message}, or if each is one case, count them with --count-rows.")
    column = distinct.idxmax()
    example = shlex.quote(f"{column}={labels[column].iloc[0]}")
    return InputError(f"{message}, or choose one with --where, as in --where {example}.")


def _are_as_known(
    rows: pd.DataFrame, source: Source, *, report_column: str
) -> tuple[bool, list[str]]:
    """Whether a row has the whole count as it was known then, rather than what was added."""
    kind = source.choices.kind_given
    if kind is not None:
        return kind != "daily", []
    values = rows.sort_values("reported_on").groupby(["day", "group"])["value"]
    steps = values.diff().dropna()
    has_several = values.size() > 1
    last = values.last()[has_several].sum()
    highest = values.max()[has_several].sum()
    if titles.names_releases(report_column):
        are_totals = last >= _LAST_OVER_HIGHEST_IF_NAMED * highest
    else:
        seldom_falls = (steps < 0).mean() <= _MOST_FALLS and (steps > 0).sum() > 2 * (
            steps < 0
        ).sum()
        is_plain = seldom_falls and len(steps) >= _FEWEST_STEPS
        are_totals = is_plain and last >= _LAST_OVER_HIGHEST * highest
    if are_totals:
        return True, [
            "Each row is read as the whole count as known at its report. If it has only what was "
            "added then, set --kind daily."
        ]
    return False, [
        "Each row is read as what its report added. If it has the whole count as known then, set "
        "--kind cumulative."
    ]

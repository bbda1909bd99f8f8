"""Rows that give both the first and the last day of their period."""

import shlex

import pandas as pd

from aggregate.reported.dating import Dating, Rhythm
from aggregate.reported.days import WEEK, name_day
from aggregate.reported.layouts.layout import period_not_held
from aggregate.reported.periods import period_of
from scenario import InputError
from scenario.table_reader.tables import Table

_LONGEST_MONTH = 31
_LONGEST_QUARTER = 92
_MOST_ROWS = 0.8
_FEWEST_ENDS_TO_A_START = 3
_MOST_KINDS_OF_ROW = 6


def date_spans(
    starts: pd.Series, ends: pd.Series, table: Table, *, kind: str | None
) -> tuple[pd.Series, Dating, str | None]:
    """The last day of each row, the periods, and the kind of the values where the spans show it."""
    one_day = pd.Timedelta(days=1)
    if starts.isna().any() or (ends < starts).any():
        line = (starts.isna() | (ends < starts)).idxmax()
        raise InputError(
            f"{table.path}, line {line}: the period that ends on {name_day(ends[line])} has no "
            "start before it. Correct its dates."
        )
    notes = ["Each row gives the first and last day of its period."]
    # Where one period ends on the day that the next starts, that day belongs to the next.
    is_whole_weeks = ((ends - starts).dt.days == WEEK).all()
    is_whole_months = (starts.dt.is_month_start & ends.dt.is_month_start & (ends > starts)).all()
    if is_whole_weeks or is_whole_months:
        ends = ends - one_day
        notes = ["Each row gives the first day of its period, and that of the next."]
    has_one_start = starts.groupby(ends).nunique().max() == 1
    if has_one_start and ends.nunique() >= _FEWEST_ENDS_TO_A_START * starts.nunique():
        note = "The periods grow longer from the same start, so the values are running totals."
        return ends, Dating(_rhythm_of_ends(ends), notes=(note,)), kind or "cumulative"

    lengths = (ends - starts).dt.days + 1
    is_month = starts.dt.is_month_start & ends.dt.is_month_end & (lengths <= _LONGEST_MONTH)
    periods = lengths.map(_name_length).mask(is_month, "months")
    usual = periods.mode().iloc[0]
    length = int(lengths[periods == usual].iloc[0])
    if periods.nunique() > 1:
        # The turn of a year may cut a period short.
        is_cut = (periods == usual).mean() >= _MOST_ROWS and lengths.max() == length
        if kind != "cumulative" and (not is_cut or _overlap(starts, ends)):
            raise _mixed_periods(periods, ends, table)
        line = (periods != usual).idxmax()
        note = f"Periods differ in length, as on line {line}; each is dated by its last day."
        return ends, Dating(Rhythm(), notes=(note,)), kind
    if _overlap(starts, ends):
        if kind in (None, "daily"):
            raise InputError(
                f"{table.path}: its periods of {length} days overlap, so the values are moving "
                "sums and not new counts. To use them as they are, set --kind level."
            )
        return ends, Dating(_rhythm_of_ends(ends), notes=tuple(notes)), kind
    if usual not in ("days", "weeks", "months") and kind in (None, "daily"):
        raise period_not_held(str(table.path), usual)
    if usual == "weeks" and ends.dt.day_of_week.nunique() == 1:
        rhythm = Rhythm("week", WEEK)
    else:
        rhythm = Rhythm("month") if usual == "months" else Rhythm("day", length)
    return ends, Dating(rhythm, notes=tuple(notes)), kind


def _rhythm_of_ends(ends: pd.Series) -> Rhythm:
    period = period_of(pd.DatetimeIndex(ends.unique()).sort_values())
    return Rhythm(period, WEEK if period == "week" else 1)


def _name_length(days: int) -> str:
    if days in (365, 366):
        return "years"
    if _LONGEST_QUARTER - 2 <= days <= _LONGEST_QUARTER:
        return "quarters"
    return {1: "days", WEEK: "weeks"}.get(days, f"periods of {days} days")


def _overlap(starts: pd.Series, ends: pd.Series) -> bool:
    spans = pd.DataFrame({"start": starts, "end": ends}).drop_duplicates().sort_values("end")
    return bool((spans["start"] <= spans["end"].shift()).mean() > 1 - _MOST_ROWS)


def _mixed_periods(periods: pd.Series, ends: pd.Series, table: Table) -> InputError:
    """With the condition that leaves the most periods of one length, if there is one."""
    cure = "Keep only rows of one length in the file."
    most_periods = 0
    for column, cells in table.cells.items():
        if not 1 < cells.nunique() <= _MOST_KINDS_OF_ROW or table.content(str(column)) == "date":
            continue
        for value, found in periods.groupby(cells):
            is_usable = found.nunique() == 1 and found.iloc[0] in ("days", "weeks", "months")
            if is_usable and ends[found.index].nunique() > most_periods:
                most_periods = ends[found.index].nunique()
                condition = shlex.quote(f"{column}={value}")
                cure = f"Choose the {found.iloc[0]} with --where {condition}."
    first, second = periods.drop_duplicates().index[:2]
    return InputError(
        f"{table.path} mixes {periods[first]} (line {first}) with {periods[second]} (line "
        f"{second}). {cure}"
    )

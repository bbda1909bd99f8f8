"""Whether a period without a row, or with an empty cell, had no cases or is unknown."""

from typing import Literal

import numpy as np
import pandas as pd

from aggregate.reported.days import WEEK, name_days, offsets
from aggregate.reported.kinds import Kind
from aggregate.reported.periods import Period, all_ends

Absent = Literal["zero", "missing"]

# Beside counts this small, zeros are bound to occur, and a file without any has left them out.
_TINY_COUNT = 2
# Beside these they are rarer, so it takes many gaps to show it.
_SMALL_COUNT = 5
_MANY_GAPS = 0.2
# A gap between two counts this large is no zero, whatever the other gaps are.
_LARGE_COUNT = 20
_WORKING_DAYS = 5


def gaps_that_are_zero(values: pd.Series, gaps: pd.Series, parts: pd.Series) -> pd.Series:
    """Which gaps stand for zeros, in counts that never show one.

    The values are in order of time within each of their `parts`.
    """
    by_part = values.groupby(parts)
    before = by_part.ffill()
    after = by_part.bfill()
    is_beside_gap = gaps.groupby(parts).shift(1, fill_value=False)
    is_beside_gap |= gaps.groupby(parts).shift(-1, fill_value=False)
    beside = values[is_beside_gap].dropna()
    are_counts = (values.dropna() % 1 == 0).all()
    has_many = gaps.mean() >= _MANY_GAPS
    largest = _SMALL_COUNT if has_many else _TINY_COUNT
    if not are_counts or gaps.sum() < 2 or beside.empty or beside.median() > largest:
        return gaps & False
    is_amid_large = np.fmin(before, after) >= _LARGE_COUNT
    return gaps & ~is_amid_large


def fill_empty_cells(
    records: pd.DataFrame, absent: Absent | None, *, has_zeros: bool
) -> tuple[pd.DataFrame, list[str]]:
    """With zeros in the records (day, value, group, is_empty) whose empty cell stands for one."""
    if absent == "missing" or (absent is None and has_zeros) or not records["is_empty"].any():
        return records, []
    ordered = records.reset_index(drop=True).sort_values(["group", "day"])
    zeros = ordered["is_empty"]
    if absent is None:
        zeros = gaps_that_are_zero(ordered["value"], zeros, ordered["group"])
    if not zeros.any():
        return records, []
    values = records["value"].mask(zeros.sort_index().to_numpy(), 0.0)
    return records.assign(value=values), [_describe(f"{zeros.sum():,} empty cell(s)", absent)]


def fill_absent_periods(
    series: pd.Series,
    covered: pd.Index,
    *,
    period: Period,
    kind: Kind,
    absent: Absent | None,
    has_zeros: bool,
) -> tuple[pd.Series, list[str]]:
    """With a zero for each period that has no row and had no cases.

    `covered` has the last days of the periods in the whole file, which is as far as zeros reach.
    """
    if absent == "missing" or (absent is None and (has_zeros or kind != "daily")):
        return series, []
    ends = all_ends(covered, period)
    if not series.index.isin(ends).all():
        ends = all_ends(series.index, period)
    whole = series.reindex(ends).rename_axis(series.index.name)
    gaps = pd.Series(~ends.isin(series.index), ends)
    zeros = gaps
    if absent is None:
        zeros = gaps_that_are_zero(whole, gaps, pd.Series(0, ends))
        if period == "day" and _skips_weekdays(series.index):
            zeros = gaps & False
    if not zeros.any():
        inside = gaps.loc[series.index[0] : series.index[-1]]
        if not inside.any():
            return series, []
        missing = name_days(inside.index, np.flatnonzero(inside), period)
        return series, [
            f"The file has no row for {missing}, taken as missing. If there were no cases then, "
            "set --absent zero."
        ]
    if kind == "cumulative":
        filled = whole.mask(zeros, whole.ffill().fillna(0.0))
    else:
        filled = whole.mask(zeros, 0.0)
    what = f"{name_days(ends, np.flatnonzero(zeros), period)} without a row"
    return filled[zeros | ~gaps], [_describe(what, absent)]


def _skips_weekdays(days: pd.Index) -> bool:
    """Whether the reports come on the same days of each week, and seldom fail on those."""
    elapsed = offsets(days)
    weekdays = len(set(elapsed % WEEK))
    weeks = (elapsed[-1] + 1) / WEEK
    return weeks >= 2 and weekdays <= _WORKING_DAYS and len(days) >= 0.8 * weekdays * weeks


def _describe(what: str, absent: Absent | None) -> str:
    if absent == "zero":
        return f"Absent means zero, as --absent says: nothing was counted for {what}."
    return (
        f"Absent means zero, since the counts are small and yet never 0: nothing was counted for "
        f"{what}. If those are unknown, set --absent missing."
    )

"""A reported series as it was given, and as it is after repair."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from aggregate.display import as_html
from aggregate.reported.dating import Dating, Rhythm, date_index, rhythm_of
from aggregate.reported.days import WEEK, Day, as_day, by_day, name_day, name_period
from aggregate.reported.incomplete import describe_incomplete_end, describe_nearly_empty
from aggregate.reported.kinds import Kind, check_kind, infer_series_kind
from aggregate.reported.layouts.layout import period_not_held
from aggregate.reported.layouts.spellings import Label, read_label
from aggregate.reported.layouts.weeks import Calendar, week_ends
from aggregate.reported.period_repairs import (
    find_period_backlogs,
    mend_periods,
    on_days,
    spread_counts,
)
from aggregate.reported.periods import Period, days_in, starts_of
from aggregate.reported.repairs import (
    Mending,
    describe_backlogs,
    find_backlogs,
    first_days_counted,
    mend,
)
from scenario import InputError

# A first total includes earlier days if it towers over the next days' counts, and is not small.
_TOWERING_RATIO = 3
_SMALLEST_TOWER = 20


@dataclass(frozen=True, eq=False)
class Reported:
    """One series from a file, as the file gives it.

    Attributes
    ----------
    series
        The values by the last day of their period, from the file's first. NaN is missing.
    kind
        "daily" (new in each period), "cumulative" or "level".
    label
        What is counted, and where.
    notes
        How the file was read.
    start
        The first day to use, if not the file's. Totals still count from the file's first day.
    period
        What each value covers: a "day", a "week" or a "month".
    versions
        Where the last values are themselves estimates, as after a nowcast: a column for each of
        several equally likely versions of them.
    """

    series: pd.Series = field(repr=False)
    kind: Kind
    label: str = ""
    notes: tuple[str, ...] = ()
    start: pd.Timestamp | int | None = None
    period: Period = "day"
    versions: pd.DataFrame | None = field(default=None, repr=False)
    # Whether zeros are known to mean no cases, rather than perhaps no report.
    _has_true_zeros: bool = field(default=False, repr=False, kw_only=True)

    def between(self, start: Day | None = None, end: Day | None = None) -> Self:
        """The same with only these days in use. What came after `end` is forgotten.

        The week or month that holds `start` is used whole. One that is not over at `end` is not.
        """
        first = self.start
        if start is not None:
            first = _as_bound(start, self, is_start=True)
            ends = self.series.index
            first = min([first, *starts_of(ends[ends >= first][:1], self.period)])
        series = self.series
        if end is not None:
            series = series.loc[: _as_bound(end, self, is_start=False)]
        if series.loc[first:].isna().all():
            known = self.series.dropna().index
            raise InputError(
                f"{self.label or 'The series'} has no values on the days chosen with --from and "
                f"--to. It runs from {name_day(known[0])} to {name_day(known[-1])}."
            )
        return replace(self, series=series, start=first)

    def repaired(self) -> "Repaired":
        """The series on consecutive days with its defects mended; see `repair`."""
        return repair(self)

    def _repr_html_(self) -> str:
        return as_html(
            "As reported", self.label, self.series.loc[self.start :].to_frame(self.kind), self.notes
        )


@dataclass(frozen=True, eq=False)
class Repaired:
    """A series on consecutive days, with no gaps and no negative days.

    Attributes
    ----------
    series
        The repaired values, of the same kind as those given.
    kind, label
        As in `Reported`.
    notes
        How the series was read, then every defect found and what was done about it.
    backlogs
        For each day that looks like a backlog, its excess. It is still part of the counts.
    period
        As in `Reported`. The counts of weeks and months are spread evenly over their days.
    by_period
        A row for each whole period, by its last day: its `start`, its length in `days`, its
        `value` (the new counts, or the level at its end), and whether that `is_reported` rather
        than filled in.
    """

    series: pd.Series = field(repr=False)
    kind: Kind
    label: str
    notes: tuple[str, ...]
    backlogs: pd.Series = field(repr=False)
    _counts: pd.DataFrame | None = field(repr=False)
    period: Period
    by_period: pd.DataFrame = field(repr=False)

    @property
    def daily(self) -> pd.Series:
        """New counts on each day."""
        return self._as("daily")

    @property
    def cumulative(self) -> pd.Series:
        """Totals, counted from the first day of the whole series."""
        return self._as("cumulative")

    def _as(self, kind: Kind) -> pd.Series:
        if self._counts is None:
            raise InputError(
                f"{self.label or 'The series'} is a level, such as beds in use, and this needs "
                f"{kind} counts. Choose another column, or set --kind if it is not a level."
            )
        return self._counts[kind].rename(self.series.name)

    def _repr_html_(self) -> str:
        return as_html("Repaired", self.label, self.series.to_frame(self.kind), self.notes)


def as_reported(series: pd.Series | Reported, kind: str | None = None) -> Reported:
    """A plain series, checked and with its kind settled; nothing is repaired yet."""
    if isinstance(series, Reported):
        return series if kind is None else replace(series, kind=check_kind(kind))
    checked = by_day(series)
    label = "" if series.name is None else str(series.name)
    period = _period_of_index(series.index)
    rhythm = Rhythm(period) if period else rhythm_of(checked.index, str(checked.index.name or ""))
    reasons: tuple[str, ...] = ()
    if kind is None:
        kind, reason = infer_series_kind(checked, label, rhythm.period)
        reasons = (reason,)
    kind = check_kind(kind)
    if isinstance(series.index, pd.PeriodIndex) and period is None and kind == "daily":
        frequency = series.index.freqstr
        named = {"Q": "quarters", "Y": "years"}.get(frequency[0], f"periods of {frequency}")
        raise period_not_held("The series", named)
    dating = Dating(rhythm) if period else date_index(checked.index, rhythm, kind)
    checked = checked.set_axis(dating.ends(checked.index))
    return Reported(checked, kind, label, notes=(*dating.notes, *reasons), period=dating.period)


def _period_of_index(index: pd.Index) -> Period | None:
    """What a PeriodIndex says of itself, if that is a period that can be held."""
    if not isinstance(index, pd.PeriodIndex):
        return None
    periods: dict[str, Period] = {"D": "day", "B": "day", "W": "week", "M": "month"}
    return periods.get(index.freqstr.partition("-")[0])


def first_days(reported: Reported) -> pd.Index:
    """The first day of each value's period."""
    if reported.period == "day" and reported.kind == "daily":
        return first_days_counted(reported.series)
    return starts_of(reported.series.index, reported.period)


def values_by_period(repaired: Repaired) -> pd.Series:
    """The repaired values, of the kind that was given, by the last day of each period."""
    if repaired.kind == "daily":
        return repaired.by_period["value"]
    days = repaired.series.index
    if repaired.period == "month":
        return repaired.series[pd.DatetimeIndex(days).is_month_end]
    step = WEEK if repaired.period == "week" else 1
    return repaired.series.iloc[(len(days) - 1) % step :: step]


def describe_cuts(reported: Reported, start: Day | None, end: Day | None) -> list[str]:
    """Notes on a first or last day that falls inside a week or month."""
    period = reported.period
    ends = reported.series.index
    starts = starts_of(ends, period)
    notes = []
    if start is not None:
        day = _as_bound(start, reported, is_start=True)
        for last in ends[(starts < day) & (day <= ends)]:
            notes.append(f"--from falls inside {name_period(last, period)}, which is used whole.")
    if end is not None:
        day = _as_bound(end, reported, is_start=False)
        for last in ends[(starts <= day) & (day < ends)]:
            notes.append(
                f"--to falls inside {name_period(last, period)}, which is left out as it was not "
                f"over by then. To use it, set --to {name_day(last, bare=True)}."
            )
    return notes


def _as_bound(day: Day, reported: Reported, *, is_start: bool) -> pd.Timestamp | int:
    """A day as the user wrote it. A week or month stands for its first or its last."""
    ends = reported.series.index
    label = read_label(day) if isinstance(day, str) else Label()
    if not (label.year and label.number and isinstance(ends, pd.DatetimeIndex)):
        return as_day(day, ends)
    period = label.unit or ("week" if reported.period == "week" else "month")
    if period == "week" and label.number <= 53:
        calendar: Calendar = (
            "mmwr" if reported.period == "week" and ends[0].weekday() == 5 else "iso"
        )
        last = pd.Timestamp(week_ends(np.array([label.year]), label.number, calendar)[0])
        return last - pd.Timedelta(days=WEEK - 1) if is_start else last
    if period == "month" and label.number <= 12:
        first = pd.Timestamp(label.year, label.number, 1)
        return first if is_start else first + pd.offsets.MonthEnd(0)
    return as_day(day, ends)


def repair(series: pd.Series | Reported | Repaired, kind: str | None = None) -> Repaired:
    """Put a series on consecutive days and mend its gaps, falls and silent days.

    A sound series passes unchanged. Missing days at either end are left out, and so are last
    days on which a weekly reporter has not reported yet, so the result may end earlier than the
    input. Repairs look ahead: to know only what was known on some day, cut first, with
    `Reported.between(end=day)`.

    Parameters
    ----------
    series
        Values with dates or whole day numbers as their index, or what `read_reported` returns.
        What is repaired already is returned as it is.
    kind
        "daily", "cumulative" or "level". Inferred where it is plain.

    Examples
    --------
    >>> totals = pd.Series([2, 5, None, 15, 21])
    >>> repaired = repair(totals, "cumulative")
    >>> repaired.daily.tolist()
    [2.0, 3.0, 5.0, 5.0, 6.0]
    >>> repaired.notes
    ('Gap: missing on day 2; filled in on a straight line between its neighbours.',)
    """
    if isinstance(series, Repaired):
        return series
    reported = as_reported(series, kind)
    period = reported.period
    if period == "day":
        periods = work = mend(reported.series, reported.kind)
    else:
        periods = mend_periods(
            reported.series, reported.kind, period, has_true_zeros=reported._has_true_zeros
        )
        work = on_days(periods, reported.kind)
    mended = pd.Series(work.values, work.days, name=reported.series.name).loc[reported.start :]
    if mended.empty:
        raise InputError(
            f"{reported.label or 'The series'} has no usable values after "
            f"{name_day(work.days[-1])}. Choose an earlier day with --from."
        )
    values = pd.Series(periods.values, periods.days)
    counts = None
    backlogs = mended.iloc[:0].rename(None)
    notes = [*reported.notes, *work.notes]
    if reported.kind != "level":
        counts = _daily_and_total(work, reported.kind)
        first = counts.iloc[0]
        if first["daily"] != first["cumulative"] and len(mended) == len(counts):
            own = "that day's own count was taken from the days after it"
            if period != "day":
                own = f"that {period} has no count of its own"
            notes.append(
                f"The first total, {first['cumulative']:,.6g}, includes earlier {period}s; {own}."
            )
        if period == "day":
            values = counts["daily"]
        elif reported.kind == "cumulative":
            values = values.diff().clip(lower=0).iloc[1:]
        counts = counts.loc[reported.start :]
        if len(values):
            backlogs, doubts = _doubts(values, period, since=mended.index[0])
            notes += doubts
    return Repaired(
        series=mended,
        kind=reported.kind,
        label=reported.label,
        notes=tuple(notes),
        backlogs=backlogs,
        _counts=counts,
        period=period,
        by_period=_by_period(reported, values),
    )


def _daily_and_total(work: Mending, kind: Kind) -> pd.DataFrame:
    if kind == "daily":
        return pd.DataFrame({"daily": work.values, "cumulative": np.cumsum(work.values)}, work.days)
    daily = _daily_from_totals(work.values)
    return pd.DataFrame({"daily": daily, "cumulative": work.values}, work.days)


def _doubts(
    counts: pd.Series, period: Period, *, since: pd.Timestamp | int
) -> tuple[pd.Series, list[str]]:
    """The backlogs by day, and notes on counts that are kept though they look too high or low."""
    values = counts.to_numpy()
    ends = counts.index
    excess = find_backlogs(values) if period == "day" else find_period_backlogs(values)
    by_period = pd.Series(excess, ends)[excess > 0].loc[since:]
    notes = [describe_backlogs(by_period, period)] if len(by_period) else []
    in_use = ends >= since
    notes += describe_nearly_empty(values[in_use], ends[in_use], period)
    notes += describe_incomplete_end(values, ends, period)
    by_day = spread_counts(excess, ends, period).loc[since:]
    return by_day[by_day > 0], notes


def _by_period(reported: Reported, values: pd.Series) -> pd.DataFrame:
    """From the new counts in each period, or the level at its end."""
    ends = values.index
    given = reported.series.reindex(ends)
    is_reported = given.notna()
    if reported.period != "day":
        is_reported &= (given > 0) | (given == values)
    table = pd.DataFrame(
        {
            "start": starts_of(ends, reported.period),
            "days": days_in(ends, reported.period),
            "value": values.to_numpy(),
            "is_reported": is_reported.to_numpy(),
        },
        ends,
    )
    return table.loc[reported.start :]


def _daily_from_totals(totals: np.ndarray) -> np.ndarray:
    daily = np.maximum(np.diff(totals, prepend=0.0), 0)
    # A series that begins in mid-epidemic would otherwise open with a towering day.
    next_days = daily[1:4]
    if len(next_days) and daily[0] > max(_TOWERING_RATIO * next_days.mean(), _SMALLEST_TOWER):
        daily[0] = np.median(next_days)
    return daily

"""A reported series as it was given, and as it is after repair."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from aggregate.display import as_html
from aggregate.reported.days import Day, as_day, by_day, name_day
from aggregate.reported.kinds import Kind, check_kind, infer_series_kind
from aggregate.reported.periods import Period, all_ends, days_in, period_of, starts_of
from aggregate.reported.repairs import describe_backlogs, find_backlogs, mend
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
    """

    series: pd.Series = field(repr=False)
    kind: Kind
    label: str = ""
    notes: tuple[str, ...] = ()
    start: pd.Timestamp | int | None = None
    period: Period = "day"

    def between(self, start: Day | None = None, end: Day | None = None) -> Self:
        """The same with only these days in use. What came after `end` is forgotten."""
        days = self.series.index
        first = self.start if start is None else as_day(start, days)
        series = self.series if end is None else self.series.loc[: as_day(end, days)]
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
    period = period_of(checked.index)
    if kind is not None:
        return Reported(checked, kind=check_kind(kind), label=label, period=period)
    inferred, reason = infer_series_kind(checked, label)
    return Reported(checked, kind=inferred, label=label, notes=(reason,), period=period)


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
    work = mend(reported.series, reported.kind, reported.period)
    mended = pd.Series(work.values, work.days, name=reported.series.name).loc[reported.start :]
    if mended.empty:
        raise InputError(
            f"{reported.label or 'The series'} has no usable values after "
            f"{name_day(work.days[-1])}. Choose an earlier day with --from."
        )
    skipped = len(work.days) - len(mended)
    counts = None
    values = work.values
    excess = np.zeros(len(work.days))
    if reported.kind != "level":
        if reported.kind == "daily":
            daily = work.values
            totals = np.cumsum(daily)
        else:
            totals = work.values
            daily = _daily_from_totals(totals)
            if daily[0] != totals[0] and not skipped:
                work.notes.append(
                    f"The first total, {totals[0]:,.6g}, includes earlier days; that day's own "
                    "count was taken from the days after it."
                )
        counts = pd.DataFrame({"daily": daily, "cumulative": totals}, work.days).iloc[skipped:]
        values = daily
        excess = find_backlogs(daily)
    backlogs = pd.Series(excess[skipped:], mended.index)[excess[skipped:] > 0]
    if len(backlogs):
        work.notes.append(describe_backlogs(backlogs))
    notes = (*reported.notes, *work.notes)
    return Repaired(
        series=mended,
        kind=reported.kind,
        label=reported.label,
        notes=notes,
        backlogs=backlogs,
        _counts=counts,
        period=reported.period,
        by_period=_by_period(reported, pd.Series(values, work.days)),
    )


def _by_period(reported: Reported, by_day: pd.Series) -> pd.DataFrame:
    """From the new counts, or the level, on each day."""
    period = reported.period
    ends = by_day.index if period == "day" else all_ends(reported.series.index, period)
    days = days_in(ends, period)
    if reported.kind == "level" or period == "day":
        values = by_day.reindex(ends).to_numpy()
    else:
        # A period that lacks any of its days has no value.
        sums = {length: by_day.rolling(length).sum().reindex(ends) for length in set(days)}
        values = np.array([sums[length].iloc[n] for n, length in enumerate(days)]).round(9)
    table = pd.DataFrame(
        {
            "start": starts_of(ends, period),
            "days": days,
            "value": values,
            "is_reported": reported.series.reindex(ends).notna().to_numpy(),
        },
        ends,
    )
    return table.dropna().loc[reported.start :]


def _daily_from_totals(totals: np.ndarray) -> np.ndarray:
    daily = np.maximum(np.diff(totals, prepend=0.0), 0)
    # A series that begins in mid-epidemic would otherwise open with a towering day.
    next_days = daily[1:4]
    if len(next_days) and daily[0] > max(_TOWERING_RATIO * next_days.mean(), _SMALLEST_TOWER):
        daily[0] = np.median(next_days)
    return daily

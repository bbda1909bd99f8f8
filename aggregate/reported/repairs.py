"""Finding the defects of a reported series and mending them, each in a stated way."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from aggregate.reported.days import WEEK, consecutive, name_days, name_period, offsets
from aggregate.reported.kinds import Kind
from aggregate.reported.periods import Period
from scenario import InputError

_LONGEST_SILENCE_DAYS = 31
# Where this many are expected, a Poisson count is zero once in 20,000 times.
_NEVER_ZERO = 10
BACKLOG_RATIO = 3
SMALLEST_BACKLOG = 30
_MOST_BACKLOGS_LISTED = 4
# The days on each side of a gap that show what a usual count is.
_DAYS_BESIDE_GAP = 3
_RECENT_PERIODS = 2
_ROUNDING = 1e-9


@dataclass
class Mending:
    """A series on consecutive periods while it is being repaired, and the notes so far."""

    days: pd.Index
    values: np.ndarray
    notes: list[str] = field(default_factory=list)
    period: Period = "day"

    def note(self, template: str, positions: np.ndarray | list[int]) -> None:
        """Add a note with these days for `{days}` or `{on_days}`, unless there are none."""
        if len(positions):
            days = name_days(self.days, positions, self.period)
            on_days = f"on {days}" if self.period == "day" else f"in {days}"
            self.notes.append(template.format(days=days, on_days=on_days, period=self.period))

    def keep(self, part: slice) -> None:
        self.days = self.days[part]
        self.values = self.values[part]


def mend(series: pd.Series, kind: Kind) -> Mending:
    """The repaired values, of the same kind as those given, on consecutive days."""
    work = _on_consecutive_days(series, kind)
    if kind == "daily":
        _fill_daily_gaps(work)
        _mend_daily_counts(work)
    else:
        mend_totals_or_levels(work, kind, _mend_daily_counts)
    return work


def mend_totals_or_levels(
    work: Mending, kind: Kind, mend_counts: Callable[[Mending], None]
) -> None:
    """`mend_counts` is for the differences between totals."""
    blank_impossible_values(work, kind)
    trim_missing_ends(work)
    interpolate(work)
    if kind == "cumulative":
        totals = work.values
        work.values = np.diff(totals, prepend=0.0)
        notes_before = len(work.notes)
        mend_counts(work)
        # Differencing and summing again would leave rounding errors in a sound series.
        sound = len(work.notes) == notes_before
        work.values = totals if sound else np.cumsum(work.values)


def _on_consecutive_days(series: pd.Series, kind: Kind) -> Mending:
    positions = offsets(series.index)
    values = series.to_numpy()
    reported = positions[~np.isnan(values)]
    period = _reporting_period(reported)
    # The first count for a period also covers days before it.
    lead = max(period - 1 - reported[0], 0) if kind == "daily" else 0
    grid = np.full(lead + positions[-1] + 1, np.nan)
    grid[lead + positions] = values
    work = Mending(days=consecutive(series.index, shift=-int(lead), length=len(grid)), values=grid)
    if period == 1:
        return work

    rhythm = "Weekly reporting" if period == WEEK else f"Reports come every {period} days"
    if kind != "daily":
        work.notes.append(f"{rhythm}: the days between reports have no values of their own.")
        return work
    work.notes.append(f"{rhythm}: each count was spread evenly over the days since the last.")
    for day, length in zip(lead + reported, _days_covered(reported), strict=True):
        grid[day + 1 - length : day + 1] = grid[day] / length
    return work


def first_days_counted(counts: pd.Series) -> pd.Index:
    """The first day that each count covers, where reports come some days apart."""
    positions = offsets(counts.index)
    waits = np.ones(len(counts), int)
    is_reported = counts.notna().to_numpy()
    waits[is_reported] = _days_covered(positions[is_reported])
    is_dated = isinstance(counts.index, pd.DatetimeIndex)
    return counts.index - (pd.to_timedelta(waits - 1, unit="D") if is_dated else waits - 1)


def _days_covered(reported: np.ndarray) -> np.ndarray:
    period = _reporting_period(reported)
    waits = np.diff(reported, prepend=reported[0] - period)
    # After twice the usual wait, a report was missed rather than late.
    return np.where(waits < 2 * period, waits, period)


def _reporting_period(reported: np.ndarray) -> int:
    """The usual number of days between reports, or 1 if there is no steady rhythm."""
    steps = np.diff(reported)
    if len(steps) < 2 or (steps == 1).any():
        return 1
    return int(np.quantile(steps, 0.5, method="lower"))


def runs(mask: np.ndarray) -> list[tuple[int, int]]:
    """The start and the end (exclusive) of each run of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def blank_impossible_values(work: Mending, kind: Kind) -> None:
    """Agencies write 0 or a negative code where they have no figure."""
    values = work.values
    rounding = _ROUNDING * np.nanmax(np.abs(values))
    impossible = values < -rounding
    if kind == "cumulative":
        highest_so_far = np.fmax.accumulate(values)
        impossible |= (values == 0) & (highest_so_far >= 2 * _NEVER_ZERO)
    else:
        # A level that truly empties does so gradually, and fills again gradually.
        for start, end in runs(values == 0):
            after = values[end : end + WEEK]
            sudden = len(after) and after[0] >= max(_NEVER_ZERO, np.fmax.reduce(after) / 2)
            if sudden and (start == 0 or values[start - 1] >= _NEVER_ZERO):
                impossible[start:end] = True
    values[impossible] = np.nan
    work.note(
        "A zero or negative value that can't be true was taken as missing {on_days}.",
        np.flatnonzero(impossible),
    )


def trim_missing_ends(work: Mending) -> None:
    known = np.flatnonzero(~np.isnan(work.values))
    if not len(known):
        raise InputError("The series has only negative values, which no total or level can have.")
    ends = np.r_[: known[0], known[-1] + 1 : len(work.values)]
    work.note("Missing at the start or end, and left out: {days}.", ends)
    work.keep(slice(known[0], known[-1] + 1))


def interpolate(work: Mending) -> None:
    missing = np.isnan(work.values)
    gaps = np.flatnonzero(missing)
    known = np.flatnonzero(~missing)
    work.values[gaps] = np.interp(gaps, known, work.values[known])
    work.note("Gap: missing {on_days}; filled in on a straight line between its neighbours.", gaps)


def _fill_daily_gaps(work: Mending) -> None:
    """The report after a gap either catches up on the missing days, or those are lost."""
    trim_missing_ends(work)
    values = work.values
    missing = np.isnan(values)
    caught_up: list[int] = []
    for start, end in runs(missing):
        span = end - start + 1
        # Of the days after, only those before the next gap are known to be single days' counts.
        following = slice(end + 1, end + 1 + _DAYS_BESIDE_GAP)
        after = values[following][np.cumsum(missing[following]) == 0]
        before = np.nanmean(values[max(start - _DAYS_BESIDE_GAP, 0) : start])
        usual = max(before, values[start - 1], after.mean() if len(after) else 0, 0)
        # The root of the span is halfway, by ratio, between one day's count and the span's.
        too_large = values[end] > max(usual * np.sqrt(span), usual + 2 * np.sqrt(usual))
        looks_weekly = span == WEEK and not len(after)
        if too_large or looks_weekly:
            values[start : end + 1] = values[end] / span
            caught_up += range(start, end)
    work.note(
        "Gap: missing {on_days}, and the next count seems to hold what was missed; "
        "it was spread evenly back.",
        caught_up,
    )
    interpolate(work)


def _mend_daily_counts(work: Mending) -> None:
    undo_falls(work)
    _spread_over_silent_days(work)


def undo_falls(work: Mending) -> None:
    """Remove negative days, keeping the latest total."""
    counts = work.values
    counts[(counts < 0) & (counts > -_ROUNDING * np.abs(counts).sum())] = 0
    recent = WEEK if work.period == "day" else _RECENT_PERIODS
    slips = []
    revisions = []
    removed = 0.0
    for day in np.flatnonzero(counts < 0).tolist():
        fall = -counts[day]
        usual = float(np.median(counts[max(day - recent, 0) : day])) if day else 0.0
        beside = [other for other in (day - 1, day + 1) if 0 < other < len(counts)]
        other = max(beside, key=counts.__getitem__, default=day)
        # A slip is one wrong total: the fall has a rise beside it that more than makes up for it.
        if counts[other] - fall >= usual and counts[other] > 2 * usual:
            counts[[day, other]] = (counts[other] - fall) / 2
            slips.append(day)
            continue
        total = counts[: day + 1].sum()
        counts[day] = usual
        counts[: day + 1] *= total / counts[: day + 1].sum() if total > 0 else 0
        revisions.append(day)
        removed += fall
    work.note(
        "The total falls (a negative {period}) {on_days}, and a {period} beside it makes up for "
        "that; the two {period}s were averaged.",
        slips,
    )
    work.note(
        f"The total falls (a negative {{period}}) {{on_days}}, by {removed:,.6g} in all. Taken as "
        "a revision: the {period} got the usual count of those before it, and all {period}s up to "
        "it were scaled down to the revised total.",
        revisions,
    )


def _silences(counts: np.ndarray) -> list[tuple[int, int]]:
    """The runs of zeros that chance can't explain, going by the counts before and after."""
    silences = []
    for start, end in runs(counts == 0):
        rate = counts[max(start - WEEK, 0) : start].mean() if start else 0.0
        if end < len(counts):
            rate = min(rate, counts[end] / (end - start + 1))
        if rate * (end - start) >= _NEVER_ZERO and end - start <= _LONGEST_SILENCE_DAYS:
            silences.append((start, end))
    return silences


def _spread_over_silent_days(work: Mending) -> None:
    """Zeros amid large counts are days without a report, such as weekends."""
    counts = work.values
    silences = _silences(counts)
    starts = {start for start, _ in silences}
    weekly: list[int] = []
    occasional: list[int] = []
    doubtful: list[int] = []
    awaited = range(0)
    for start, end in silences:
        same_weekdays = {start + weeks * WEEK for weeks in (-2, -1, 1, 2)}
        recurs = len(starts & same_weekdays) >= 2
        if end == len(counts) and recurs and end - start < WEEK:
            awaited = range(start, end)
        elif end == len(counts) or (end - start == 1 and not recurs):
            doubtful += range(start, end)
        else:
            counts[start : end + 1] = counts[end] / (end - start + 1)
            if recurs:
                weekly += range(start, end)
            else:
                occasional += range(start, end)
    cure = "the next report was spread evenly back."
    work.note(f"Weekly reporting pattern: nothing new {{on_days}}; {cure}", weekly)
    work.note(f"Nothing new {{on_days}} amid large counts; {cure}", occasional)
    work.note("Nothing new {on_days} amid large counts: perhaps no report. Kept as zero.", doubtful)
    work.note("Not yet reported, going by the weekly pattern, and left out: {days}.", list(awaited))
    work.keep(slice(len(counts) - len(awaited)))


def find_backlogs(counts: np.ndarray) -> np.ndarray:
    """For each day, how far a count that towers over the week on each side exceeds the usual."""
    excess = np.zeros(len(counts))
    if len(counts) <= WEEK:
        return excess
    windows = sliding_window_view(np.pad(counts, WEEK, constant_values=np.nan), 2 * WEEK + 1)
    # The other days within a week, smallest first and NaN last. Axes: day, rank.
    around = np.sort(np.delete(windows, WEEK, axis=1), axis=1)
    known = np.count_nonzero(~np.isnan(around), axis=1)
    days = np.arange(len(counts))
    # The second largest, so that one backlog does not hide another.
    high = around[days, known - 2]
    usual = around[days, known // 2]
    towers = (counts > BACKLOG_RATIO * high) & (counts > high + SMALLEST_BACKLOG)
    towers[:WEEK] = False
    # The last day has no later ones to tell it from fast growth, so the trend must do.
    two_days_ago, yesterday, today = counts[-3:]
    if two_days_ago > 0:
        near_trend = today < 2 * yesterday**2 / two_days_ago
        growing_fast = yesterday >= 1.5 * two_days_ago
        if near_trend and growing_fast:
            towers[-1] = False
    excess[towers] = (counts - usual)[towers]
    return excess


def describe_backlogs(backlogs: pd.Series, period: Period) -> str:
    largest = backlogs.nlargest(_MOST_BACKLOGS_LISTED).sort_index()
    listed = ", ".join(
        f"{name_period(day, period)} (about {size:,.0f} extra)" for day, size in largest.items()
    )
    unlisted = len(backlogs) - len(largest)
    more = f" and {unlisted} more {period}s" if unlisted else ""
    return (
        f"Likely backlog or change of definition {'on' if period == 'day' else 'in'} {listed}"
        f"{more}. Kept as reported, since the {period}s it belongs to are unknown; estimates "
        "around it will be too high."
    )

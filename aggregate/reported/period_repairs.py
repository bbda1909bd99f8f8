"""Mending a weekly or monthly series period by period, and then spreading it over its days."""

import numpy as np
import pandas as pd

from aggregate.reported.days import consecutive, offsets
from aggregate.reported.kinds import Kind
from aggregate.reported.periods import Period, all_ends, days_in
from aggregate.reported.repairs import (
    BACKLOG_RATIO,
    SMALLEST_BACKLOG,
    Mending,
    interpolate,
    mend_totals_or_levels,
    runs,
    trim_missing_ends,
    undo_falls,
)

# Weekly counts scatter far more than Poisson counts do, so only these rule out a true zero.
_NEVER_ZERO = 20
_LONGEST_SILENCE = 3
_PERIODS_BESIDE = 2
# A total that begins again with a new year or season falls below this share of what it was.
_RESTART_SHARE = 0.25
_FEWEST_PERIODS_BEFORE_RESTART = 4


def mend_periods(series: pd.Series, kind: Kind, period: Period, *, has_true_zeros: bool) -> Mending:
    """The repaired values, of the same kind as those given, on consecutive periods."""
    ends = all_ends(series.index, period)
    work = Mending(ends, series.reindex(ends).to_numpy(copy=True), period=period)
    if kind == "daily":
        trim_missing_ends(work)
        if not has_true_zeros:
            _blank_silences(work)
        _fill_gaps(work)
        undo_falls(work)
        return work

    if kind == "cumulative":
        _join_restarts(work)
    mend_totals_or_levels(work, kind, _mend_differences)
    return work


def _mend_differences(work: Mending) -> None:
    undo_falls(work)
    _share_out_silences(work)


def _silences(counts: np.ndarray) -> list[tuple[int, int]]:
    return [
        (start, end)
        for start, end in runs(counts == 0)
        if start > 0
        and end < len(counts)
        and end - start <= _LONGEST_SILENCE
        and counts[start - 1] >= _NEVER_ZERO
        and counts[end] >= _NEVER_ZERO
    ]


def _blank_silences(work: Mending) -> None:
    silent = [at for start, end in _silences(work.values) for at in range(start, end)]
    work.values[silent] = np.nan
    work.note("Zero {on_days} amid large counts; taken as no report.", silent)


def _share_out_silences(work: Mending) -> None:
    """The total after a silence holds what came during it."""
    silent: list[int] = []
    # The first total is no period's count.
    for start, end in _silences(np.r_[np.nan, work.values[1:]]):
        work.values[start : end + 1] = work.values[end] / (end - start + 1)
        silent += range(start, end)
    work.note("Nothing new {on_days} amid large counts; the next report was spread back.", silent)


def _fill_gaps(work: Mending) -> None:
    """A count after a gap holds what was missed only if it stands out from both its sides."""
    values = work.values
    caught_up: list[int] = []
    for start, end in runs(np.isnan(values)):
        span = end - start + 1
        if end + 1 == len(values) or np.isnan(values[end + 1]) or span > _LONGEST_SILENCE + 1:
            continue
        usual = max(values[start - 1], values[end + 1], 0)
        if values[end] > max(0.8 * span * usual, usual + 3 * np.sqrt(usual), _NEVER_ZERO):
            values[start : end + 1] = values[end] / span
            caught_up += range(start, end)
    work.note(
        "Gap: missing {on_days}, and the next count seems to hold what was missed; it was spread "
        "evenly back.",
        caught_up,
    )
    interpolate(work)


def _join_restarts(work: Mending) -> None:
    """Totals for the year to date, or the season, go on from where the last one ended."""
    known = np.flatnonzero(~np.isnan(work.values))
    totals = work.values[known]
    restarts = []
    for at in np.flatnonzero(totals[1:] < _RESTART_SHARE * totals[:-1]) + 1:
        following = totals[at : at + 2]
        stays_low = (following < totals[at - 1]).all() and totals[at:].any()
        day = work.days[known[at]]
        is_new_year = isinstance(day, pd.Timestamp) and day.month == 1
        has_risen = at >= _FEWEST_PERIODS_BEFORE_RESTART and totals[at - 2] > following.max()
        if stays_low and totals[at] >= 0 and (is_new_year or (has_risen and len(following) > 1)):
            work.values[known[at] :] += totals[at - 1]
            restarts.append(known[at])
    work.note(
        "The total begins again {on_days}, as one for the year or season to date does; the "
        "earlier total was added from there on.",
        restarts,
    )


def find_period_backlogs(counts: np.ndarray) -> np.ndarray:
    """For each period, how far a count that towers over those on each side exceeds them."""
    lags = [lag for lag in range(-_PERIODS_BESIDE, _PERIODS_BESIDE + 1) if lag]
    around = pd.concat([pd.Series(counts).shift(lag) for lag in lags], axis=1)
    high = around.max(axis=1).to_numpy()
    towers = (counts > BACKLOG_RATIO * high) & (counts > high + SMALLEST_BACKLOG)
    towers[:_PERIODS_BESIDE] = False
    # From one week to the next a new wave can triple, so the last must also break with the trend.
    if towers[-1]:
        growth = max(counts[-2] / max(counts[-3], 1), 1)
        towers[-1] = counts[-1] > 2 * BACKLOG_RATIO * growth * high[-1]
    return np.where(towers, counts - around.median(axis=1), 0.0)


def spread_counts(counts: np.ndarray, ends: pd.Index, period: Period) -> pd.Series:
    """Each count shared evenly among the days of its period."""
    lengths = days_in(ends, period)
    days = consecutive(ends, shift=1 - int(lengths[0]), length=int(lengths.sum()))
    return pd.Series(np.repeat(counts / lengths, lengths), days)


def on_days(work: Mending, kind: Kind) -> Mending:
    """The same on consecutive days. Totals and levels hold at the end of their period."""
    rhythm = f"{work.period.capitalize()}ly reporting"
    if kind == "daily":
        spread = spread_counts(work.values, work.days, work.period)
        note = (
            f"{rhythm}: where days are needed, each count is spread evenly over its {work.period}."
        )
        return Mending(spread.index, spread.to_numpy(), [note, *work.notes])
    positions = offsets(work.days)
    days = consecutive(work.days, shift=0, length=positions[-1] + 1)
    values = np.interp(np.arange(len(days)), positions, work.values)
    note = f"{rhythm}: where days are needed, those between reports lie on a straight line."
    return Mending(days, values, [note, *work.notes])

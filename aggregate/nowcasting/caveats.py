"""What a reader of a nowcast must know of the reports behind it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from aggregate.nowcasting.delays import shares_reported
from aggregate.nowcasting.late_reports import LONGEST_DELAY, LateReports
from aggregate.nowcasting.triangle import Triangle
from aggregate.reported.days import name_day, name_days

_FEW_LATE_REPORTS = 30
_LITTLE_REPORTED = 0.05
_MANY_CORRECTIONS = 0.2  # for each late report
_MOST_REPORTS = 0.95


def caveats(
    late: LateReports, triangle: Triangle, as_of: pd.Timestamp | int, *, is_cut: bool
) -> Iterator[str]:
    yield from _of_the_last_days(late, triangle, as_of)
    changes = triangle.changes
    if not changes.any():
        yield (
            "Warning: no count has changed since it was first reported, so nothing is known of "
            "delays, and nothing was added. Check --report-column, or choose a later --as-of."
        )
        return
    yield from _of_the_delays(triangle, is_cut=is_cut)
    added = changes[changes > 0].sum()
    withdrawn = -changes[changes < 0].sum()
    if added + withdrawn < _FEW_LATE_REPORTS:
        yield f"Warning: the delays were learnt from only {added + withdrawn:,.0f} late report(s)."
    if withdrawn > _MANY_CORRECTIONS * added:
        yield (
            f"Warning: corrections took {withdrawn:,.0f} away, beside {added:,.0f} added late. "
            "Both are foreseen, but a rare large revision can fall far outside the intervals."
        )


def _of_the_last_days(
    late: LateReports, triangle: Triangle, as_of: pd.Timestamp | int
) -> Iterator[str]:
    reports = late.reports
    last_report = reports["reported_on"].max()
    if as_of > last_report:
        yield (
            f"Warning: the last report is from {name_day(last_report)}. The days from then to "
            f"{name_day(as_of)} count as days without any."
        )
    unfinished = reports["count"][(reports["reported_on"] <= as_of) & (reports["end"] > as_of)]
    if unfinished.any():
        yield f"Left out {unfinished.sum():,.0f} of a {late.period} not over by {name_day(as_of)}."
    shares = shares_reported(triangle)[np.arange(len(triangle)), triangle.delays_passed]
    blind = np.flatnonzero(shares < _LITTLE_REPORTED)
    if len(blind):
        yield (
            f"Under {_LITTLE_REPORTED:.0%} is in for {name_days(triangle.ends, blind)}, so the "
            "estimate there mostly carries on the earlier trend."
        )


def _of_the_delays(triangle: Triangle, *, is_cut: bool) -> Iterator[str]:
    longest = triangle.longest_delay
    too_late = np.nansum(triangle.latest - triangle.within_longest_delay)
    if too_late:
        bound = "--max-delay" if is_cut else f"the limit of {LONGEST_DELAY} {triangle.period}s"
        yield f"Reports later than {bound} ({too_late:,.0f} so far) are counted, but not foreseen."
    usual_shares = shares_reported(triangle).mean(axis=0)
    until_most_are_in = int(np.argmax(usual_shares >= _MOST_REPORTS))
    if 2 * until_most_are_in >= len(triangle) or (longest + 1 == len(triangle) and not is_cut):
        yield (
            f"Warning: the counts go back only {len(triangle)} {triangle.period}s, and delays "
            f"reach {longest}. Longer delays can't have shown yet, so the nowcast may be too low."
        )

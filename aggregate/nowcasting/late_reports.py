"""Counts by the period that they belong to and the day on which they were reported."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from aggregate.display import as_html
from aggregate.nowcasting.triangle import Triangle
from aggregate.reported.days import consecutive, day_column, days_since, name_day
from aggregate.reported.periods import Period, all_ends
from scenario import InputError
from scenario.basics import limits

LONGEST_DELAY = 120  # periods


@dataclass(frozen=True, eq=False)
class LateReports:
    """What `read_late_reports` returns.

    Attributes
    ----------
    reports
        A row for each `end` (the last day of a period) and `reported_on`, with the `count` that
        was added then. A correction is negative.
    period
        "day", "week" or "month".
    label, place, notes
        What is counted, and where; the rows chosen, if any; how the file was read.
    """

    reports: pd.DataFrame = field(repr=False)
    period: Period
    label: str
    place: str
    notes: tuple[str, ...]

    def _repr_html_(self) -> str:
        return as_html("Reports", self.label, self.reports, self.notes)


def triangle_on(late: LateReports, as_of: pd.Timestamp | int) -> Triangle:
    """From the reports up to that day, with delays up to the longest among them, or the limit."""
    all_reports = late.reports
    reports = all_reports[(all_reports["reported_on"] <= as_of) & (all_reports["end"] <= as_of)]
    if not reports["count"].any():
        first = all_reports.loc[all_reports["count"] != 0, ["end", "reported_on"]].max(axis=1).min()
        raise InputError(
            f"{late.label} has no reports up to {name_day(as_of)}. The first is on "
            f"{name_day(first)}. Choose a later day with --as-of."
        )
    ends = _ends_up_to(reports["end"].min(), as_of, late.period)
    periods = ends.get_indexer(reports["end"])
    # The record is looked at once a period, as long after its end as `as_of` is after the last.
    looks = days_since(as_of, ends) - days_since(as_of, ends[-1:])
    first_seen = np.searchsorted(looks, days_since(as_of, reports["reported_on"]))
    delays = np.maximum(first_seen - periods, 0)
    counts = reports["count"].to_numpy()

    longest = min(delays[counts != 0].max(), LONGEST_DELAY)
    added = np.zeros((len(ends), longest + 1))
    in_time = delays <= longest
    np.add.at(added, (periods[in_time], delays[in_time]), counts[in_time])
    seen_at = np.arange(len(ends))[:, np.newaxis] + np.arange(longest + 1)
    is_on_record = (first_seen.min() <= seen_at) & (seen_at < len(ends))
    return Triangle(
        ends=ends,
        period=late.period,
        known=np.where(is_on_record, added.cumsum(axis=1), np.nan),
        latest=np.bincount(periods, counts, minlength=len(ends)),
    )


def _ends_up_to(first: pd.Timestamp | int, as_of: pd.Timestamp | int, period: Period) -> pd.Index:
    length = int(days_since(first, [as_of])[0]) + 1
    if length > limits.DAYS:
        raise InputError(
            f"The reports run from {name_day(first)} to {name_day(as_of)}, more than the limit of "
            f"{limits.DAYS:,} days. Check those two."
        )
    days = consecutive(pd.Index([first]), shift=0, length=length)
    return all_ends(days, period).rename(day_column(days))

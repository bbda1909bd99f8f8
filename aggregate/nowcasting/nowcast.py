"""A nowcast: recent counts as they will stand once the late reports are in."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from aggregate.display import as_html
from aggregate.nowcasting.caveats import caveats
from aggregate.nowcasting.delays import shares_reported
from aggregate.nowcasting.late_reports import LONGEST_DELAY, LateReports, triangle_on
from aggregate.nowcasting.outstanding import draw_outstanding
from aggregate.nowcasting.triangle import Triangle
from aggregate.parameters import LEVEL, Range
from aggregate.quantiles import HUB_LEVELS, hub_table, median_and_interval
from aggregate.reported import Reported
from aggregate.reported.days import WEEK, Day, as_day, name_day
from aggregate.reported.periods import Period
from scenario import InputError

_DRAWS = 2000
_VERSIONS = 25
_WINDOW = Range(1, 366, "a whole number of days from 1 to 366 (--window)", whole=True)
_MAX_DELAY = Range(1, 3660, "a whole number of days from 1 to 3,660 (--max-delay)", whole=True)


@dataclass(frozen=True, eq=False)
class Nowcast:
    """Recent counts, corrected for the reports that are still to come.

    Attributes
    ----------
    table
        By date, the sum of the `window` days that end then: as `reported` so far, and as it will
        stand, with the median `value` and its interval from `low` to `high`.
    quantiles
        The same in the format of the forecast hubs.
    corrected
        The whole series with its recent counts corrected. `estimate_rt` and `forecast` take it,
        and widen their intervals by its uncertainty.
    reported
        The whole series of such sums, as reported so far.
    shares
        By delay in days, the share of a recent count that is in by then.
    as_of, window, level
        As given to `nowcast`.
    period, label, notes
        What each count covers; what is counted; how it was read, and warnings.
    """

    table: pd.DataFrame
    quantiles: pd.DataFrame = field(repr=False)
    corrected: Reported = field(repr=False)
    reported: pd.Series = field(repr=False)
    shares: pd.Series = field(repr=False)
    as_of: pd.Timestamp | int
    window: int
    level: float
    period: Period
    label: str
    notes: tuple[str, ...]

    def _repr_html_(self) -> str:
        title = f"Nowcast as of {name_day(self.as_of)}, {100 * self.level:g}% intervals"
        return as_html(title, self.label, self.table, self.notes)


def nowcast(
    reports: LateReports,
    *,
    as_of: Day | None = None,
    window: int = WEEK,
    max_delay: int | None = None,
    level: float = 0.95,
) -> Nowcast:
    """Correct recent counts for the reports that are still to come.

    Parameters
    ----------
    reports
        What `read_late_reports` returns.
    as_of
        Use only the reports up to this day. By default, all.
    window
        The days summed in each entry; 1 for single days. Of weekly counts, whole weeks. Monthly
        counts are never summed.
    max_delay
        Expect no reports after so many days. By default, the longest delay so far.
    level
        The share of final counts that the intervals should hold.

    Returns
    -------
    Nowcast
        With an entry for each period as far back as the longest delay.

    Examples
    --------
    Of 100 cases a day, 60 are reported at once and 40 on the next day.

    >>> from aggregate import read_late_reports
    >>> rows = [(day, day + late, 40 if late else 60) for day in range(30) for late in (0, 1)]
    >>> table = pd.DataFrame(rows, columns=["day", "report_day", "cases"])
    >>> today = nowcast(read_late_reports(table), as_of=29, window=1).table.loc[29]
    >>> float(today["reported"]), float(today["value"].round(-1))
    (60.0, 100.0)
    """
    if not isinstance(reports, LateReports):
        raise InputError(
            f"nowcast takes what read_late_reports returns, not a {type(reports).__name__}. "
            "Pass the file or table with two dates to read_late_reports first."
        )
    _WINDOW.check(window=window)
    LEVEL.check(level=level)
    report_days = pd.Index(reports.reports["reported_on"])
    today = as_day(report_days.max() if as_of is None else as_of, report_days)
    triangle = _cut_at(triangle_on(reports, today), max_delay)
    periods = _periods_in_window(window, reports.period)

    # The draws are the same at every call, so the same reports give the same nowcast.
    rng = np.random.default_rng(0)
    outstanding = draw_outstanding(triangle, window=periods, draws=_DRAWS, rng=rng)
    reported = pd.Series(triangle.latest, triangle.ends, name=reports.label)
    recent = reported.iloc[-outstanding.shape[1] :]
    # Axes: period, draw. Corrections take no count below zero.
    to_come = pd.DataFrame(
        np.maximum(outstanding, -recent.clip(lower=0).to_numpy()).T, recent.index
    )

    entries = triangle.ends[-triangle.longest_delay - 1 :]
    all_so_far = reported.rolling(periods, min_periods=1).sum()
    so_far = all_so_far.loc[entries]
    sums_to_come = to_come.rolling(periods, min_periods=1).sum().loc[entries]
    final = sums_to_come.add(so_far, axis=0).to_numpy()
    value, low, high = np.quantile(final, median_and_interval(level), axis=1)
    notes = (*reports.notes, *caveats(reports, triangle, today, is_cut=max_delay is not None))
    return Nowcast(
        table=pd.DataFrame({"reported": so_far, "value": value, "low": low, "high": high}),
        quantiles=hub_table(
            np.quantile(final, HUB_LEVELS, axis=1).T,
            reference_date=today,
            location=reports.place,
            horizons=np.arange(1 - len(entries), 1),
            ends=entries,
        ),
        corrected=_corrected(reported, to_come, reports.period, notes=notes),
        reported=all_so_far,
        shares=_shares_by_delay(triangle),
        as_of=today,
        window=window,
        level=level,
        period=reports.period,
        label=reports.label,
        notes=notes,
    )


def _cut_at(triangle: Triangle, max_delay: int | None) -> Triangle:
    if max_delay is None:
        return triangle
    _MAX_DELAY.check(max_delay=max_delay)
    periods = -(-max_delay // triangle.period_days)
    if periods > LONGEST_DELAY:
        raise InputError(
            f"max_delay (--max-delay) is {max_delay} days, past the limit of {LONGEST_DELAY} "
            f"{triangle.period}s. Choose a shorter one."
        )
    return replace(triangle, known=triangle.known[:, : periods + 1])


def _periods_in_window(window: int, period: Period) -> int:
    if period == "day":
        return window
    if period == "week" and window % WEEK == 0:
        return window // WEEK
    if period == "month" and window == WEEK:
        return 1
    cure = "Give 7, 14 or another multiple of 7." if period == "week" else "Leave it out."
    raise InputError(f"window (--window) is {window} days, but the counts are by {period}. {cure}")


def _corrected(
    reported: pd.Series, to_come: pd.DataFrame, period: Period, *, notes: tuple[str, ...]
) -> Reported:
    """Its versions are spread evenly over the draws, in the order of all that is to come."""
    ranks = (np.arange(_VERSIONS) + 0.5) * _DRAWS / _VERSIONS
    chosen = np.argsort(to_come.sum().to_numpy(), kind="stable")[ranks.astype(int)]
    # The medians of small counts are mostly zero, and would not add up to that of their sum.
    expected = to_come.mean(axis=1)
    median_total = to_come.sum().median()
    if expected.sum() > median_total > 0:
        expected *= median_total / expected.sum()
    added = f"About {expected.sum():,.0f} reports that are still to come were added by a nowcast."
    return Reported(
        reported.add(expected, fill_value=0).rename(reported.name),
        kind="daily",
        label=str(reported.name),
        notes=(*notes, added),
        period=period,
        versions=to_come.iloc[:, chosen].add(reported.loc[to_come.index], axis=0),
    )


def _shares_by_delay(triangle: Triangle) -> pd.Series:
    shares = shares_reported(triangle)[-triangle.cycle :].mean(axis=0)
    delays = pd.Index(np.arange(len(shares)) * triangle.period_days, name="delay_days")
    return pd.Series(shares, delays, name="share_reported")

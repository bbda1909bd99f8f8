"""Several Gompertz fits to one series: piece by piece, or as the days come in."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Unpack

import pandas as pd

from aggregate.growth.gompertz import FitOptions, GompertzFit, fit_gompertz
from aggregate.growth.window import FEWEST_DAYS
from aggregate.reported import Reported, as_reported
from aggregate.reported.days import Day, as_day, day_after, day_column, name_day
from aggregate.reported.periods import all_ends
from scenario import InputError

MOST_REFITS = 2_000


def fit_gompertz_pieces(
    series: pd.Series | Reported,
    *,
    splits: Iterable[Day],
    kind: str | None = None,
    start: Day | None = None,
    end: Day | None = None,
    **options: Unpack[FitOptions],
) -> tuple[GompertzFit, ...]:
    """Fit a curve to each stretch between changes in what is counted.

    Parameters
    ----------
    series, kind, start, end, **options
        As in `fit_gompertz`.
    splits
        The first day of each new definition. A daily fit leaves its period out, since that
        count holds all the cases that the old definition missed.

    Examples
    --------
    >>> from aggregate import Gompertz
    >>> totals = pd.Series(Gompertz.from_peak(final_size=9000, peak_day=12, rate=0.1)(range(50)))
    >>> totals[25:] *= 2
    >>> [round(fit.parameters["K"].value) for fit in fit_gompertz_pieces(totals, splits=[25])]
    [9000, 18000]
    """
    reported = as_reported(series, kind).between(start, end)
    days = reported.series.loc[reported.start :].index
    changes = sorted({as_day(day, days) for day in splits})
    for change in changes:
        if not days[0] < change <= days[-1]:
            raise InputError(
                f"The split on {name_day(change)} is outside the series. Choose a day after "
                f"{name_day(days[0])}, and up to {name_day(days[-1])}."
            )
    starts: list[Day | None] = [None, *changes]
    if options.get("daily"):
        period_ends = all_ends(days, reported.period)
        starts[1:] = [day_after(period_ends[period_ends >= day][0], 1) for day in changes]
    ends = [*(day_after(day, -1) for day in changes), None]
    return tuple(
        fit_gompertz(reported, start=first, end=last, **options)
        for first, last in zip(starts, ends, strict=True)
    )


def gompertz_settling(
    series: pd.Series | Reported,
    *,
    kind: str | None = None,
    start: Day | None = None,
    end: Day | None = None,
    **options: Unpack[FitOptions],
) -> pd.DataFrame:
    """How the estimates settle: the fit as it would have been at each report, knowing no later one.

    Parameters
    ----------
    series, kind, start, end, **options
        As in `fit_gompertz`. All fits share their first day and their t = 0.

    Returns
    -------
    DataFrame
        A row for each last day and parameter: `date` (or `day`), `parameter`, `value`, `low` and
        `high`. The numbers are NaN while the parameter is not identified.

    Examples
    --------
    >>> from aggregate import Gompertz
    >>> wave = Gompertz.from_peak(final_size=9000, peak_day=12, rate=0.1)
    >>> table = gompertz_settling(pd.Series(wave(range(30)).round()), kind="cumulative")
    >>> table.query("parameter == 'K'")["value"].tail(2).round(-1).tolist()
    [9000.0, 9000.0]
    """
    reported = as_reported(series, kind).between(start, end)
    final = fit_gompertz(reported, **options)
    days = final.observed.index
    if len(days) > MOST_REFITS:
        raise InputError(
            f"Following the estimates over {len(days):,} {final.period}s is past the limit of "
            f"{MOST_REFITS:,}. Choose one wave with --from and --to."
        )
    reported = replace(reported, start=days[0])
    options["day_zero"] = final.day_zero
    column = day_column(days)
    rows = []
    for day in days[FEWEST_DAYS - 1 :]:
        try:
            fit = fit_gompertz(reported, end=day, **options)
        except InputError:  # Still too short or flat on that day.
            continue
        for name, estimate in fit.parameters.items():
            rows.append({column: day, "parameter": name, **vars(estimate)})
    return pd.DataFrame(rows, columns=[column, "parameter", "value", "low", "high"])

"""Backtests: forecast from each past day, knowing no later one, and score the result."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from aggregate.display import as_html
from aggregate.growth.forecasting.counts.backtest import (
    PeriodBacktest,
    backtest_periods,
    check_no_nowcast,
)
from aggregate.growth.forecasting.history import History
from aggregate.growth.forecasting.horizons import days_spanned, periods_ahead
from aggregate.growth.forecasting.methods import (
    check_method,
    predict_quantiles,
)
from aggregate.growth.forecasting.origins import choose_origins
from aggregate.growth.scores import judged, score_table
from aggregate.growth.window import FEWEST_DAYS
from aggregate.parameters import LEVEL
from aggregate.quantiles import HUB_LEVELS, median_and_interval
from aggregate.reported import Reported, as_reported
from aggregate.reported.days import Day, day_after, day_column, name_day
from scenario import InputError


@dataclass(frozen=True, eq=False)
class Backtest:
    """How forecasts from past days turned out.

    Attributes
    ----------
    by_period
        The scores of the counts in each day, week or month, as `backtest_places` gives them; None
        if none could be scored. The rest is about the running total, whose errors look far
        smaller, since most of it was known. For a level, both are about the level.
    scores
        A row for each `method` and `horizon` (days ahead): the number of `forecasts`; their
        `median_error` and `mean_error`, relative to the outcome; the `coverage` of their
        intervals; and the mean weighted `interval_score`, in counts and relative to the outcome.
    forecasts
        A row for each forecast: `method`, `origin`, `horizon`, `date` (or `day`), `value`, `low`,
        `high`, `observed`, `error`, `covered` and `interval_score`.
    level
        The level of the intervals.
    label, notes
        What was counted, and what could not be scored.
    """

    scores: pd.DataFrame
    forecasts: pd.DataFrame = field(repr=False)
    level: float
    label: str
    notes: tuple[str, ...]
    by_period: PeriodBacktest | None = field(repr=False)

    def _repr_html_(self) -> str:
        title = f"Backtest of the total or level, {100 * self.level:g}% intervals"
        totals = as_html(
            title, self.label, self.scores.set_index(["method", "horizon"]), self.notes
        )
        return totals if self.by_period is None else self.by_period._repr_html_() + totals


def backtest(
    series: pd.Series | Reported,
    *,
    kind: str | None = None,
    first_origin: Day | None = None,
    last_origin: Day | None = None,
    days: int | None = None,
    periods: int | None = None,
    methods: Iterable[str] = ("recent", "plain", "baseline"),
    level: float = 0.95,
) -> Backtest:
    """Forecast from each day in a range, and compare with what was reported afterwards.

    The series is cut at each origin before it is repaired, so nothing later can leak in. An
    outcome is the total or level as it stood on its own day. Days with no report, and outcomes of
    zero, are not scored. All methods are scored on the same forecasts.

    Parameters
    ----------
    series, kind, days, periods, level
        As in `forecast`. For weeks and months, `days` is by default as far as the periods reach.
    first_origin, last_origin
        The last day of data for the first and the last forecast. By default from two weeks after
        the first count to the end.
    methods
        Any of the methods of `forecast`.

    Examples
    --------
    >>> from aggregate import Gompertz
    >>> wave = Gompertz.from_peak(final_size=50_000, peak_day=20, rate=0.08)
    >>> result = backtest(pd.Series(wave(range(40)).round()), kind="cumulative", first_origin=30)
    >>> errors = result.scores.query("horizon == 5").set_index("method")["median_error"]
    >>> bool(errors["recent"] < 0.005 < errors["baseline"])
    True
    """
    names = [methods] if isinstance(methods, str) else methods
    chosen = list(dict.fromkeys(map(check_method, names)))
    if not chosen:
        raise InputError("methods is empty. Name at least one, such as 'recent'.")
    LEVEL.check(level=level)
    reported = as_reported(series, kind)
    check_no_nowcast([reported])
    periods = periods_ahead(reported.period, periods=periods, days=days)
    if days is None:
        days = days_spanned(reported.period, periods)
    History.of(reported)  # A series that is of no use as a whole is refused for its own reason.
    origins = choose_origins(
        reported.series.loc[reported.start :].dropna(), first_origin, last_origin
    )
    known = reported.series.dropna().loc[origins[0] : day_after(origins[-1], days)].index
    histories = dict(histories_on(reported, known))
    outcomes = {day: past.values[-1] for day, past in histories.items() if not past.awaited}

    probabilities = np.concatenate([median_and_interval(level), HUB_LEVELS])
    column = day_column(origins)
    rows = []
    quantiles = []
    refused = 0
    for origin in origins:
        try:
            by_method = {
                method: predict_quantiles(histories[origin], method, days, probabilities)
                for method in chosen
            }
        except (KeyError, InputError):  # Too short or flat up to that day.
            refused += 1
            continue
        for horizon in range(1, days + 1):
            day = day_after(origin, horizon)
            outcome = outcomes.get(day)
            if not outcome:  # No report, or zero, which has no relative error.
                continue
            target = {"origin": origin, "horizon": horizon, column: day, "observed": outcome}
            for method in chosen:
                rows.append({"method": method, **target})
                quantiles.append(by_method[method][horizon])
    if not rows:
        raise InputError(
            f"No forecast from {name_day(origins[0])} to {name_day(origins[-1])} can be scored: "
            f"each needs {FEWEST_DAYS} days of growth before it, and a report in the {days} days "
            "after it. Choose other days with --backtest, or look further ahead with --days."
        )
    forecasts = judged(pd.DataFrame(rows), np.array(quantiles))
    # A week or month has a report on its last day only.
    reports_ahead = days // days_spanned(reported.period, 1)
    made_per_method = (len(origins) - refused) * reports_ahead
    scored_per_method = len(rows) // len(chosen)
    notes = _unscored(origins=refused, forecasts=max(made_per_method - scored_per_method, 0))
    try:
        by_period = backtest_periods(
            {reported.label: reported}, origins, periods=periods, level=level, label=reported.label
        )
    except InputError as error:
        by_period = None
        notes = (*notes, str(error))
    return Backtest(
        scores=score_table(forecasts),
        forecasts=forecasts,
        level=level,
        label=reported.label,
        notes=notes,
        by_period=by_period,
    )


def histories_on(reported: Reported, days: pd.Index) -> Iterator[tuple[Day, History]]:
    """What was known on each of these days, if that was enough to forecast from."""
    for day in days:
        try:
            yield day, History.of(reported.between(end=day))
        except InputError:
            continue


def _unscored(*, origins: int, forecasts: int) -> tuple[str, ...]:
    counted = {
        "Origins left out, the series being too short or flat up to them": origins,
        "Forecasts not scored, their day having no report above zero": forecasts,
    }
    return tuple(f"{reason}: {count:,}." for reason, count in counted.items() if count)

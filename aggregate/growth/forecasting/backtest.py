"""Backtests: forecast from each past day, knowing no later one, and score the result."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from aggregate.display import as_html
from aggregate.growth.forecasting.forecast import check_days_ahead
from aggregate.growth.forecasting.history import History
from aggregate.growth.forecasting.methods import (
    check_method,
    median_and_interval,
    predict_quantiles,
)
from aggregate.growth.forecasting.scores import score_table
from aggregate.growth.refits import MOST_REFITS
from aggregate.growth.window import FEWEST_DAYS
from aggregate.parameters import LEVEL
from aggregate.quantiles import HUB_LEVELS, weighted_interval_score
from aggregate.reported import Reported, as_reported
from aggregate.reported.days import WEEK, Day, as_day, day_after, day_column, name_day
from scenario import InputError


@dataclass(frozen=True, eq=False)
class Backtest:
    """How forecasts from past days turned out.

    Attributes
    ----------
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

    def _repr_html_(self) -> str:
        title = f"Backtest, {100 * self.level:g}% intervals"
        return as_html(title, self.label, self.scores.set_index(["method", "horizon"]), self.notes)


def backtest(
    series: pd.Series | Reported,
    *,
    kind: str | None = None,
    first_origin: Day | None = None,
    last_origin: Day | None = None,
    days: int = 5,
    methods: Iterable[str] = ("recent", "plain", "baseline"),
    level: float = 0.95,
) -> Backtest:
    """Forecast from each day in a range, and compare with what was reported afterwards.

    The series is cut at each origin before it is repaired, so nothing later can leak in. An
    outcome is the total or level as it stood on its own day. Days with no report, and outcomes of
    zero, are not scored. All methods are scored on the same forecasts.

    Parameters
    ----------
    series, kind, days, level
        As in `forecast`.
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
    check_days_ahead(days)
    LEVEL.check(level=level)
    reported = as_reported(series, kind)
    History.of(reported)  # A series that is of no use as a whole is refused for its own reason.
    origins = _origins(reported, first_origin, last_origin)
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
    forecasts = _judged(pd.DataFrame(rows), np.array(quantiles))
    made_per_method = (len(origins) - refused) * days
    scored_per_method = len(rows) // len(chosen)
    return Backtest(
        scores=score_table(forecasts),
        forecasts=forecasts,
        level=level,
        label=reported.label,
        notes=_unscored(origins=refused, forecasts=made_per_method - scored_per_method),
    )


def histories_on(reported: Reported, days: pd.Index) -> Iterator[tuple[Day, History]]:
    """What was known on each of these days, if that was enough to forecast from."""
    for day in days:
        try:
            yield day, History.of(reported.between(end=day))
        except InputError:
            continue


def _origins(reported: Reported, first: Day | None, last: Day | None) -> pd.Index:
    given = reported.series.loc[reported.start :].dropna()
    days = given.index
    if first is None:
        first_count = days[np.argmax(given.to_numpy() != 0)]
        halfway = days[len(days) // 2]
        first = min(day_after(first_count, 2 * WEEK), halfway)
    start = as_day(first, days)
    end = None if last is None else as_day(last, days)
    origins = given.loc[start:end].index
    if origins.empty:
        raise InputError(
            f"The backtest has no origins. Give the earlier day first, within the series "
            f"({name_day(days[0])} to {name_day(days[-1])})."
        )
    if len(origins) > MOST_REFITS:
        raise InputError(
            f"A backtest from {len(origins):,} origins is past the limit of {MOST_REFITS:,}. "
            "Choose a shorter range with --backtest."
        )
    return origins


def _judged(rows: pd.DataFrame, quantiles: np.ndarray) -> pd.DataFrame:
    """Axes of `quantiles`: row; then the value, low and high, followed by the scored levels."""
    observed = rows.pop("observed").to_numpy()
    shown, scored = np.hsplit(quantiles, [-len(HUB_LEVELS)])
    value, low, high = shown.T
    return rows.assign(
        value=value,
        low=low,
        high=high,
        observed=observed,
        error=np.abs(value / observed - 1),
        covered=(low <= observed) & (observed <= high),
        interval_score=weighted_interval_score(scored, observed),
    )


def _unscored(*, origins: int, forecasts: int) -> tuple[str, ...]:
    counted = {
        "Origins left out, the series being too short or flat up to them": origins,
        "Forecasts not scored, their day having no report above zero": forecasts,
    }
    return tuple(f"{reason}: {count:,}." for reason, count in counted.items() if count)

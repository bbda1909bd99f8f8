"""Backtests: forecast from each past day, knowing no later one, and score the result."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from aggregate.display import as_html
from aggregate.growth.forecasting.forecast import check_days_ahead
from aggregate.growth.forecasting.history import History
from aggregate.growth.forecasting.methods import check_method, predict_quantiles
from aggregate.growth.forecasting.scores import (
    SCORED_PROBABILITIES,
    score_table,
    weighted_interval_score,
)
from aggregate.growth.refits import MOST_REFITS
from aggregate.growth.window import FEWEST_DAYS
from aggregate.parameters import LEVEL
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
    if not (chosen := list(dict.fromkeys(map(check_method, names)))):
        raise InputError("methods is empty. Name at least one, such as 'recent'.")
    check_days_ahead(days)
    LEVEL.check(level=level)
    reported = as_reported(series, kind)
    History.of(reported)  # A series that is of no use as a whole is refused for its own reason.
    origins = _origins(reported, first_origin, last_origin)
    known = reported.series.dropna().loc[origins[0] : day_after(origins[-1], days)].index
    histories = dict(histories_on(reported, known))
    outcomes = {day: past.values[-1] for day, past in histories.items() if not past.awaited}

    probabilities = np.array([0.5, (1 - level) / 2, (1 + level) / 2, *SCORED_PROBABILITIES])
    keys, quantiles, refused = [], [], 0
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
            if outcome := outcomes.get(day := day_after(origin, horizon)):
                keys += [(method, origin, horizon, day, outcome) for method in chosen]
                quantiles += [by_method[method][horizon] for method in chosen]
    if not keys:
        raise InputError(
            f"No forecast from {name_day(origins[0])} to {name_day(origins[-1])} can be scored: "
            f"each needs {FEWEST_DAYS} days of growth before it, and a report in the {days} days "
            "after it. Choose other days with --backtest, or look further ahead with --days."
        )
    columns = ["method", "origin", "horizon", day_column(origins), "observed"]
    forecasts = _judged(pd.DataFrame(keys, columns=columns), np.array(quantiles))
    notes = _unscored(refused, (len(origins) - refused) * days - len(keys) // len(chosen))
    return Backtest(score_table(forecasts), forecasts, level, reported.label, notes)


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
        first = min(
            day_after(days[np.argmax(given.to_numpy() != 0)], 2 * WEEK), days[len(days) // 2]
        )
    origins = given.loc[as_day(first, days) : None if last is None else as_day(last, days)].index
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


def _judged(keys: pd.DataFrame, quantiles: np.ndarray) -> pd.DataFrame:
    observed = keys.pop("observed").to_numpy()
    value, low, high = quantiles[:, :3].T
    return keys.assign(
        value=value,
        low=low,
        high=high,
        observed=observed,
        error=np.abs(value / observed - 1),
        covered=(low <= observed) & (observed <= high),
        interval_score=weighted_interval_score(quantiles[:, 3:], observed),
    )


def _unscored(origins: int, forecasts: int) -> tuple[str, ...]:
    counted = {
        "Origins left out, the series being too short or flat up to them": origins,
        "Forecasts not scored, their day having no report above zero": forecasts,
    }
    return tuple(f"{reason}: {count:,}." for reason, count in counted.items() if count)

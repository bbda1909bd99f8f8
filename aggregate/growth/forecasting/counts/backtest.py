"""Backtests of the counts in each period, beside repeating the last."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from aggregate.display import as_html
from aggregate.growth.forecasting.counts.forecast import name_places, shown_and_scored
from aggregate.growth.forecasting.counts.panel import Panel, as_given, shared_periods
from aggregate.growth.forecasting.counts.quantiles import period_quantiles
from aggregate.growth.forecasting.counts.repeats import repeat_quantiles
from aggregate.growth.scores import judged, score_table
from aggregate.reported import Reported
from aggregate.reported.days import WEEK, Day, name_day
from aggregate.reported.periods import Period, following_ends
from scenario import InputError


@dataclass(frozen=True, eq=False)
class PeriodBacktest:
    """How forecasts of the new counts, or the level, in each period turned out.

    Attributes
    ----------
    scores
        A row for each `method` and `horizon` (periods ahead), over all places, with the columns
        of `backtest`'s. The methods are the "forecast", the "last period" repeated and, for days,
        the "same weekday" of the last week. `against_last_period` is the weighted interval score
        over that of the last period: below one is better. Relative errors leave out zeros.
    forecasts
        A row for each forecast: `method`, `origin`, `horizon`, `location`, `end`, `value`, `low`,
        `high`, `observed`, `error`, `covered` and `interval_score`.
    period, level
        "day", "week" or "month"; and the level of the intervals.
    label, notes
        What was counted, and what could not be scored.
    """

    scores: pd.DataFrame
    forecasts: pd.DataFrame = field(repr=False)
    period: Period
    level: float
    label: str
    notes: tuple[str, ...]

    def _repr_html_(self) -> str:
        title = f"Backtest of each {self.period}, {100 * self.level:g}% intervals"
        return as_html(title, self.label, self.scores.set_index(["method", "horizon"]), self.notes)


def backtest_periods(
    places: Mapping[str, Reported], origins: pd.Index, *, periods: int, level: float, label: str
) -> PeriodBacktest:
    check_no_nowcast(places.values())
    period, _, misfits = shared_periods(places)
    fitting = {name: place for name, place in places.items() if name not in misfits}
    outcomes = pd.DataFrame({name: as_given(place) for name, place in fitting.items()})
    probabilities = shown_and_scored(level)
    tables = []
    for origin in origins:
        try:
            panel = Panel.of(_known_on(fitting, origin))
        except InputError:  # No place had anything to forecast from.
            continue
        targets = _targets(panel, outcomes, periods)
        for method, quantiles in _by_method(panel, periods, probabilities).items():
            rows = pd.DataFrame({"method": method, "origin": origin, **targets})
            tables.append(judged(rows, quantiles.reshape(len(rows), -1)))
    if all(table["observed"].isna().all() for table in tables):
        raise InputError(
            f"No forecast of a {period} from {name_day(origins[0])} to {name_day(origins[-1])} can "
            f"be scored: none of the {periods} {period}(s) after it has a count of its own. "
            "Choose earlier days with --backtest, or look further ahead with --periods."
        )
    made = pd.concat(tables, ignore_index=True)
    forecasts = made.dropna(subset="observed", ignore_index=True)
    return PeriodBacktest(
        scores=_scores(forecasts),
        forecasts=forecasts,
        period=period,
        level=level,
        label=label,
        notes=_unscored(made, list(places), period),
    )


def check_no_nowcast(series: Iterable[Reported]) -> None:
    if any(each.versions is not None for each in series):
        raise InputError(
            "A backtest can't start from a nowcast, whose past holds reports that came later. "
            "Leave out --backtest, and try earlier days with --as-of."
        )


def _known_on(places: Mapping[str, Reported], day: Day) -> dict[str, Reported]:
    known = {}
    for name, place in places.items():
        with suppress(InputError):  # It had not begun.
            known[name] = place.between(end=day)
    if not known:
        raise InputError("No place had begun to report.")
    return known


def _targets(panel: Panel, outcomes: pd.DataFrame, periods: int) -> dict[str, np.ndarray]:
    """The columns that name each place's coming periods, and say what came."""
    ends = following_ends(panel.ends, panel.period, periods)
    return {
        "horizon": np.tile(np.arange(1, periods + 1), len(panel.places)),
        "location": np.repeat(panel.places, periods),
        "end": np.tile(ends, len(panel.places)),
        "observed": outcomes.reindex(index=ends, columns=panel.places).to_numpy().T.ravel(),
    }


def _by_method(panel: Panel, periods: int, probabilities: np.ndarray) -> dict[str, np.ndarray]:
    quantiles = {
        "forecast": period_quantiles(panel, periods, probabilities),
        "last period": repeat_quantiles(panel, periods, probabilities, cycle=1),
    }
    if panel.period == "day":
        quantiles["same weekday"] = repeat_quantiles(panel, periods, probabilities, cycle=WEEK)
    return quantiles


def _scores(forecasts: pd.DataFrame) -> pd.DataFrame:
    scores = score_table(forecasts)
    repeated = scores[scores["method"] == "last period"].set_index("horizon")["interval_score"]
    to_beat = scores["horizon"].map(repeated.where(repeated > 0))
    return scores.assign(against_last_period=scores["interval_score"] / to_beat)


def _unscored(made: pd.DataFrame, places: list[str], period: Period) -> tuple[str, ...]:
    own = made[made["method"] == "forecast"]
    no_outcome = own["observed"].isna()
    notes = []
    if no_outcome.any():
        notes.append(
            f"Forecasts of a {period} not scored, as it has no count: {no_outcome.sum():,}."
        )
    scored = set(own["location"][~no_outcome])
    never = [name for name in places if name not in scored]
    if never:
        notes.append(f"The backtest has no score for {name_places(never)}.")
    return tuple(notes)

"""Forecasts and backtests for many places at once."""

from dataclasses import replace
from itertools import takewhile

import pandas as pd

from aggregate.growth.forecasting.counts.backtest import PeriodBacktest, backtest_periods
from aggregate.growth.forecasting.counts.forecast import (
    PeriodForecast,
    forecast_periods,
    notes_on_left_out,
)
from aggregate.growth.forecasting.counts.panel import shared_periods
from aggregate.growth.forecasting.horizons import periods_ahead
from aggregate.growth.forecasting.origins import choose_origins
from aggregate.parameters import LEVEL
from aggregate.reported import Reported
from aggregate.reported.days import Day
from aggregate.reported.places import AnyPlaces, as_places


def forecast_places(
    places: AnyPlaces,
    *,
    kind: str | None = None,
    periods: int | None = None,
    days: int | None = None,
    level: float = 0.95,
) -> PeriodForecast:
    """Forecast the new counts, or the level, in each coming period at many places.

    The places are learnt from together, and all are forecast from the last day on which any
    reported. One that can't be forecast is named in the notes.

    Parameters
    ----------
    places
        What `read_places` returns; or a data frame with a column for each place and dates as its
        index; or a dict of series.
    kind, periods, days, level
        As in `forecast`.

    Examples
    --------
    >>> weeks = pd.date_range("2024-01-06", periods=6, freq="7D")
    >>> cases = pd.DataFrame({"A": [20, 31, 38, 55, 71, 98], "B": [2, 0, 5, 4, 9, 7]}, weeks)
    >>> ahead = forecast_places(cases, kind="daily", periods=2)
    >>> ahead.periods[["location", "start", "end"]]
      location      start        end
    0        A 2024-02-11 2024-02-17
    1        A 2024-02-18 2024-02-24
    2        B 2024-02-11 2024-02-17
    3        B 2024-02-18 2024-02-24
    """
    LEVEL.check(level=level)
    checked = as_places(places, kind)
    period, _, _ = shared_periods(checked)
    periods = periods_ahead(period, periods=periods, days=days)
    ahead = forecast_periods(checked, periods=periods, level=level, label=_label(checked))
    return replace(ahead, notes=(*ahead.notes, *notes_on_left_out(checked.left_out)))


def backtest_places(
    places: AnyPlaces,
    *,
    kind: str | None = None,
    first_origin: Day | None = None,
    last_origin: Day | None = None,
    periods: int | None = None,
    days: int | None = None,
    level: float = 0.95,
) -> PeriodBacktest:
    """Forecast many places from each period in a range, and compare with what came.

    All series are cut at each origin before they are repaired, so nothing later can leak in.

    Parameters
    ----------
    places, kind, periods, days, level
        As in `forecast_places`.
    first_origin, last_origin
        As in `backtest`.

    Examples
    --------
    >>> weeks = pd.date_range("2024-01-06", periods=6, freq="7D")
    >>> cases = pd.DataFrame({"A": [20, 31, 38, 55, 71, 98], "B": [2, 0, 5, 4, 9, 7]}, weeks)
    >>> backtest_places(cases, kind="daily", periods=1).scores[["method", "forecasts"]]
            method  forecasts
    0     forecast          6
    1  last period          6
    """
    LEVEL.check(level=level)
    checked = as_places(places, kind)
    period, _, misfits = shared_periods(checked)
    periods = periods_ahead(period, periods=periods, days=days)
    given = [p.series.loc[p.start :].dropna() for name, p in checked.items() if name not in misfits]
    origins = choose_origins(pd.concat(given).groupby(level=0).sum(), first_origin, last_origin)
    return backtest_periods(checked, origins, periods=periods, level=level, label=_label(checked))


def _label(places: dict[str, Reported]) -> str:
    """What the places' labels begin with, such as "cases" of "cases, Spain"."""
    side_by_side = zip(*(place.label.split(", ") for place in places.values()), strict=False)
    shared = takewhile(lambda parts: len(set(parts)) == 1, side_by_side)
    return ", ".join(parts[0] for parts in shared)

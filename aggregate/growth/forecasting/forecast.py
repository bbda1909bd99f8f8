"""A forecast from the last day of a series."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from aggregate.display import as_html
from aggregate.growth.forecasting.counts.forecast import PeriodForecast, forecast_periods
from aggregate.growth.forecasting.history import History
from aggregate.growth.forecasting.horizons import USUAL_DAYS, periods_ahead
from aggregate.growth.forecasting.methods import (
    check_method,
    predict_quantiles,
)
from aggregate.growth.gompertz import STILL_GROWING, fit_gompertz
from aggregate.growth.window import running_kind, running_values
from aggregate.parameters import LEVEL
from aggregate.quantiles import median_and_interval
from aggregate.reported import Kind, Reported, as_reported
from aggregate.reported.days import consecutive, day_column
from aggregate.reported.versions import of_each_version, widened
from scenario import InputError

_CALIBRATED_DAYS = 14


@dataclass(frozen=True, eq=False)
class Forecast:
    """What a series is expected to do next.

    Attributes
    ----------
    periods, quantiles
        The new counts, or the level, in each coming day, week or month: `start`, `end`, and the
        median `value` with its interval from `low` to `high`. And the same as quantiles, in the
        format of the forecast hubs.
    by_period
        Those two with the counts so far, as `forecast_places` gives them.
    table
        The running total, or the level, on each day ahead: the median `value` with its interval
        from `low` to `high`, and `daily`, the change since the day before.
    observed
        The repaired series up to the last report.
    kind
        What both hold: "cumulative" counts, or a "level".
    method, level
        As given to `forecast`.
    label, notes
        What was counted; the repairs made, and warnings.
    """

    table: pd.DataFrame
    observed: pd.Series = field(repr=False)
    kind: Kind
    method: str
    level: float
    label: str
    notes: tuple[str, ...]
    by_period: PeriodForecast = field(repr=False)

    @property
    def periods(self) -> pd.DataFrame:
        return self.by_period.periods.drop(columns="location")

    @property
    def quantiles(self) -> pd.DataFrame:
        return self.by_period.quantiles

    def _repr_html_(self) -> str:
        counts = as_html(self.by_period.title, self.label, self.periods, ())
        title = f"The total or level by the {self.method} method"
        return counts + as_html(title, "", self.table, self.notes)


def forecast(
    series: pd.Series | Reported,
    *,
    kind: str | None = None,
    days: int | None = None,
    periods: int | None = None,
    method: str = "recent",
    level: float = 0.95,
) -> Forecast:
    """Forecast the counts to come and their total, or a level, with prediction intervals.

    Parameters
    ----------
    series
        Counts with dates or day numbers as their index, what `read_reported` returns, or a
        nowcast's `corrected`.
    kind
        "daily", "cumulative" or "level"; inferred where plain.
    days
        How far ahead `table` goes, up to 90. By default 5, or for daily data as far as `periods`.
    periods
        How many of the series' own days, weeks or months to forecast, up to 90. By default those
        that `days` reaches, or else 5 days, 4 weeks or 3 months.
    method
        For `table`. "recent": a Gompertz curve through the last value that follows recent days and
        the weekly rhythm. "plain": one curve through the whole wave, whose intervals bound only
        that curve. "anchored": a curve through the last 15 days, moved to meet the last value.
        "baseline": last week's daily mean carried on.
    level
        The share of outcomes that the intervals should hold.

    Raises
    ------
    InputError
        If the series is all zero, flat or shorter than five days.

    Examples
    --------
    >>> from aggregate import Gompertz
    >>> wave = Gompertz.from_peak(final_size=50_000, peak_day=20, rate=0.08)
    >>> ahead = forecast(pd.Series(wave(range(31)).round()), kind="cumulative", days=5)
    >>> float(ahead.table.loc[35, "value"].round(-2)), float(wave(35).round(-2))
    (37000.0, 37000.0)
    """
    method = check_method(method)
    LEVEL.check(level=level)
    reported = as_reported(series, kind)
    periods = periods_ahead(reported.period, periods=periods, days=days)
    if days is None:
        days = periods if reported.period == "day" else USUAL_DAYS
    history = History.of(reported)
    label = reported.label
    by_period = forecast_periods({label: reported}, periods=periods, level=level, label=label)
    probabilities = median_and_interval(level)
    quantiles = predict_quantiles(history, method, days, probabilities)
    others = of_each_version(
        reported,
        lambda version: predict_quantiles(History.of(version), method, days, probabilities)[:, 0],
    )
    value, low, high = widened(quantiles, probabilities, others, offset=1.0).T
    observed = running_values(history.repaired)
    index = consecutive(observed.index, shift=len(observed) + history.awaited, length=days)
    # The first row is today, which serves only for the first daily change.
    columns = {"value": value[1:], "low": low[1:], "high": high[1:], "daily": np.diff(value)}
    return Forecast(
        table=pd.DataFrame(columns, index.rename(day_column(index))),
        observed=observed,
        kind=running_kind(history.repaired),
        method=method,
        level=level,
        label=label,
        notes=(*by_period.notes, *_forecast_warnings(history, method, days)),
        by_period=by_period,
    )


def _forecast_warnings(history: History, method: str, days: int) -> list[str]:
    warnings = []
    # A level that is past its peak has no final size to ask about.
    if history.values[-1] == history.values.max() and not _end_is_in_sight(history):
        warnings.append(f"{STILL_GROWING} Trust only the next few days.")
    if method == "plain":
        warnings.append(
            "Warning: the plain method's intervals bound the curve, not the next counts, which "
            "fall outside them far more often than their level says."
        )
    elif days > _CALIBRATED_DAYS:
        warnings.append(
            f"Warning: the intervals were calibrated only up to {_CALIBRATED_DAYS} days ahead."
        )
    return warnings


def _end_is_in_sight(history: History) -> bool:
    try:
        return fit_gompertz(history.reported).identified
    except InputError:  # Enough days to forecast from, but too few reports to fit.
        return False

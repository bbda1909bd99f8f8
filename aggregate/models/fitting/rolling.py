"""Trying the SIRD forecast on the past: fit some days, forecast the next, move on."""

from dataclasses import dataclass, field
from typing import get_args

import numpy as np
import pandas as pd

from aggregate.display import as_html
from aggregate.models.fitting.sird import FEWEST_PERIODS, Method, fit_sird
from aggregate.parameters import DAYS, LEVEL, check_choice
from aggregate.reported import Reported, as_reported
from aggregate.reported.days import Day, name_day
from aggregate.reported.observed import STATES, Observed, as_companion, case_states, check_length
from aggregate.reported.period_values import MOST_DAYS, USUAL_DAYS, count_periods, periods_in
from aggregate.reported.periods import Period
from scenario import InputError


@dataclass(frozen=True, eq=False)
class RollingForecasts:
    """Past forecasts beside what happened.

    Attributes
    ----------
    forecasts
        A row for each `origin`, `horizon` in days and `quantity`: its `date` (or `day`), the
        forecast `value`, the `observed` one, the relative `error`, and the interval from `low`
        to `high`. A month counts as 30 days of horizon.
    label, notes
        What was counted; the origins that could not be fitted.
    period
        That of the fits.
    """

    forecasts: pd.DataFrame = field(repr=False)
    label: str
    notes: tuple[str, ...]
    period: Period = "day"

    @property
    def median_errors(self) -> pd.DataFrame:
        """The median absolute relative error, a row a horizon and a column a quantity."""
        keys = [self.forecasts["horizon"], self.forecasts["quantity"]]
        return self.forecasts["error"].abs().groupby(keys).median().unstack()[list(STATES)]

    @property
    def coverage(self) -> pd.DataFrame:
        """The share of reports within their interval, a row a horizon and a column a quantity."""
        rows = self.forecasts.dropna(subset="observed")
        is_held = rows["observed"].between(rows["low"], rows["high"])
        return is_held.groupby([rows["horizon"], rows["quantity"]]).mean().unstack()[list(STATES)]

    def _repr_html_(self) -> str:
        return as_html("Median error of SIRD forecasts", self.label, self.median_errors, self.notes)


def rolling_sird_forecasts(
    cases: Observed,
    *,
    recovered: Observed | None,
    deaths: Observed | None = None,
    kind: str | None = None,
    window: int = 30,
    days: int = 15,
    every: int = 5,
    method: Method = "likelihood",
    level: float = 0.95,
) -> RollingForecasts:
    """Fit `window` days and forecast `days`, from an origin `every` so many days.

    Each fit, and each repair, sees only what was reported by its origin. All three numbers are
    rounded up to whole periods. The other arguments are those of `fit_sird`.

    Examples
    --------
    >>> from aggregate import EffectiveSIRD
    >>> true = EffectiveSIRD(
    ...     transmission_rate=2e-6, recovery_rate=0.1, death_rate=0.002, healthy=1e5, infected=100
    ... ).solve(days=50)
    >>> past = rolling_sird_forecasts(
    ...     true.infected, recovered=true.recovered, deaths=true.dead, kind="level"
    ... )
    >>> bool(past.median_errors.loc[15, "active"] < 0.01)
    True
    """
    DAYS.check(window=window, days=days, every=every)
    check_choice("method", method, get_args(Method))
    LEVEL.check(level=level)
    main = as_reported(cases, kind)
    states = case_states(main, recovered, deaths)
    period = states.period
    fitted, ahead, stride = (periods_in(count, period) for count in (window, days, every))
    if fitted < FEWEST_PERIODS[period]:
        raise InputError(
            f"window (--window) is {window}, but a fit needs "
            f"{count_periods(FEWEST_PERIODS[period], period)}. Set it to "
            f"{FEWEST_PERIODS[period] * USUAL_DAYS[period]} or more."
        )
    truth = states.table.copy()
    truth.loc[~states.is_data] = np.nan
    check_length(
        len(truth),
        main.label or "The series",
        needed=fitted + ahead,
        period=period,
        purpose=f"fitting {count_periods(fitted, period)} and checking {ahead}",
    )
    all_recovered = None if recovered is None else as_companion(recovered, main.kind)
    all_deaths = None if deaths is None else as_companion(deaths, main.kind)

    tables = []
    refusals = []
    for position in range(fitted - 1, len(truth) - ahead, stride):
        if not states.is_data[position]:
            continue
        origin = truth.index[position]
        try:
            fit = fit_sird(
                main.between(end=origin),
                recovered=_up_to(origin, all_recovered),
                deaths=_up_to(origin, all_deaths),
                window=window,
                method=method,
                level=level,
            )
        except InputError as error:
            refusals.append(f"{name_day(origin)}: {error}")
            continue
        # The last periods before the origin may not have been reported yet.
        awaited = position - truth.index.get_loc(fit.observed.index[-1])
        forecast = fit.forecast_intervals((awaited + ahead) * MOST_DAYS[period]).iloc[awaited:]
        tables.append(_beside(forecast, truth.loc[forecast.index], origin, period))
    if not tables:
        why = (
            f"The last, {refusals[-1]}" if refusals else "None has a report. Widen --from and --to."
        )
        raise InputError(f"No origin could be fitted. {why}")
    notes = []
    if refusals:
        notes.append(f"{len(refusals)} origins could not be fitted. The first, {refusals[0]}")
    forecasts = pd.concat(tables, ignore_index=True)
    return RollingForecasts(
        forecasts=forecasts, label=main.label, notes=tuple(notes), period=period
    )


def _up_to(origin: Day, series: Reported | None) -> Reported | None:
    return None if series is None else series.between(end=origin)


def _beside(
    forecast: pd.DataFrame, truth: pd.DataFrame, origin: Day, period: Period
) -> pd.DataFrame:
    """One origin's rows of `RollingForecasts.forecasts`, from two tables of the same periods."""
    horizon = USUAL_DAYS[period] * np.arange(1, len(forecast) + 1)
    table = forecast[list(STATES)].assign(horizon=horizon).reset_index()
    table = table.melt([forecast.index.name, "horizon"], var_name="quantity")
    table.insert(0, "origin", origin)
    table["observed"] = truth.melt()["value"]
    table["error"] = table["value"] / table["observed"].where(table["observed"] > 0) - 1
    for end in ("low", "high"):
        table[end] = forecast[[f"{name}_{end}" for name in STATES]].melt()["value"]
    return table

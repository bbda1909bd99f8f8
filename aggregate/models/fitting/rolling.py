"""Trying the SIRD forecast on the past: fit some days, forecast the next, move on."""

from dataclasses import dataclass, field
from typing import get_args

import numpy as np
import pandas as pd

from aggregate.display import as_html
from aggregate.models.fitting.sird import FEWEST_DAYS, Method, fit_sird
from aggregate.parameters import DAYS, check_choice
from aggregate.reported import Reported, as_reported
from aggregate.reported.days import Day, name_day
from aggregate.reported.observed import STATES, Observed, as_companion, case_states, check_length
from scenario import InputError


@dataclass(frozen=True, eq=False)
class RollingForecasts:
    """Past forecasts beside what happened.

    Attributes
    ----------
    forecasts
        A row for each `origin`, `horizon` in days and `quantity`: its `date` (or `day`), the
        forecast `value`, the `observed` one and the relative `error`.
    label, notes
        What was counted; the origins that could not be fitted.
    """

    forecasts: pd.DataFrame = field(repr=False)
    label: str
    notes: tuple[str, ...]

    @property
    def median_errors(self) -> pd.DataFrame:
        """The median absolute relative error, a row a horizon and a column a quantity."""
        keys = [self.forecasts["horizon"], self.forecasts["quantity"]]
        return self.forecasts["error"].abs().groupby(keys).median().unstack()[list(STATES)]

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
) -> RollingForecasts:
    """Fit `window` days and forecast `days`, from an origin `every` so many days.

    Each fit, and each repair, sees only what was reported by its origin. The other arguments are
    those of `fit_sird`.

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
    if window < FEWEST_DAYS:
        raise InputError(f"window (--window) is {window}, but a fit needs {FEWEST_DAYS} days.")
    main = as_reported(cases, kind)
    truth, _ = case_states(main, recovered, deaths)
    purpose = f"fitting {window} days and checking {days}"
    check_length(truth.index, main.label or "The series", days=window + days, purpose=purpose)
    all_recovered = None if recovered is None else as_companion(recovered, main.kind)
    all_deaths = None if deaths is None else as_companion(deaths, main.kind)

    tables = []
    refusals = []
    for position in range(window - 1, len(truth) - days, every):
        origin = truth.index[position]
        try:
            fit = fit_sird(
                main.between(end=origin),
                recovered=_up_to(origin, all_recovered),
                deaths=_up_to(origin, all_deaths),
                window=window,
                method=method,
            )
        except InputError as error:
            refusals.append(f"{name_day(origin)}: {error}")
            continue
        # The last days before the origin may not have been reported yet.
        awaited = position - truth.index.get_loc(fit.observed.index[-1])
        forecast = fit.forecast(awaited + days).iloc[awaited:]
        tables.append(_beside(forecast, truth.loc[forecast.index], origin))
    if not tables:
        raise InputError(f"No origin could be fitted. The last, {refusals[-1]}")
    notes = []
    if refusals:
        notes.append(f"{len(refusals)} origins could not be fitted. The first, {refusals[0]}")
    forecasts = pd.concat(tables, ignore_index=True)
    return RollingForecasts(forecasts=forecasts, label=main.label, notes=tuple(notes))


def _up_to(origin: Day, series: Reported | None) -> Reported | None:
    return None if series is None else series.between(end=origin)


def _beside(forecast: pd.DataFrame, truth: pd.DataFrame, origin: Day) -> pd.DataFrame:
    """One origin's rows of `RollingForecasts.forecasts`, from two tables of the same shape."""
    table = forecast.assign(horizon=np.arange(1, len(forecast) + 1)).reset_index()
    table = table.melt([forecast.index.name, "horizon"], var_name="quantity")
    table.insert(0, "origin", origin)
    table["observed"] = truth.melt()["value"]
    table["error"] = table["value"] / table["observed"].where(table["observed"] > 0) - 1
    return table

"""Fitting the effective-population SIRD to cases, recoveries and deaths.

The model is in `aggregate.models.effective`. Its two methods of estimation, each with its
equations, are in `sird_counts` and `sird_stages`.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from aggregate.display import as_html
from aggregate.estimate import Estimate
from aggregate.models.effective import EffectiveSIRD
from aggregate.models.fitting.quality import POOR_R_SQUARED, closeness
from aggregate.models.fitting.sird_counts import SIRDEvents, estimate_from_counts
from aggregate.models.fitting.sird_forecast import EVENTS, futures
from aggregate.models.fitting.sird_stages import estimate_in_stages
from aggregate.parameters import DAYS, LARGEST_COUNT, LEVEL, check_choice
from aggregate.reported import as_reported
from aggregate.reported.days import consecutive, day_column, days_since, name_day, offsets
from aggregate.reported.observed import (
    STATES,
    CaseStates,
    Observed,
    case_states,
    check_length,
    flows_between,
    span,
)
from aggregate.reported.period_values import periods_in
from aggregate.reported.periods import Period, following_ends
from scenario import InputError

Method = Literal["likelihood", "staged"]
# Five rows give four counts: two for β and X, and two to judge the errors by.
FEWEST_PERIODS: dict[Period, int] = {"day": 7, "week": 5, "month": 5}
# In one period, past which it tells little of the active cases within it.
_MOST_ILLNESSES = 3
# Stands in for an effective population without limit, in multiples of the cases reported.
_BOUNDLESS = 1e9
_LARGEST_POPULATION = LARGEST_COUNT / 10
_IDENTIFIED_WITHIN = 2
_START_LOG_FACTORS = (-3, 3)


@dataclass(frozen=True, eq=False)
class SIRDFit:
    """An effective-population SIRD fitted to reported series.

    Attributes
    ----------
    parameters
        Estimates of `alpha` (growth a day on the first day), `a`, `b`, `c` (as in
        `EffectiveSIRD`), `X` (the susceptible on the first day; infinite if growth does not
        slow) and `r0`.
    identified
        Whether the data tell X within a factor of two.
    r_squared, rmse
        Of the active cases.
    observed, fitted
        `active`, `recovered` and `dead` at the end of each period that was reported.
    model
        The fitted model, whose day 0 is the first day of `observed`.
    method, level, label, notes
        How it was fitted; the level of the intervals; what was counted; repairs and warnings.
    period
        "day", "week" or "month": the longest that any of the series has.
    """

    parameters: Mapping[str, Estimate]
    identified: bool
    r_squared: float
    rmse: float
    observed: pd.DataFrame = field(repr=False)
    fitted: pd.DataFrame = field(repr=False)
    model: EffectiveSIRD
    method: str
    level: float
    label: str
    notes: tuple[str, ...]
    period: Period
    _events: SIRDEvents = field(repr=False)

    def forecast(self, days: int = 15) -> pd.DataFrame:
        """`active`, `recovered` and `dead` on the next days, carried on from the last report."""
        DAYS.check(days=days)
        last = self.observed.iloc[-1]
        left = max(self.model.susceptible - self._events.all_cases, 0)
        now = replace(
            self.model,
            healthy=left + last["recovered"],
            infected=last["active"],
            recovered=last["recovered"],
            dead=last["dead"],
        )
        index = consecutive(self.observed.index[-1:], shift=0, length=days + 1)
        return _curves_on(now, index).iloc[1:]

    def forecast_intervals(self, days: int = 15) -> pd.DataFrame:
        """The reports to come, for the whole periods that cover the next `days`, by last day.

        The columns are `active`, `recovered` and `dead` at the end of the period, and the
        `new_cases`, `new_recoveries` and `new_deaths` in it. Each has an interval, such as
        `active_low` and `active_high`, which allows for noise and for rates that wander.
        """
        DAYS.check(days=days)
        fitted_ends = self.observed.index
        ends = following_ends(fitted_ends, self.period, periods_in(days, self.period))
        ahead = days_since(fitted_ends[-1], ends).astype(int)
        states = self.forecast(int(ahead[-1])).loc[ends]
        flows = flows_between(pd.concat([self.observed.iloc[-1:], states]))
        table = states.assign(**dict(zip(EVENTS, flows, strict=True)))

        drawn = futures(
            self.model, self.parameters["X"], self._events, self.observed.iloc[-1], days=ahead[-1]
        )
        for name, by_day in drawn.items():
            at_ends = by_day[ahead - 1]
            draws = np.diff(at_ends, axis=0, prepend=0) if name in EVENTS else at_ends
            low, high = np.quantile(draws, [(1 - self.level) / 2, (1 + self.level) / 2], axis=1)
            table[f"{name}_low"] = np.minimum(low, table[name])
            table[f"{name}_high"] = np.maximum(high, table[name])
        return table

    def _repr_html_(self) -> str:
        table = pd.DataFrame(self.parameters.values(), index=list(self.parameters))
        return as_html(f"SIRD fit, R² {self.r_squared:.4f}", self.label, table, self.notes)


def fit_sird(
    cases: Observed,
    *,
    recovered: Observed | None,
    deaths: Observed | None = None,
    kind: str | None = None,
    window: int | None = None,
    method: Method = "likelihood",
    level: float = 0.95,
) -> SIRDFit:
    """Estimate the rates of an epidemic, and how many people it can reach.

    Parameters
    ----------
    cases
        Daily or cumulative cases or, as a level, the active ones.
    recovered, deaths
        Counted as `cases` is, unless they come from `read_reported`.
    kind
        That of `cases`: "daily", "cumulative" or "level". Inferred where it is plain.
    window
        Fit only this many of the last days, rounded up to whole periods.
    method
        "likelihood" fits each period's new counts, and gives X a profile interval. "staged" fits an
        exponential for α, then c and b, and shoots on X to hit the last day; it holds only while
        growth is nearly exponential, and overstates X.
    level
        Of the intervals.

    Examples
    --------
    >>> true = EffectiveSIRD(
    ...     transmission_rate=3e-6, recovery_rate=0.1, death_rate=0.002, healthy=1e5, infected=100
    ... ).solve(days=40)
    >>> fit = fit_sird(true.infected, recovered=true.recovered, deaths=true.dead, kind="level")
    >>> round(fit.parameters["X"].value, -3), round(fit.parameters["b"].value, 3)
    (100000.0, 0.1)
    """
    LEVEL.check(level=level)
    chosen = check_choice("method", method, get_args(Method))
    reported = as_reported(cases, kind)
    states = case_states(reported, recovered, deaths)
    if window is not None:
        DAYS.check(window=window)
        states = states.last(periods_in(window, states.period))
    notes = list(states.notes)
    states = _usable(states, reported.label or "The series", notes)
    observed = states.table[states.is_data].rename_axis(day_column(states.table.index))
    events = SIRDEvents.of(states, level)
    if chosen == "staged":
        parameters, first_active = estimate_in_stages(states, events)
        model = _model_from(parameters, observed, events, first_active)
    else:
        parameters = estimate_from_counts(events)
        model = _model_from(parameters, observed, events, observed["active"].iloc[0])
        model = _with_best_start(model, observed)

    fitted = _curves_on(model, observed.index)
    r_squared, rmse = closeness(
        observed["active"].to_numpy(), fitted["active"].to_numpy(), parameters=len(STATES)
    )
    size = parameters["X"]
    identified = (
        size.high < _IDENTIFIED_WITHIN * size.value and size.value < _IDENTIFIED_WITHIN * size.low
    )
    return SIRDFit(
        parameters={name: parameters[name] for name in ("alpha", "a", "b", "c", "X", "r0")},
        identified=identified,
        r_squared=r_squared,
        rmse=rmse,
        observed=observed,
        fitted=fitted,
        model=model,
        method=chosen,
        level=level,
        label=reported.label,
        notes=(
            *notes,
            *_sird_warnings(size, identified, r_squared),
            *_too_coarse(parameters, states),
        ),
        period=states.period,
        _events=events,
    )


def _usable(states: CaseStates, name: str, notes: list[str]) -> CaseStates:
    """The last spell with active cases, if it can carry a fit."""
    cure = "Check the columns and --kind, or choose other days with --from and --to."
    table = states.table
    period = states.period
    if not table.to_numpy().any():
        raise InputError(f"{name} is zero throughout ({span(table.index)}). {cure}")
    idle = table.index[table["active"] <= 0]
    if len(idle) and idle[-1] == table.index[-1]:
        raise InputError(
            f"{name} has no active cases on {name_day(idle[-1])}: recoveries and deaths "
            f"account for all of them, or more. {cure}"
        )
    if len(idle):
        states = states.last(int((table.index > idle[-1]).sum()))
        first = name_day(states.table.index[0])
        notes.append(f"Fitted from {first}: the {period} before has no active case.")
    states = states.between_reports()
    table = states.table
    found = int(states.is_step_data.sum()) + 1
    check_length(found, name, needed=FEWEST_PERIODS[period], period=period, purpose="a SIRD fit")
    flows = flows_between(table)
    cases = flows.cases[states.is_step_data]
    if np.count_nonzero(cases > 1e-9 * table["active"].max()) < 2:
        raise InputError(f"{name} is flat: it has hardly a new case ({span(table.index)}). {cure}")
    if not flows.removals[states.is_step_data].any():
        raise InputError(
            f"Nobody recovers or dies from {span(table.index)}, so the length of the illness "
            f"can't be told. {cure}"
        )
    return states


def _model_from(
    parameters: Mapping[str, Estimate],
    states: pd.DataFrame,
    events: SIRDEvents,
    first_active: float,
) -> EffectiveSIRD:
    alpha, b, c, size = (parameters[name].value for name in ("alpha", "b", "c", "X"))
    if math.isinf(size):
        size = min(_BOUNDLESS * events.all_cases, _LARGEST_POPULATION)
    recovered = float(states["recovered"].iloc[0])
    dead = float(states["dead"].iloc[0])
    return EffectiveSIRD(
        transmission_rate=(alpha + b + c) / size,
        recovery_rate=b,
        death_rate=c,
        healthy=size + recovered,
        infected=float(first_active),
        recovered=recovered,
        dead=dead,
    )


def _with_best_start(model: EffectiveSIRD, states: pd.DataFrame) -> EffectiveSIRD:
    """Choose y0 by least squares, since the first day's count is small and noisy."""
    active = states["active"].to_numpy()

    def started(log_factor: float) -> EffectiveSIRD:
        return replace(model, infected=min(model.infected * math.exp(log_factor), LARGEST_COUNT))

    def misfit(log_factor: float) -> float:
        fitted = _curves_on(started(log_factor), states.index)["active"]
        return math.dist(fitted, active) ** 2

    return started(minimize_scalar(misfit, bounds=_START_LOG_FACTORS, options={"xatol": 1e-3}).x)


def _curves_on(model: EffectiveSIRD, days: pd.Index) -> pd.DataFrame:
    elapsed = offsets(days)
    states = model.solve(days=int(elapsed[-1])).rename(columns={"infected": "active"})
    return states[list(STATES)].iloc[elapsed].set_axis(days)


def _too_coarse(parameters: Mapping[str, Estimate], states: CaseStates) -> list[str]:
    illness_days = 1 / (parameters["b"].value + parameters["c"].value)
    if states.period == "day" or states.days.mean() < _MOST_ILLNESSES * illness_days:
        return []
    return [
        f"Warning: an illness lasts {illness_days:.2g} days, far less than a {states.period}. The "
        "active cases between reports are a guess, and so are the rates."
    ]


def _sird_warnings(size: Estimate, identified: bool, r_squared: float) -> list[str]:
    warnings = []
    if not identified:
        found = "no upper limit" if math.isinf(size.high) else f"up to {size.high:,.0f}"
        warnings.append(
            "Warning: the effective population X is not identified, nor are a and the peak. "
            f"Growth has slowed too little to show it: the data allow {size.low:,.0f} and {found}."
        )
    if r_squared < POOR_R_SQUARED:
        warnings.append(
            f"Warning: the active cases fit poorly (R² {r_squared:.2f}). The model has one wave "
            "and constant rates; choose such a spell with --window, or --from and --to."
        )
    return warnings

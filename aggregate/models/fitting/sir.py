"""The SIR curve nearest to one reported series, by least squares."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy.optimize import OptimizeResult, least_squares

from aggregate.display import as_html
from aggregate.estimate import Estimate
from aggregate.models.classic import KermackMcKendrick
from aggregate.models.fitting.quality import (
    POOR_R_SQUARED,
    closeness,
    errors_in_interval,
    within_factor,
)
from aggregate.parameters import LEVEL, POPULATION, check_initial
from aggregate.reported import Kind, Repaired, repair
from aggregate.reported.days import day_after, day_column
from aggregate.reported.observed import (
    Observed,
    check_enough,
    check_length,
    counts_or_level,
    is_flat,
    span,
)
from aggregate.solver import solve_ode
from scenario import InputError

_FEWEST_DAYS = 5
# Bounds on ln β, ln γ and the logarithm of the share infected at the start.
_LOWEST = np.log([1e-4, 1e-4, 1e-30])
_HIGHEST = np.log([50, 10, 0.999])
_NUDGE = 1e-5
_IDENTIFIED_WITHIN = 3


@dataclass(frozen=True, eq=False)
class SIRFit:
    """An SIR model fitted to a series.

    Attributes
    ----------
    parameters
        Estimates of `beta` and `gamma` (a day), `r0`, `infectious_days` and, if it was fitted,
        `initial_infected`.
    identified
        Whether the data tell β and γ, each within a factor of three.
    r_squared, rmse
        Of the level, or of the daily counts.
    attack_rate
        The share that the model has infected by the last day.
    curves
        By day: `observed`, `fitted`, and the model's `susceptible`, `infectious`, `recovered`.
    model, population, initial_infected, day_zero
        All that is needed to solve the model again, or further.
    kind, level, label, notes
        What was fitted, "level" or "daily"; the level of the intervals; what was counted; the
        repairs made, and warnings.
    """

    parameters: Mapping[str, Estimate]
    identified: bool
    r_squared: float
    rmse: float
    attack_rate: float
    curves: pd.DataFrame = field(repr=False)
    model: KermackMcKendrick
    population: float
    initial_infected: float
    day_zero: pd.Timestamp | int
    kind: Kind
    level: float
    label: str
    notes: tuple[str, ...]

    def _repr_html_(self) -> str:
        table = pd.DataFrame(self.parameters.values(), index=list(self.parameters))
        return as_html(f"SIR fit, R² {self.r_squared:.4f}", self.label, table, self.notes)


def fit_sir(
    series: Observed,
    *,
    population: float,
    initial_infected: float | None = None,
    kind: str | None = None,
    level: float = 0.95,
) -> SIRFit:
    """Fit β and γ by least squares. No starting values are needed.

    Parameters
    ----------
    series
        A level is matched to the infectious; daily or cumulative counts, day by day, to the new
        infections. Every case is taken to be reported.
    population
        The people at risk.
    initial_infected
        The infectious on the day before the first count. Fitted if not given.
    kind
        "daily", "cumulative" or "level". Inferred where it is plain.
    level
        Of the intervals, which allow each day's error its own size.

    Examples
    --------
    >>> from aggregate import read_reported
    >>> fit = fit_sir(read_reported("boarding_school"), population=763, initial_infected=1)
    >>> round(fit.parameters["beta"].value, 3), round(fit.parameters["gamma"].value, 3)
    (1.669, 0.443)
    """
    LEVEL.check(level=level)
    POPULATION.check(population=population)
    if initial_infected is not None:
        POPULATION.check(initial_infected=initial_infected)
        check_initial(initial_infected, population)
    repaired = repair(series, kind)
    observed = _values_to_fit(repaired, population)
    daily = repaired.kind != "level"
    seed = None if initial_infected is None else initial_infected / population
    found = _Problem(observed.to_numpy() / population, daily, seed).solve()

    parameters = _estimates(found, population, level)
    if initial_infected is None:
        initial_infected = parameters["initial_infected"].value
    model = KermackMcKendrick(
        transmission_rate=parameters["beta"].value, recovery_rate=parameters["gamma"].value
    )
    states = model.solve(
        population=population, initial_infected=initial_infected, days=len(observed)
    ).iloc[1:]
    fitted = states["new_infections" if daily else "infectious"].to_numpy()
    curves = states.set_axis(observed.index.rename(day_column(observed.index)))
    curves = curves.assign(observed=observed, fitted=fitted)
    r_squared, rmse = closeness(observed.to_numpy(), fitted, parameters=len(found.x))
    identified = not found.active_mask.any() and all(
        parameters[name].high < _IDENTIFIED_WITHIN * parameters[name].value
        for name in ("beta", "gamma")
    )
    return SIRFit(
        parameters=parameters,
        identified=identified,
        r_squared=r_squared,
        rmse=rmse,
        attack_rate=float(1 - states["susceptible"].iloc[-1] / population),
        curves=curves[["observed", "fitted", *model.compartments]],
        model=model,
        population=population,
        initial_infected=initial_infected,
        day_zero=day_after(observed.index[0], -1),
        kind="daily" if daily else "level",
        level=level,
        label=repaired.label,
        notes=(*repaired.notes, *_warnings(parameters, identified, r_squared)),
    )


def _values_to_fit(repaired: Repaired, population: float) -> pd.Series:
    check_enough(repaired, days=_FEWEST_DAYS, purpose="an SIR fit")
    values, name = counts_or_level(repaired), repaired.label or "The series"
    values = values[values.gt(0).cummax()]
    check_length(
        values.index[values > 0],
        f"{name}, without its zeros,",
        days=_FEWEST_DAYS,
        purpose="an SIR fit",
    )
    if is_flat(values):
        raise InputError(
            f"{name} is flat ({span(values.index)}), so there is no epidemic curve to fit. "
            "Check the column and --kind, or choose other days with --from and --to."
        )
    people = values.max() if repaired.kind == "level" else values.sum()
    if values.max() > population or people > 1.5 * population:
        raise InputError(
            f"{name} counts {people:,.0f} people, more than the population of {population:,g}. "
            "Check --population and --kind."
        )
    return values


@dataclass(frozen=True)
class _Problem:
    """Least squares in ln β, ln γ and, unless it is given, the logarithm of the `seed` share."""

    shares: np.ndarray
    daily: bool
    seed: float | None

    def solve(self) -> OptimizeResult:
        trials = self._trials()
        misfits = (self._residuals(trials) ** 2).sum(axis=1)
        size = trials.shape[1]

        # One pass of the solver gives the curve and its neighbours, and so the Jacobian.
        @lru_cache(maxsize=1)
        def around(*logs: float) -> np.ndarray:
            return self._residuals(logs + _NUDGE * np.eye(size + 1, size, k=-1))

        return least_squares(
            lambda logs: around(*logs)[0],
            trials[np.argmin(misfits)],
            jac=lambda logs: (around(*logs)[1:] - around(*logs)[0]).T / _NUDGE,
            bounds=(_LOWEST[:size], _HIGHEST[:size]),
            max_nfev=100,
        )

    def _residuals(self, logs: np.ndarray) -> np.ndarray:
        """A row for each row of parameters, in units of the largest value."""
        beta, gamma = np.exp(logs[:, :2].T)
        seed = np.exp(logs[:, 2]) if self.seed is None else np.full(len(logs), self.seed)

        # In logarithms, a share of a billionth is as exact as a half.
        def derivative(_: float, state: np.ndarray) -> np.ndarray:
            escaped, infectious = np.exp(np.minimum(state, 1)).reshape(2, -1)
            return np.concatenate([-beta * infectious, beta * (1 - seed) * escaped - gamma])

        initial = np.concatenate([np.zeros(len(logs)), np.log(seed)])
        states = solve_ode(derivative, initial, np.arange(len(self.shares) + 1))
        log_escaped, log_infectious = np.hsplit(states, 2)
        if self.daily:
            curves = -(1 - seed) * np.diff(np.expm1(log_escaped), axis=0)
        else:
            curves = np.exp(log_infectious[1:])
        return (curves.T - self.shares) / self.shares.max()

    def _trials(self) -> np.ndarray:
        """Starting points that share the series' early growth, and differ in R0."""
        shares = self.shares
        peak = int(np.argmax(shares))
        risen = int(np.argmax(shares >= shares[peak] / 3))
        rise = math.log(shares[peak] / shares[0] + 1) / (peak + 1)
        r0, growth = (
            grid.ravel()
            for grid in np.meshgrid(
                [0.5, 1.05, 1.2, 1.5, 2, 3, 5, 10], rise * np.geomspace(1 / 4, 4, 7)
            )
        )
        gamma = growth / np.abs(r0 - 1)
        beta = r0 * gamma
        log_seed = np.log(shares[risen] / (beta if self.daily else 1)) - (beta - gamma) * (
            risen + 1
        )
        trials = np.column_stack([np.log(beta), np.log(gamma), log_seed])
        return trials.clip(_LOWEST + 0.01, _HIGHEST - 0.01)[:, : 3 if self.seed is None else 2]


def _estimates(found: OptimizeResult, population: float, level: float) -> dict[str, Estimate]:
    """Sandwich (HC3) intervals of the logarithms."""
    left, strengths, right = np.linalg.svd(found.jac, full_matrices=False)
    # A direction that the data can't see must get a huge error, not none.
    influence = (right.T / np.maximum(strengths, 1e-12)) @ left.T
    leverage = (left**2).sum(axis=1)
    # A curve through every count is still no surer than the solver, or than whole people.
    rounding = 1e-4
    shocks = np.maximum(np.abs(found.fun) / np.maximum(1 - leverage, 1e-3), rounding)
    reach = errors_in_interval(level, len(shocks) - len(found.x))

    def product(*powers: float, scale: float = 1.0) -> Estimate:
        weights = np.array(powers[: len(found.x)])
        margin = reach * float(np.linalg.norm(weights @ influence * shocks))
        return within_factor(scale * math.exp(weights @ found.x), margin)

    estimates = {
        "beta": product(1, 0, 0),
        "gamma": product(0, 1, 0),
        "r0": product(1, -1, 0),
        "infectious_days": product(0, -1, 0),
    }
    if len(found.x) == 3:
        estimates["initial_infected"] = product(0, 0, 1, scale=population)
    return estimates


def _warnings(parameters: Mapping[str, Estimate], identified: bool, r_squared: float) -> list[str]:
    warnings = []
    if not identified:
        warnings.append(
            "Warning: β and γ are not identified. Until the susceptible run short only their "
            "difference shows, and very different pairs fit about equally well."
        )
    if parameters["infectious_days"].value < 1:
        warnings.append(
            "Warning: the fit needs an illness of less than a day. That happens when measures, "
            "not immunity, ended the wave, or when most cases go unreported."
        )
    if r_squared < POOR_R_SQUARED:
        warnings.append(
            f"Warning: the curve fits poorly (R² {r_squared:.2f}). The model has one wave and "
            "constant rates; choose such a spell with --from and --to."
        )
    return warnings

"""Least squares for the SIR model, and the intervals of its parameters.

In shares of the population, with ρ the `seed` share that is infectious on day 0, write
s = (1 − ρ) e, where e is the chance of having escaped infection. The equations of Kermack and
McKendrick, s′ = −βsi and i′ = βsi − γi, are solved in logarithms, where a share of a billionth is
as exact as a half:

    (ln e)′ = −β i          (ln i)′ = β (1 − ρ) e − γ

The unknowns are ln β, ln γ and, unless it is given, ln ρ. Many trial values of them are solved at
once, so the state vector is ln e for each trial, followed by ln i for each trial.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import OptimizeResult, least_squares

from aggregate.estimate import Estimate
from aggregate.models.fitting.quality import errors_in_interval, within_factor
from aggregate.solver import solve_ode

# The places along every axis of unknowns. The seed comes last, so that it can be left off.
_LOG_BETA, _LOG_GAMMA, _LOG_SEED = range(3)


def _by_unknown(*, beta: float = 0.0, gamma: float = 0.0, seed: float = 0.0) -> np.ndarray:
    vector = np.empty(3)
    vector[_LOG_BETA] = beta
    vector[_LOG_GAMMA] = gamma
    vector[_LOG_SEED] = seed
    return vector


_LOWEST = np.log(_by_unknown(beta=1e-4, gamma=1e-4, seed=1e-30))
_HIGHEST = np.log(_by_unknown(beta=50, gamma=10, seed=0.999))
# The search must start strictly inside the bounds.
_CLEARANCE = 0.01
# The step of the finite differences.
_NUDGE = 1e-5
_TRIAL_R0 = (0.5, 1.05, 1.2, 1.5, 2, 3, 5, 10)
_TRIAL_GROWTH_FACTORS = np.geomspace(1 / 4, 4, 7)
# A curve through every count is still no surer than the solver, or than whole people.
_SMALLEST_SHOCK = 1e-4


@dataclass(frozen=True, kw_only=True)
class SIRSearch:
    """The search for the curve nearest to `shares`, which belong to periods.

    If `daily`, they are the new infections in the `days` that end on each of the `ends`, which
    count from day 0. Otherwise they are the infectious on those ends.
    """

    shares: np.ndarray
    ends: np.ndarray
    days: np.ndarray
    daily: bool
    seed: float | None

    def solve(self) -> OptimizeResult:
        unknowns = 3 if self.seed is None else 2
        trials = self._trials()[:, :unknowns]
        misfits = (self._residuals(trials) ** 2).sum(axis=1)
        nudges = np.vstack([np.zeros(unknowns), _NUDGE * np.eye(unknowns)])

        # One pass of the solver gives the curve and its neighbours, and so the Jacobian.
        @lru_cache(maxsize=1)
        def residuals_and_jacobian(*logs: float) -> tuple[np.ndarray, np.ndarray]:
            residuals = self._residuals(logs + nudges)
            here, nudged = residuals[0], residuals[1:]
            return here, (nudged - here).T / _NUDGE

        return least_squares(
            lambda logs: residuals_and_jacobian(*logs)[0],
            trials[np.argmin(misfits)],
            jac=lambda logs: residuals_and_jacobian(*logs)[1],
            bounds=(_LOWEST[:unknowns], _HIGHEST[:unknowns]),
            max_nfev=100,
        )

    def _residuals(self, logs: np.ndarray) -> np.ndarray:
        """In units of the largest value. Axes: trial, period; of `logs`: trial, unknown."""
        beta = np.exp(logs[:, _LOG_BETA])
        gamma = np.exp(logs[:, _LOG_GAMMA])
        seed = np.exp(logs[:, _LOG_SEED]) if self.seed is None else np.full(len(logs), self.seed)
        log_escaped = slice(0, len(logs))
        log_infectious = slice(len(logs), None)

        def derivative(_: float, state: np.ndarray) -> np.ndarray:
            shares = np.exp(np.minimum(state, 1))  # A wild trial step must not overflow.
            change = np.empty_like(state)
            change[log_escaped] = -beta * shares[log_infectious]
            change[log_infectious] = beta * (1 - seed) * shares[log_escaped] - gamma
            return change

        initial = np.zeros(2 * len(logs))
        initial[log_infectious] = np.log(seed)
        states = solve_ode(derivative, initial, np.arange(self.ends[-1] + 1))
        if self.daily:
            # The fall of s. Taking e − 1 for e keeps the digits of a tiny one.
            escaped = np.expm1(states[:, log_escaped])
            curves = -(1 - seed) * (escaped[self.ends] - escaped[self.ends - self.days])
        else:
            curves = np.exp(states[self.ends, log_infectious])
        return (curves.T - self.shares) / self.shares.max()

    def _trials(self) -> np.ndarray:
        """Starting points near the series' early growth that differ in R0. Axes: trial, unknown."""
        shares = self.shares / self.days if self.daily else self.shares
        peak = int(np.argmax(shares))
        rough_growth = math.log(shares[peak] / shares[0] + 1) / self.ends[peak]
        r0_grid, growth_grid = np.meshgrid(_TRIAL_R0, rough_growth * _TRIAL_GROWTH_FACTORS)
        r0 = r0_grid.ravel()
        # Early on the growth is β − γ = γ(R0 − 1).
        gamma = growth_grid.ravel() / np.abs(r0 - 1)
        beta = r0 * gamma

        # The seed is traced back from the first day at a third of the peak, when i grows still
        # nearly exponentially and new infections are βi.
        risen = int(np.argmax(shares >= shares[peak] / 3))
        infectious_then = shares[risen] / beta if self.daily else shares[risen]
        trials = np.empty((len(r0), 3))
        trials[:, _LOG_BETA] = np.log(beta)
        trials[:, _LOG_GAMMA] = np.log(gamma)
        trials[:, _LOG_SEED] = np.log(infectious_then) - (beta - gamma) * self.ends[risen]
        return trials.clip(_LOWEST + _CLEARANCE, _HIGHEST - _CLEARANCE)


def sir_estimates(found: OptimizeResult, population: float, level: float) -> dict[str, Estimate]:
    """Sandwich (HC3) intervals of the logarithms.

    With J the Jacobian, the unknowns move with the data by the influence (JᵀJ)⁻¹Jᵀ, whose axes are
    unknown and period. Each one's error is taken to be as large as its residual over 1 − leverage.
    """
    unknowns = len(found.x)
    left, singular_values, right = np.linalg.svd(found.jac, full_matrices=False)
    # A direction that the data can't see must get a huge error, not none.
    influence = (right.T / np.maximum(singular_values, 1e-12)) @ left.T
    leverage = (left**2).sum(axis=1)
    shocks = np.maximum(np.abs(found.fun) / np.maximum(1 - leverage, 1e-3), _SMALLEST_SHOCK)
    critical_value = errors_in_interval(level, len(shocks) - unknowns)

    def product(powers: np.ndarray, scale: float = 1.0) -> Estimate:
        """Of `scale` times β, γ and ρ, each to its power."""
        weights = powers[:unknowns]
        margin = critical_value * float(np.linalg.norm(weights @ influence * shocks))
        return within_factor(scale * math.exp(weights @ found.x), margin)

    estimates = {
        "beta": product(_by_unknown(beta=1)),
        "gamma": product(_by_unknown(gamma=1)),
        "r0": product(_by_unknown(beta=1, gamma=-1)),
        "infectious_days": product(_by_unknown(gamma=-1)),
    }
    if unknowns > _LOG_SEED:
        estimates["initial_infected"] = product(_by_unknown(seed=1), scale=population)
    return estimates

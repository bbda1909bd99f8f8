"""The effective-population SIRD in stages, as Rinauto, Lara and Rodríguez (2021) estimate it.

On the smoothed active cases y, recovered w and dead z:

1. Fit y = y0 e^(αt). The person-days of illness so far are then P = y0 (e^(αt) − 1)/α.
2. Fit w = w0 + bP and z = z0 + cP.
3. With β = α + b + c and a = β/X, shoot on X: solve the model, and keep the X whose y, w and z
   on the last day have the least summed relative error.

An axis of states holds y, w and z, at the places `_ACTIVE`, `_RECOVERED` and `_DEAD`.
"""

import math

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import least_squares
from scipy.special import exprel

from aggregate.estimate import Estimate
from aggregate.models.fitting.sird_counts import ByEvent, SIRDEvents, rate_estimates
from aggregate.reported.days import WEEK, offsets
from aggregate.reported.observed import STATES, CaseStates
from aggregate.smoothing import narrowing_mean
from aggregate.solver import solve_ode
from scenario import InputError

# Trial values of ln(X / cases reported). The largest stands for no limit at all.
_TRIALS = np.linspace(0, math.log(1e6), 57)
# The errors are interpolated between the trials, on a grid of this many values.
_FINE_TRIALS = 20_000
_ACTIVE, _RECOVERED, _DEAD = range(3)
_REMOVED = slice(_RECOVERED, None)


def estimate_in_stages(states: CaseStates, events: SIRDEvents) -> tuple[dict[str, Estimate], float]:
    """α, a, b, c, X and R0, and the fitted y0. X is infinite if growth does not slow."""
    reported = states.table[states.is_data]
    observed = reported[list(STATES)].to_numpy()  # Axes: period, state.
    # Weeks and months have no weekly rhythm to smooth away.
    smooth = narrowing_mean(observed.T, WEEK).T if states.period == "day" else observed
    t = offsets(reported.index)
    y0, alpha = _exponential(t, smooth[:, _ACTIVE])
    start = smooth[0].copy()
    start[_ACTIVE] = y0

    person_days = y0 * t * exprel(alpha * t)
    removed_since = smooth[:, _REMOVED] - start[_REMOVED]
    b, c = map(float, person_days @ removed_since / (person_days @ person_days))
    beta = alpha + b + c
    if beta <= 0 or b + c <= 0:
        raise InputError(
            "The stages give a negative rate, since the active cases are far from exponential. "
            "Choose fewer days with --window, or use --method likelihood."
        )

    rates = ByEvent(cases=beta, recoveries=b, deaths=c)

    fitted = _states_after(start, rates, active=y0 * np.exp(alpha * t), person_days=person_days)
    scatter = np.sqrt(((observed - fitted) ** 2).mean(axis=0))
    sizes = events.all_cases * np.exp(_TRIALS)
    ends = _shoot(start, sizes, rates, days=int(t[-1]))
    size = _best_size(sizes, ends, smooth[-1], tolerance=events.critical_value * scatter)

    dispersions = events.dispersions
    estimates = rate_estimates(rates, events.margins(dispersions), events.drift(dispersions))
    estimates["a"] = Estimate(beta / size.value, low=beta / size.high, high=beta / size.low)
    estimates["X"] = size
    return estimates, y0


def _exponential(t: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    """y0 and α of the least-squares curve y0 e^(αt)."""

    def residuals(line: np.ndarray) -> np.ndarray:
        log_y0, alpha = line
        exponent = np.minimum(log_y0 + alpha * t, 100)  # A wild trial step must not overflow.
        return (np.exp(exponent) - y) / y.max()

    # A straight line through the logarithms is the first guess.
    slope, intercept = np.polyfit(t, np.log(y), 1, w=y / y.max())
    log_y0, alpha = least_squares(residuals, [intercept, slope], method="lm").x
    return math.exp(log_y0), float(alpha)


def _states_after(
    start: np.ndarray, rates: ByEvent, *, active: np.ndarray, person_days: np.ndarray
) -> np.ndarray:
    """A row of states for each number of person-days of illness since the `start`."""
    states = np.empty((len(active), len(STATES)))
    states[:, _ACTIVE] = active
    states[:, _RECOVERED] = start[_RECOVERED] + rates.recoveries * person_days
    states[:, _DEAD] = start[_DEAD] + rates.deaths * person_days
    return states


def _shoot(start: np.ndarray, sizes: np.ndarray, rates: ByEvent, *, days: int) -> np.ndarray:
    """The states on the last day. Axes: trial X, state.

    The cases C and the person-days P since day 0 tell all the rest:

        C′ = β (1 − C/X) y          P′ = y          y = y0 + C − (b + c) P
    """
    # The parts of the state vector, each with a place for every trial.
    cases = slice(0, len(sizes))
    person_days = slice(len(sizes), None)
    removal_rate = rates.recoveries + rates.deaths

    def active(state: np.ndarray) -> np.ndarray:
        return start[_ACTIVE] + state[cases] - removal_rate * state[person_days]

    def derivative(_: float, state: np.ndarray) -> np.ndarray:
        y = active(state)
        change = np.empty_like(state)
        change[cases] = rates.cases * (1 - state[cases] / sizes) * y
        change[person_days] = y
        return change

    end = solve_ode(derivative, np.zeros(2 * len(sizes)), [0, days])[-1]
    return _states_after(start, rates, active=active(end), person_days=end[person_days])


def _best_size(
    sizes: np.ndarray, ends: np.ndarray, target: np.ndarray, *, tolerance: np.ndarray
) -> Estimate:
    """The X of least summed relative error, and all that miss by no more than the scatter more."""
    seen = target > 0  # Only these states have a relative error.
    fine = np.geomspace(sizes[0], sizes[-1], _FINE_TRIALS)
    reached = CubicSpline(np.log(sizes), ends[:, seen])(np.log(fine))
    errors = np.abs(reached / target[seen] - 1).sum(axis=1)
    allowed = fine[errors <= errors.min() + (tolerance[seen] / target[seen]).sum()]
    largest_finite = float(sizes[-2])

    def or_boundless(size: float) -> float:
        return float(size) if size < largest_finite else math.inf

    return Estimate(
        or_boundless(fine[np.argmin(errors)]),
        low=min(float(allowed[0]), largest_finite),
        high=or_boundless(allowed[-1]),
    )

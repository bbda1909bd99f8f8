"""The effective-population SIRD in stages, as Rinauto, Lara and Rodríguez (2021) estimate it."""

import math

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline
from scipy.optimize import least_squares
from scipy.special import exprel

from aggregate.estimate import Estimate
from aggregate.models.fitting.sird_counts import Counts, rate_estimates
from aggregate.reported.days import WEEK
from aggregate.smoothing import narrowing_mean
from aggregate.solver import solve_ode
from scenario import InputError

# Trial values of ln(X / cases reported). The largest stands for no limit at all.
_TRIALS = np.linspace(0, math.log(1e6), 57)


def estimate_in_stages(states: pd.DataFrame, counts: Counts) -> tuple[dict[str, Estimate], float]:
    """α, a, b, c, X and R0, and the fitted y0. X is infinite if growth does not slow."""
    smooth = narrowing_mean(states.to_numpy().T, WEEK).T
    t = np.arange(len(smooth))
    y0, alpha = _exponential(t, smooth[:, 0])
    # z − z0 and w − w0 are c and b times the person-days of illness so far.
    person_days = y0 * t * exprel(alpha * t)
    b, c = map(float, person_days @ (smooth[:, 1:] - smooth[0, 1:]) / (person_days @ person_days))
    beta = alpha + b + c
    if beta <= 0 or b + c <= 0:
        raise InputError(
            "The stages give a negative rate, since the active cases are far from exponential. "
            "Choose fewer days with --window, or use --method likelihood."
        )

    stages = np.column_stack(
        [y0 * np.exp(alpha * t), smooth[0, 1:] + np.outer(person_days, [b, c])]
    )
    scatter = np.sqrt(((states.to_numpy() - stages) ** 2).mean(axis=0))
    start = np.array([y0, *smooth[0, 1:]])
    sizes = counts.cases.sum() * np.exp(_TRIALS)
    ends = _shoot(start, sizes, beta=beta, b=b, c=c, days=len(t) - 1)
    size = _best_size(sizes, ends, smooth[-1], tolerance=counts.reach * scatter)

    noise = counts.dispersions
    estimates = rate_estimates([beta, b, c], counts.margins(noise), counts.drift(noise)) | {
        "a": Estimate(beta / size.value, beta / size.high, beta / size.low),
        "X": size,
    }
    return estimates, y0


def _exponential(t: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    """y0 and α of the least-squares curve y0 e^(αt)."""
    slope, intercept = np.polyfit(t, np.log(y), 1, w=y / y.max())
    found = least_squares(
        lambda p: (np.exp(np.minimum(p[0] + p[1] * t, 100)) - y) / y.max(),
        [intercept, slope],
        method="lm",
    )
    return math.exp(found.x[0]), float(found.x[1])


def _shoot(
    start: np.ndarray, sizes: np.ndarray, *, beta: float, b: float, c: float, days: int
) -> np.ndarray:
    """y, w and z on the last day, a row for each trial X, with a = β/X."""

    # Cases and person-days of illness since day 0 tell all the rest.
    def active(cases: np.ndarray, person_days: np.ndarray) -> np.ndarray:
        return start[0] + cases - (b + c) * person_days

    def derivative(_: float, state: np.ndarray) -> np.ndarray:
        cases, person_days = state.reshape(2, -1)
        y = active(cases, person_days)
        return np.concatenate([beta * (1 - cases / sizes) * y, y])

    cases, person_days = solve_ode(derivative, np.zeros(2 * len(sizes)), [0, days])[1].reshape(
        2, -1
    )
    return np.column_stack([active(cases, person_days), start[1:] + np.outer(person_days, [b, c])])


def _best_size(
    sizes: np.ndarray, ends: np.ndarray, target: np.ndarray, *, tolerance: np.ndarray
) -> Estimate:
    """The X of least summed relative error, and all that miss by no more than the scatter more."""
    seen = target > 0
    fine = np.geomspace(sizes[0], sizes[-1], 20_000)
    reached = CubicSpline(np.log(sizes), ends[:, seen])(np.log(fine))
    errors = np.abs(reached / target[seen] - 1).sum(axis=1)
    allowed = fine[errors <= errors.min() + (tolerance[seen] / target[seen]).sum()]
    found = (fine[np.argmin(errors)], allowed[0], allowed[-1])
    value, low, high = (float(size) if size < sizes[-2] else math.inf for size in found)
    return Estimate(value, min(low, float(sizes[-2])), high)

"""The plain SIR or SIRD that comes closest to a curve, whatever its rates have to be."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from aggregate.solver import solve_ode
from aggregate.twins.parts.twin import NotApplicable

_FEWEST_DAYS = 4


@dataclass(frozen=True)
class EffectiveFit:
    beta: float
    gamma: float
    r0: float
    fatality: float | None
    # The largest gaps left: in total infections over the final size, in infectious over the peak.
    curve_error: float
    infectious_error: float


def effective_fit(counts: pd.DataFrame, size: int) -> EffectiveFit:
    """Least squares on `infectious` and `total_infections` by day, each over its maximum.

    As shares of all people, dI/dt = β·I·(1 − C) − γ·I and dC/dt = β·I·(1 − C).
    """
    curves = counts[["infectious", "total_infections"]].to_numpy() / size
    infectious, total = curves.T
    scales = curves.max(axis=0)
    seeded = total[0]
    if len(curves) < _FEWEST_DAYS or not 0 < seeded < total[-1] or not scales.all():
        raise NotApplicable("the mean curve is too short or too flat to be fitted")

    def gaps(log_rates: np.ndarray) -> np.ndarray:
        beta, gamma = np.exp(log_rates)

        def change(_: float, state: np.ndarray) -> tuple[float, float]:
            ill, infected_so_far = state
            new = beta * ill * (1 - infected_so_far)
            return new - gamma * ill, new

        solved = solve_ode(change, [seeded, seeded], np.arange(len(curves)), tolerance=1e-8)
        return (solved - curves) / scales

    # The equations, integrated over the whole curve, give the first guess.
    removed = total[-1] - infectious[-1]
    first_beta = (total[-1] - seeded) / np.trapezoid(infectious * (1 - total).clip(min=0.01))
    first_gamma = removed / np.trapezoid(infectious)
    guess = np.log(np.clip([first_beta, first_gamma], 1e-4, 50))
    fit = least_squares(
        lambda x: gaps(x).ravel(), guess, bounds=(-12, 5), diff_step=1e-4, xtol=1e-5, max_nfev=30
    )
    beta, gamma = np.exp(fit.x)
    infectious_error, curve_error = np.abs(gaps(fit.x)).max(axis=0)
    has_deaths = "dead" in counts and removed > 0
    return EffectiveFit(
        beta=beta,
        gamma=gamma,
        r0=beta / gamma,
        fatality=counts["dead"].iloc[-1] / size / removed if has_deaths else None,
        curve_error=curve_error,
        infectious_error=infectious_error,
    )

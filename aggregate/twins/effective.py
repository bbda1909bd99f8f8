"""The plain SIR or SIRD that comes closest to a curve, whatever its rates have to be."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from aggregate.solver import solve_ode
from aggregate.twins.twin import NotApplicable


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
    """Least squares on `infectious` and `total_infections` by day, each over its maximum."""
    curves = counts[["infectious", "total_infections"]].to_numpy() / size
    scales, seeded = curves.max(axis=0), curves[0, 1]
    if len(curves) < 4 or not 0 < seeded < curves[-1, 1] or not scales.all():
        raise NotApplicable("the mean curve is too short or too flat to be fitted")

    def gaps(log_rates: np.ndarray) -> np.ndarray:
        beta, gamma = np.exp(log_rates)

        def change(_: float, state: np.ndarray) -> tuple[float, float]:
            new = beta * state[0] * (1 - state[1])
            return new - gamma * state[0], new

        return (
            solve_ode(change, [seeded, seeded], np.arange(len(curves)), tolerance=1e-8) - curves
        ) / scales

    # The equations, integrated over the whole curve, give the first guess.
    ill, total = curves.T
    removed, met = total[-1] - ill[-1], np.trapezoid(ill * (1 - total).clip(min=0.01))
    guess = np.log(np.clip([(total[-1] - seeded) / met, removed / np.trapezoid(ill)], 1e-4, 50))
    fit = least_squares(
        lambda x: gaps(x).ravel(), guess, bounds=(-12, 5), diff_step=1e-4, xtol=1e-5, max_nfev=30
    )
    (beta, gamma), (infectious_error, curve_error) = np.exp(fit.x), np.abs(gaps(fit.x)).max(axis=0)
    fatality = (
        counts["dead"].iloc[-1] / size / removed if "dead" in counts and removed > 0 else None
    )
    return EffectiveFit(beta, gamma, beta / gamma, fatality, curve_error, infectious_error)

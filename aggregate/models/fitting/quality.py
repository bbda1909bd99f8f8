"""How close a fitted curve comes, and the intervals of its parameters."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from aggregate.estimate import Estimate
from aggregate.parameters import LARGEST_EXPONENT

POOR_R_SQUARED = 0.8


class Closeness(NamedTuple):
    r_squared: float
    rmse: float


def closeness(observed: np.ndarray, fitted: np.ndarray, *, parameters: int) -> Closeness:
    """R², and the RMSE with n less the number of parameters as its divisor."""
    residual_squares = float(((observed - fitted) ** 2).sum())
    total_squares = float(observed.var() * len(observed))
    r_squared = 1 - residual_squares / total_squares if total_squares else math.nan
    return Closeness(
        r_squared=r_squared, rmse=math.sqrt(residual_squares / (len(observed) - parameters))
    )


def errors_in_interval(level: float, degrees_of_freedom: int) -> float:
    """How many standard errors an interval reaches to each side."""
    return float(stdtrit(degrees_of_freedom, (1 + level) / 2))


def within_factor(value: float, log_margin: float) -> Estimate:
    """The estimate of a positive number whose logarithm is known to ± `log_margin`."""
    if not log_margin < LARGEST_EXPONENT:  # Also if it is NaN.
        return Estimate(float(value), low=0.0, high=math.inf)
    factor = math.exp(log_margin)
    return Estimate(float(value), low=float(value) / factor, high=float(value) * factor)

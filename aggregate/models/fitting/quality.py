"""How close a fitted curve comes, and the intervals of its parameters."""

import math

import numpy as np
from scipy.special import stdtrit

from aggregate.estimate import Estimate

POOR_R_SQUARED = 0.8
_LARGEST_EXPONENT = 600


def closeness(observed: np.ndarray, fitted: np.ndarray, *, parameters: int) -> tuple[float, float]:
    """R², and the RMSE with n less the number of parameters as its divisor."""
    squares = float(((observed - fitted) ** 2).sum())
    spread = float(observed.var() * len(observed))
    r_squared = 1 - squares / spread if spread else math.nan
    return r_squared, math.sqrt(squares / (len(observed) - parameters))


def errors_in_interval(level: float, degrees_of_freedom: int) -> float:
    """How many standard errors an interval reaches to each side."""
    return float(stdtrit(degrees_of_freedom, (1 + level) / 2))


def within_factor(value: float, log_margin: float) -> Estimate:
    """The estimate of a positive number whose logarithm is known to ± `log_margin`."""
    if not log_margin < _LARGEST_EXPONENT:
        return Estimate(float(value), 0.0, math.inf)
    factor = math.exp(log_margin)
    return Estimate(float(value), float(value) / factor, float(value) * factor)

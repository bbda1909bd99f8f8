"""R from the time between one case and the next.

The renewal equation has the cases n(t) as Poisson with the mean R Λ(t), where the infectivity is
Λ(t) = Σ_k w(k) n(t − k) and w is the serial interval. If R is constant over a window and has a
gamma prior, its posterior is a gamma too (Cori et al., 2013):

    shape = prior shape + Σ n          rate = prior rate + Σ Λ

Imported cases count in Λ, but not in that Σ n (Thompson et al., 2019).

In steady growth at the rate r, R = 1/M(−r), with M the moment generating function of the
generation time (Wallinga and Lipsitch, 2007). For a gamma that is (1 + r · scale)^shape.

The last axis of every array is the day.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincinv

from aggregate.estimators.lags import lag_weights
from aggregate.estimators.reproduction.resampling import DRAWS, Band
from aggregate.parameters import DELAY, LARGEST_EXPONENT, Range
from aggregate.smoothing import divided, lagged, trailing_sum

_GENERATION = Range(1e-3, 3650, "above 0 and at most 3,650 days")
# A gamma prior of mean 5 and standard deviation 5.
_PRIOR_SHAPE = 1.0
_PRIOR_RATE = 0.2


def serial_weights(mean_days: float, sd_days: float, *, longest: int) -> np.ndarray:
    """w at lags of 0, 1, 2, ... days: one day plus a gamma-distributed wait (Cori et al., 2013)."""
    return np.r_[0, lag_weights(mean_days - 1, sd_days, longest=longest)]


def daily_infectivity(cases: np.ndarray, *, si_mean: float, si_sd: float) -> np.ndarray:
    """Λ on each day."""
    return np.convolve(cases, serial_weights(si_mean, si_sd, longest=len(cases)))[: len(cases)]


def cori(local_cases: np.ndarray, infectivity: np.ndarray, *, level: float) -> Band:
    """The posterior mean and quantiles, from the sums of n and Λ over each window."""
    shape, rate = _posterior(local_cases, infectivity)
    return Band(
        value=shape / rate,
        low=gammaincinv(shape, (1 - level) / 2) / rate,
        high=gammaincinv(shape, (1 + level) / 2) / rate,
    )


def posterior_draws(
    local_cases: np.ndarray, infectivity: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Values of R from the same posterior. Axes: draw, window."""
    shape, rate = _posterior(local_cases, infectivity)
    return rng.gamma(np.nan_to_num(shape), size=(DRAWS, len(shape))) / rate


def _posterior(local_cases: np.ndarray, infectivity: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    # Where earlier cases weigh less than the prior, the answer would be the prior's.
    rate = np.where(infectivity > _PRIOR_RATE, _PRIOR_RATE + infectivity, np.nan)
    return _PRIOR_SHAPE + local_cases, rate


def growth_rates(cases: np.ndarray, window: int) -> np.ndarray:
    """Growth a day, from the `window` days up to each day to the `window` days after it."""
    before = trailing_sum(cases, window)
    change = divided(lagged(before, -window), before)
    return np.log(np.where(change == 0, np.nan, change)) / window


def r_from_growth(
    growth_rate: ArrayLike, *, generation_days: float, generation_sd_days: float
) -> np.ndarray:
    """R = 1/M(−r) for a gamma-distributed generation time (Wallinga and Lipsitch, 2007).

    A decline faster than the generation time allows gives 0.

    Examples
    --------
    >>> float(r_from_growth(0.1, generation_days=5, generation_sd_days=5).round(6))  # 1 + rT
    1.5
    """
    _GENERATION.check(generation_days=generation_days)
    DELAY.check(generation_sd_days=generation_sd_days)
    scale = max(generation_sd_days**2 / generation_days, 1e-12)  # Near 0 it gives e^(rT).
    step = np.maximum(np.asarray(growth_rate, dtype=float) * scale, -1)
    with np.errstate(divide="ignore"):
        return np.exp(np.minimum(np.log1p(step) * generation_days / scale, LARGEST_EXPONENT))

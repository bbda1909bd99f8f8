"""The expected final count of each recent period, from the part of it that is in.

With F(t) the share reported so far, the count so far is Poisson with the mean F(t) λ(t). Where F
is small the count says little, and the neighbouring days must speak for it. So log λ is a
Gaussian process: a smooth trend, a weekly rhythm, and noise from day to day. Its posterior is
taken as normal about its mode (Laplace's approximation).
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from aggregate.reported.days import WEEK

# Standard deviations of log λ.
_LEVEL_SD = 3.0
_TREND_SD = 2.0
_WEEKDAY_SD = 0.2
_NOISE_SD = 0.1
_TREND_DAYS = 20  # over which the trend keeps its course
# F is itself an estimate, so a count of which a trace was due says next to nothing.
_SHARE_SD = 0.02
_MOST_STEPS = 50
_LONGEST_STEP = 1.0
_TOLERANCE = 1e-3


class LogIncidence(NamedTuple):
    mean: np.ndarray
    covariance: np.ndarray


def log_incidence(counts: np.ndarray, shares: np.ndarray, *, period_days: int) -> LogIncidence:
    """Newton's method for the mode. Each step regresses on the Poisson's working values."""
    prior = _prior_covariance(len(counts), period_days)
    of_shares = (_SHARE_SD / np.maximum(shares, 1e-6)) ** 2
    level = np.log((counts.sum() + 0.5) / (shares.sum() + 0.5))
    log_rate = np.log((counts + 0.5) / (shares + 0.5 / np.exp(level)))
    for _ in range(_MOST_STEPS):
        expected = np.maximum(shares * np.exp(log_rate), 1e-9)
        working = log_rate + (counts - expected) / expected
        factor = cho_factor(prior + np.diag(1 / expected + of_shares), check_finite=False)
        step = level + prior @ cho_solve(factor, working - level, check_finite=False) - log_rate
        log_rate += step.clip(-_LONGEST_STEP, _LONGEST_STEP)
        if np.abs(step).max() < _TOLERANCE:
            break
    return LogIncidence(log_rate, prior - prior @ cho_solve(factor, prior, check_finite=False))


def _prior_covariance(periods: int, period_days: int) -> np.ndarray:
    days = np.arange(periods) * period_days
    apart = np.abs(days[:, np.newaxis] - days)
    distance = np.sqrt(3) * apart / _TREND_DAYS
    trend = (1 + distance) * np.exp(-distance)  # Matérn 3/2: a growth rate that drifts
    same_weekday = np.where(apart % WEEK == 0, 1.0, 0.0) if period_days == 1 else 0.0
    return (
        _LEVEL_SD**2
        + _TREND_SD**2 * trend
        + _WEEKDAY_SD**2 * same_weekday
        + _NOISE_SD**2 * np.eye(periods)
    )

"""Estimates with their confidence intervals, at 95% unless a risk is given."""

import numpy as np
import pandas as pd
from scipy import special

from aggregate import Estimate


def percentile_interval(value: float, resamples: np.ndarray, widening: float) -> Estimate:
    """At 95%. It always holds the value."""
    below, above = (np.quantile(resamples, [0.025, 0.975]) - value) * widening
    return Estimate(value, float(value + np.minimum(below, 0)), float(value + np.maximum(above, 0)))


def mean_estimate(values: np.ndarray | pd.Series) -> Estimate:
    """The mean over runs, with Student's interval."""
    mean, runs = float(values.mean()), len(values)
    if runs < 2:
        return Estimate(mean, np.nan, np.nan)
    half = float(special.stdtrit(runs - 1, 0.975) * values.std(ddof=1) / np.sqrt(runs))
    return Estimate(mean, max(mean - half, 0.0) if values.min() >= 0 else mean - half, mean + half)


def share_estimate(hits: int, trials: int, risk: float = 0.05) -> Estimate:
    """Wilson's interval, which stays honest near 0 and 1."""
    share, pull = hits / trials, special.ndtri(1 - risk / 2) ** 2 / trials
    centre = (share + pull / 2) / (1 + pull)
    half = float(np.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull))
    return Estimate(share, min(share, max(0.0, centre - half)), max(share, min(1.0, centre + half)))


def ratio_estimate(numerators: np.ndarray, denominators: np.ndarray) -> Estimate | None:
    """The ratio of two sums over runs, with the delta method's interval."""
    if not denominators.any():
        return None
    ratio, runs = float(numerators.sum() / denominators.sum()), np.count_nonzero(denominators)
    if runs < 2:
        return Estimate(ratio, np.nan, np.nan)
    spread = np.sqrt(((numerators - ratio * denominators) ** 2).sum() * runs / (runs - 1))
    half = float(special.stdtrit(runs - 1, 0.975) * spread / denominators.sum())
    return Estimate(ratio, max(0.0, ratio - half), ratio + half)

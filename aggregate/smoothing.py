"""Moving sums and means.

The last axis of every array is the day. Axes before it are kept, so that many resampled series go
through at once.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import PchipInterpolator

from aggregate.parameters import DAYS
from scenario import InputError

# Dividing a count by less than this could overflow.
_NEXT_TO_ZERO = 1e-100
_MATCHING_STEPS = 20
# An empty period is drawn as this share of the smallest count, since it has no logarithm.
_EMPTY_SHARE = 0.1


def lagged(values: np.ndarray, days: int) -> np.ndarray:
    """On each day the value of `days` earlier (later, if negative); NaN beyond the series."""
    source = np.arange(values.shape[-1]) - days
    inside = (source >= 0) & (source < values.shape[-1])
    return np.where(inside, values.take(source, axis=-1, mode="clip"), np.nan)


def trailing_sum(values: np.ndarray, days: int) -> np.ndarray:
    """The sum of the `days` days that end on each day; NaN until there are that many."""
    sums = np.full(values.shape, np.nan)
    if days <= values.shape[-1]:
        sums[..., days - 1 :] = sliding_window_view(values, days, axis=-1).sum(axis=-1)
    return sums


def centred_mean(values: np.ndarray, days: int) -> np.ndarray:
    """The mean of the `days` days around each day; NaN near both ends.

    >>> centred_mean(np.array([1.0, 2, 6, 4]), 3).tolist()
    [nan, 3.0, 4.0, nan]
    """
    DAYS.check(window=days)
    if days % 2 == 0:
        raise InputError(f"window (--window) is {days}, but a centred mean needs an odd number.")
    return lagged(trailing_sum(values, days), -(days // 2)) / days


def narrowing_mean(values: np.ndarray, days: int) -> np.ndarray:
    """The same, but over ever fewer days towards both ends, so that no day is lost.

    A window cut on one side only would pull the ends of a trend towards its middle.
    """
    position = np.arange(values.shape[-1])
    days_to_nearer_end = np.minimum(position, position[::-1])
    reach = np.minimum(days // 2, days_to_nearer_end)
    sum_before = np.insert(values.cumsum(axis=-1), 0, 0, axis=-1)
    window_sum = sum_before[..., position + reach + 1] - sum_before[..., position - reach]
    return window_sum / (2 * reach + 1)


def smooth_days(counts: np.ndarray, days: np.ndarray) -> np.ndarray:
    """Daily counts on a smooth curve that add up to the `counts` of periods of so many `days`.

    The curve is drawn through the logarithms, so steady growth is rebuilt exactly.

    >>> smooth_days(np.array([3.0, 12, 48]), np.array([2, 2, 2])).round(3).tolist()
    [1.0, 2.0, 4.0, 8.0, 16.0, 32.0]
    """
    if len(counts) < 2 or not counts.any():
        return np.repeat(counts / days, days)
    starts = np.cumsum(days) - days
    middles = starts + (days - 1) / 2
    targets = np.maximum(counts, _EMPTY_SHARE * counts[counts > 0].min())
    log_rates = np.log(targets / days)
    for _ in range(_MATCHING_STEPS):
        curve = np.exp(PchipInterpolator(middles, log_rates)(np.arange(days.sum())))
        sums = np.add.reduceat(curve, starts)
        log_rates += np.log(targets / sums)
    return curve * np.repeat(counts / sums, days)


def divided(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    """The quotient, or NaN where the denominator is not above zero."""
    return numerator / np.where(denominator > _NEXT_TO_ZERO, denominator, np.nan)


def recency_weights(length: int, half_life: float) -> np.ndarray:
    """One for the last day, and half as much for each `half_life` days before it."""
    return 0.5 ** (np.arange(length)[::-1] / half_life)

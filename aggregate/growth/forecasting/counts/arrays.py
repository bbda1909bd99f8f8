"""Small operations along the periods of an array."""

import numpy as np


def shifted(values: np.ndarray, periods: int) -> np.ndarray:
    """What stood so many periods earlier, or later if negative.

    >>> shifted(np.array([1.0, 2.0, 3.0]), -1).tolist()
    [2.0, 3.0, nan]
    """
    length = values.shape[-1]
    sources = np.arange(length) - periods
    inside = (sources >= 0) & (sources < length)
    moved = np.full(values.shape, np.nan)
    moved[..., inside] = values[..., sources[inside]]
    return moved


def known_mean(values: np.ndarray, *, axis: int, weights: np.ndarray | float = 1.0) -> np.ndarray:
    """The weighted mean of the values that are known, and NaN where none is."""
    counted = np.where(np.isnan(values), 0.0, weights)
    total = counted.sum(axis=axis)
    weighted = (counted * np.nan_to_num(values)).sum(axis=axis)
    return np.divide(weighted, total, out=np.full(total.shape, np.nan), where=total > 0)

"""Counting days, whether a series names them by date or by number."""

from typing import Any

import numpy as np
import pandas as pd


def days_since(zero: pd.Timestamp | int, days: Any) -> np.ndarray:
    """How long after `zero` each of `days` comes."""
    if isinstance(zero, pd.Timestamp):
        return (pd.DatetimeIndex(days).to_numpy() - zero.to_datetime64()) / np.timedelta64(1, "D")
    return np.asarray(days, dtype=float) - zero


def day_after(zero: pd.Timestamp | int, elapsed: int) -> pd.Timestamp | int:
    return zero + pd.Timedelta(days=elapsed) if isinstance(zero, pd.Timestamp) else zero + elapsed


def day_column(days: pd.Index) -> str:
    """What tables call a column of such days."""
    return "date" if isinstance(days, pd.DatetimeIndex) else "day"

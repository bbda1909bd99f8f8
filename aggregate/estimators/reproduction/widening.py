"""Adding to R's intervals the doubt about counts that are themselves estimates.

R is estimated again from each version of the counts. With s the deviation of log R among them, and
z the normal quantile of the interval's level, each end moves to where

    (log end − log R)² = (log old end − log R)² + (z s)²
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

_TINY = 1e-9


def widened(table: pd.DataFrame, others: Sequence[pd.DataFrame], *, level: float) -> pd.DataFrame:
    """Each table has `value`, `low` and `high` by day."""
    if not others:
        return table
    values = pd.DataFrame([other["value"].reindex(table.index) for other in others])
    of_counts = ndtri((1 + level) / 2) * np.log(values.where(values > 0)).std().fillna(0.0)
    logs = np.log(table.clip(lower=_TINY))
    below = np.hypot(logs["value"] - logs["low"], of_counts)
    above = np.hypot(logs["high"] - logs["value"], of_counts)
    is_affected = (of_counts > _TINY) & (table["value"] > 0)
    return table.assign(
        low=table["low"].mask(is_affected, table["value"] * np.exp(-below)),
        high=table["high"].mask(is_affected, table["value"] * np.exp(above)),
    )

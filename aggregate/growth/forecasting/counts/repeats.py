"""The forecast to beat: that an earlier count comes again."""

import math

import numpy as np
import pandas as pd

from aggregate.growth.forecasting.counts.arrays import shifted
from aggregate.growth.forecasting.counts.panel import Panel


def repeat_quantiles(
    panel: Panel, periods: int, probabilities: np.ndarray, *, cycle: int
) -> np.ndarray:
    """The last `cycle` periods again, give or take a place's past changes over the same time.

    Changes count in both directions, so the median is the count repeated. Axes: place, period
    ahead, probability.
    """
    counts = np.where(np.isnan(panel.reported), panel.repaired, panel.reported)
    latest = pd.DataFrame(counts).ffill(axis=1).bfill(axis=1).to_numpy()
    quantiles = np.empty((len(counts), periods, len(probabilities)))
    for horizon in range(1, periods + 1):
        lag = cycle * math.ceil(horizon / cycle)
        repeated = latest[:, max(counts.shape[1] - 1 + horizon - lag, 0)]
        for place, changes in enumerate(counts - shifted(counts, lag)):
            known = changes[~np.isnan(changes)]
            spread = np.quantile(np.r_[known, 0, -known], probabilities)
            quantiles[place, horizon - 1] = np.maximum(repeated[place] + spread, 0)
    return quantiles

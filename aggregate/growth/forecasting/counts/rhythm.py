"""The weekly rhythm of daily reports."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from aggregate.growth.forecasting.counts.arrays import known_mean, shifted
from aggregate.reported.days import WEEK

_WEEKS_REMEMBERED = 6
# A weekday that reports less than this share of a usual day says little of the others.
_LEAST_TELLING_FACTOR = 0.2


@dataclass(frozen=True)
class Rhythm:
    """How much each day reports, over the mean of the week around it.

    `past` has a factor for each day so far, learnt from the weeks before it. `coming` has those
    of the next seven days.
    """

    past: np.ndarray
    coming: np.ndarray

    @classmethod
    def none(cls, counts: np.ndarray) -> Self:
        return cls(past=np.ones(counts.shape), coming=np.ones((len(counts), WEEK)))

    @classmethod
    def of(cls, counts: np.ndarray, *, repaired: np.ndarray) -> Self:
        """The rhythm of `counts`. The mean of a week is that of `repaired`."""
        places, days = counts.shape
        half = WEEK // 2
        filled = pd.DataFrame(repaired.T).interpolate(limit_area="inside").to_numpy().T
        usual = np.mean([shifted(filled, offset) for offset in range(-half, half + 1)], axis=0)
        usual = np.where((usual > 0) & ~np.isnan(counts), usual, np.nan)
        factors = _shrunk_factors(_recent_weeks(counts / usual), _recent_weeks(usual))
        by_day = factors.reshape(places, -1)
        return cls(past=by_day[:, -days - WEEK : -WEEK], coming=by_day[:, -WEEK:])

    def removed_from(self, counts: np.ndarray) -> np.ndarray:
        return counts / np.where(self.past < _LEAST_TELLING_FACTOR, np.nan, self.past)

    def ahead(self, days: int) -> np.ndarray:
        """The factors of so many coming days."""
        return self.coming[:, np.arange(days) % WEEK]


def _recent_weeks(values: np.ndarray) -> np.ndarray:
    """For each week and the one to come, the weeks before. Axes: place, week, weekday, earlier."""
    places, days = values.shape
    weeks = -(-days // WEEK)
    padded = np.pad(values, [(0, 0), (weeks * WEEK - days, 0)], constant_values=np.nan)
    remembered = min(weeks, _WEEKS_REMEMBERED)
    windows = sliding_window_view(padded.reshape(places, weeks, WEEK), remembered, axis=1)
    # The first weeks have too few before them, and share the first window.
    return windows[:, np.maximum(np.arange(weeks + 1) - remembered, 0)]


def _shrunk_factors(ratios: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """Each weekday's mean ratio, drawn towards one by as much as noise could explain it."""
    seen = np.count_nonzero(~np.isnan(ratios), axis=-1)
    factors = known_mean(ratios, axis=-1)
    squares = known_mean((ratios - factors[..., None]) ** 2, axis=-1)
    scatter = squares / np.where(seen > 1, seen - 1, np.nan)
    # A weekday seen once is taken to scatter like the others.
    scatter = np.where(seen > 1, scatter, known_mean(scatter, axis=-1)[..., None])
    # Small counts can agree by chance, but have at least Poisson's variance.
    poisson = 1 / (known_mean(usual, axis=-1) * seen)
    noise = np.maximum(scatter, poisson)
    signal = np.maximum(known_mean((factors - 1) ** 2 - noise, axis=-1), 0)[..., None]
    trust = signal / (signal + noise)
    return np.nan_to_num(1 + trust * (factors - 1), nan=1.0)

"""A schedule as a function of time."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial import Polynomial


@dataclass(frozen=True)
class Timeline:
    """Polynomial pieces, clipped to [0, ceiling].

    Piece 0 holds before the first break. Piece i + 1 holds from break i on, and its coefficients
    (lowest power first) apply to the days since that break.
    """

    breaks: tuple[float, ...]
    pieces: tuple[tuple[float, ...], ...]
    ceiling: float = math.inf

    def __call__(self, day: float) -> float:
        piece = bisect_right(self.breaks, day)
        elapsed = day - self.breaks[piece - 1] if piece else 0.0
        value = 0.0
        for coefficient in reversed(self.pieces[piece]):
            value = value * elapsed + coefficient
        return min(max(value, 0.0), self.ceiling)

    @property
    def turning_days(self) -> list[float]:
        """Days from 0 on, in order, between which the value only rises or only falls."""
        days = {0.0, *self.breaks, *(math.nextafter(day, -math.inf) for day in self.breaks)}
        for (start, end), piece in zip(pairwise(self.breaks), self.pieces[1:], strict=False):
            if len(piece) > 2:
                turns = start + np.real(Polynomial(piece).deriv().roots())
                days.update(float(day) for day in turns if start < day < end)
        return sorted(day for day in days if day >= 0)

    @property
    def highest(self) -> float:
        return max(map(self, self.turning_days))

    @property
    def varies(self) -> bool:
        return len(set(map(self, self.turning_days))) > 1

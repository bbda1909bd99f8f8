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

    @classmethod
    def constant(cls, value: float) -> "Timeline":
        return cls(breaks=(), pieces=((float(value),),))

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
        if not self.breaks:
            return [0.0]
        days = {0.0, *self.breaks, *(math.nextafter(day, -math.inf) for day in self.breaks)}
        for (start, end), piece in zip(pairwise(self.breaks), self.pieces[1:], strict=False):
            if len(piece) > 2:
                turns = start + np.real(Polynomial(piece).deriv().roots())
                days.update(float(day) for day in turns if start < day < end)
        return sorted(day for day in days if day >= 0)

    @property
    def highest(self) -> float:
        return max(map(self, self.turning_days))

    def varies(self, *, until: float) -> bool:
        return any(self(min(day, until)) != self(0) for day in [*self.turning_days, until])

    def scaled(self, factor: float) -> "Timeline":
        pieces = tuple(tuple(factor * term for term in piece) for piece in self.pieces)
        ceiling = factor * self.ceiling if factor else 0.0  # as 0 × ∞ is undefined
        return Timeline(self.breaks, pieces, ceiling)

    def delayed(self, days: float) -> "Timeline":
        """The same course later, with day 0's value until then."""
        if days == 0:
            return self
        breaks, pieces = self._from_day_zero()
        shifted = tuple(day + days for day in breaks)
        return Timeline(shifted, ((self(0),), *map(_terms, pieces)), self.ceiling)

    def accumulated(self, *, per: float, ceiling: float) -> "Timeline":
        """The integral from day 0, divided by `per`."""
        breaks, rates = self._from_day_zero()
        pieces, total = [], 0.0
        for rate, length in zip(rates, [*np.diff(breaks), 0.0], strict=True):
            pieces.append((rate / per).integ(k=total))
            total = pieces[-1](length)
        return Timeline(breaks, ((0.0,), *map(_terms, pieces)), ceiling)

    def _from_day_zero(self) -> tuple[tuple[float, ...], list[Polynomial]]:
        current = bisect_right(self.breaks, 0)
        pieces = [Polynomial(piece) for piece in self.pieces[current:]]
        if current:
            pieces[0] = pieces[0](Polynomial([-self.breaks[current - 1], 1]))
        return (0.0, *self.breaks[current:]), pieces


def _terms(polynomial: Polynomial) -> tuple[float, ...]:
    return tuple(map(float, polynomial.coef))

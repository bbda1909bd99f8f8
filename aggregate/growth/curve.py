"""The Gompertz curve: growth whose relative rate fades exponentially (Quintana, 2021).

    N′/N = g e^(−r(t − t0))     so     N(t) = N(t0) exp(g (1 − e^(−r(t − t0))) / r)

With r > 0 it levels off at K = N(t0) e^(g/r), and the gap ln(K/N) shrinks as e^(−rt). Daily counts
peak when that gap is 1, and the curve reaches 90% of K when it is −ln 0.9.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from scenario import InputError

# Far above any count, yet its square is still a float: a wild trial curve can't overflow.
_LARGEST_EXPONENT = 150.0
# Where |rt| is below this, a closed form that divides by r loses its digits to rounding.
_SMALL_FADING = 1e-5
# ln(K/N) at the peak, and when the curve stands at 90% of K.
_LOG_GAP_AT_PEAK = 1.0
_LOG_GAP_AT_90 = -math.log(0.9)


@dataclass(frozen=True, kw_only=True)
class Gompertz:
    """The Gompertz curve through `value` on `day`, with t in days.

    N(t) = value · exp(growth · (1 − e^(−rate (t − day))) / rate)

    Unlike the final size K, these numbers stay finite as the rate passes through zero, so they
    describe a wave that levels off (rate > 0), exponential growth (rate = 0) and a decline
    (growth < 0) alike. `from_initial`, `from_displacement` and `from_peak` take the three
    textbook forms.

    Attributes
    ----------
    day, value
        A point on the curve.
    growth
        N′/N at that point, a day.
    rate
        r, the rate a day at which that relative growth fades.

    Examples
    --------
    >>> wave = Gompertz.from_initial(final_size=10_000, initial=100, rate=0.1)
    >>> round(wave.peak_day, 1), round(float(wave(wave.day_90)))
    (15.3, 9000)
    """

    day: float
    value: float
    growth: float
    rate: float

    @classmethod
    def from_initial(cls, *, final_size: float, initial: float, rate: float) -> Self:
        """K exp(−ln(K/N0) e^(−rt)), where N0 is the initial value."""
        _require_positive(final_size=final_size, initial=initial)
        return cls(day=0, value=initial, growth=rate * math.log(final_size / initial), rate=rate)

    @classmethod
    def from_displacement(cls, *, final_size: float, displacement: float, rate: float) -> Self:
        """K exp(−c e^(−rt)), where c is the displacement."""
        _require_positive(displacement=displacement, rate=rate)
        peak_day = math.log(displacement) / rate
        return cls.from_peak(final_size=final_size, peak_day=peak_day, rate=rate)

    @classmethod
    def from_peak(cls, *, final_size: float, peak_day: float, rate: float) -> Self:
        """K exp(−e^(−r(t − Ti))), where Ti is the peak day."""
        _require_positive(final_size=final_size, rate=rate)
        return cls(day=peak_day, value=final_size / math.e, growth=rate, rate=rate)

    def __call__(self, t: ArrayLike) -> np.ndarray:
        """N(t)."""
        elapsed = np.asarray(t, dtype=float) - self.day
        return self.value * capped_exp(self.growth * faded_time(elapsed, self.rate))

    def daily(self, t: ArrayLike) -> np.ndarray:
        """N′(t), the new counts a day."""
        elapsed = np.asarray(t, dtype=float) - self.day
        return self.growth * capped_exp(-self.rate * elapsed) * self(t)

    @property
    def initial(self) -> float:
        """N0, the value at t = 0."""
        return float(self(0))

    @property
    def final_size(self) -> float:
        """K: where the curve levels off or, for a decline that quickens, where it fell from.

        Infinite if the curve grows without bound.
        """
        bounded = self.rate > 0 or (self.rate < 0 and self.growth < 0)
        if not bounded or self.growth / self.rate > _LARGEST_EXPONENT:
            return math.inf
        return self.value * math.exp(self.growth / self.rate)

    @property
    def displacement(self) -> float:
        """c = ln(K/N0)."""
        if math.isinf(self.final_size):
            return math.inf
        return self.growth / self.rate * float(capped_exp(self.rate * self.day))

    @property
    def peak_day(self) -> float:
        """t_peak, when daily counts are highest; NaN unless the curve rises and levels off."""
        return self._day_of_log_gap(_LOG_GAP_AT_PEAK)

    @property
    def day_90(self) -> float:
        """t_90, when the curve reaches 90% of K; NaN unless it rises and levels off."""
        return self._day_of_log_gap(_LOG_GAP_AT_90)

    def _day_of_log_gap(self, log_gap: float) -> float:
        """The t that solves ln(K/N(t)) = (growth/rate) e^(−rate (t − day)) = `log_gap`."""
        if self.growth <= 0 or self.rate <= 0:
            return math.nan
        return self.day + math.log(self.growth / self.rate / log_gap) / self.rate


def faded_time(t: ArrayLike, rate: ArrayLike) -> np.ndarray:
    """(1 − e^(−rt))/r: the days of undimmed growth that t days of fading growth are worth."""
    t = np.asarray(t, dtype=float)
    # exprel(x) = (e^x − 1)/x stays exact as r passes through zero.
    return t * exprel(np.minimum(-np.asarray(rate) * t, _LARGEST_EXPONENT))


def faded_time_slope(t: np.ndarray, rate: float) -> np.ndarray:
    """The derivative of `faded_time` by the rate."""
    if abs(rate) * np.abs(t).max(initial=0) < _SMALL_FADING:
        return t**2 * (rate * t / 3 - 1 / 2)  # Taylor series in rt.
    return (t * capped_exp(-rate * t) - faded_time(t, rate)) / rate


def capped_exp(exponent: ArrayLike) -> np.ndarray:
    """e^x, held below overflow."""
    return np.exp(np.minimum(exponent, _LARGEST_EXPONENT))


def _require_positive(**numbers: float) -> None:
    for name, number in numbers.items():
        if not 0 < number < math.inf:
            raise InputError(f"A Gompertz curve needs {name} above zero, not {number:g}.")

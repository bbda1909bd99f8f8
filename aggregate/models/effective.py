"""SIRD in an effective population (Rinauto, Lara and Rodríguez, 2021).

`EffectiveSIRD` gives the equations and their letters. With constant rates, dividing each by w′
gives the whole state in terms of v = w − w0, the recoveries since day 0. With s0 = x0 − w0:

    x = w + s0 e^(−av/b)     y = y0 + s0 (1 − e^(−av/b)) − (1 + c/b) v     z = z0 + (c/b) v

So one equation is enough, v′ = b y(v). The infected peak at v = (b/a) ln R0.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.integrate import quad
from scipy.optimize import brentq

from aggregate.models.compartments import reproduction_number
from aggregate.parameters import COUNT, DAYS, DELAY, RATE, SHARE, Varying, solver_breaks
from aggregate.solver import solve_ode
from scenario import InputError
from scenario.basics.timeline import Timeline

# The places in the state vector. It follows the cases since day 0 rather than x, which would drown
# them when the population is huge.
_CASES, _INFECTED, _DEAD, _RECOVERED = range(4)
_STATE_SIZE = 4


@dataclass(frozen=True)
class Peak:
    """The moment at which most are infected."""

    day: float
    infected: float
    recovered: float


@dataclass(frozen=True, kw_only=True)
class EffectiveSIRD:
    """SIRD among the people that an epidemic can reach, who may be far fewer than the census.

    With x healthy (the recovered included), y infected, z dead and w recovered:

        x′ = (b − a(x − w)) y     y′ = (a(x − w) − b − c) y     z′ = c y     w′ = b y

    Attributes
    ----------
    transmission_rate
        a, a day and a susceptible person.
    recovery_rate, death_rate
        b and c, a day. All three rates may be functions of the day, for `solve`; the closed
        forms need numbers.
    healthy, infected, dead, recovered
        x, y, z and w on day 0.

    Examples
    --------
    >>> rosario = EffectiveSIRD(
    ...     transmission_rate=2.31729e-7, recovery_rate=0.0444937, death_rate=0.00064153,
    ...     healthy=500_000, infected=300,
    ... )
    >>> round(rosario.peak.day, 1), round(rosario.peak.infected)
    (111.3, 121897)
    """

    transmission_rate: Varying
    recovery_rate: Varying
    death_rate: Varying
    healthy: float
    infected: float
    dead: float = 0.0
    recovered: float = 0.0

    def __post_init__(self) -> None:
        COUNT.check(
            healthy=self.healthy, infected=self.infected, dead=self.dead, recovered=self.recovered
        )
        if self.recovered > self.healthy:
            raise InputError("recovered is more than healthy, which includes them. Raise healthy.")
        for rate in self._rates():
            rate(0)  # Refuses a rate out of range.

    @property
    def susceptible(self) -> float:
        """x − w on day 0: the effective population."""
        return self.healthy - self.recovered

    def solve(self, *, days: int = 180) -> pd.DataFrame:
        """`healthy`, `infected`, `dead` and `recovered` by day, from the full equations."""
        DAYS.check(days=days)
        a, b, c = self._rates()

        def derivative(day: float, state: np.ndarray) -> list[float]:
            y = max(state[_INFECTED], 0)
            infections = a(day) * (self.susceptible - state[_CASES]) * y
            deaths = c(day) * y
            recoveries = b(day) * y
            change = [0.0] * _STATE_SIZE
            change[_CASES] = infections
            change[_INFECTED] = infections - deaths - recoveries
            change[_DEAD] = deaths
            change[_RECOVERED] = recoveries
            return change

        initial = np.zeros(_STATE_SIZE)
        initial[_INFECTED] = self.infected
        initial[_DEAD] = self.dead
        initial[_RECOVERED] = self.recovered
        breaks = solver_breaks(days, self.transmission_rate, self.recovery_rate, self.death_rate)
        states = solve_ode(derivative, initial, np.arange(days + 1), breaks=breaks)
        w = states[:, _RECOVERED]
        x = self.susceptible - states[:, _CASES] + w
        return _state_table(x=x, y=states[:, _INFECTED], z=states[:, _DEAD], w=w).rename_axis("day")

    def solve_reduced(self, *, days: int = 180) -> pd.DataFrame:
        """The same from one equation, w′ = b y(w), and the closed forms."""
        DAYS.check(days=days)
        _, b, _ = self._constants()
        since = solve_ode(lambda _, w: b * self._infected(w), [0.0], np.arange(days + 1))
        return self.given_recovered(self.recovered + since[:, 0]).rename_axis("day")

    def given_recovered(self, recovered: ArrayLike) -> pd.DataFrame:
        """The whole state at the moments when this many have recovered, in closed form."""
        a, b, c = self._constants()
        w = np.atleast_1d(np.asarray(recovered, dtype=float))
        since = w - self.recovered
        x = w + self.susceptible * np.exp(-a * since / b)
        return _state_table(x=x, y=self._infected(since), z=self.dead + c / b * since, w=w)

    @property
    def r0(self) -> float:
        """a(x − w)/(b + c) on day 0."""
        a, b, c = (rate(0) for rate in self._rates())
        return reproduction_number(a * self.susceptible, b + c)

    @property
    def threshold(self) -> float:
        """(b + c)/a: infections grow only while more than this many are susceptible."""
        a, b, c = (rate(0) for rate in self._rates())
        return (b + c) / a if a else math.inf

    def eigenvalues(self, susceptible: float | None = None) -> tuple[float, float, float]:
        """Of the rest state with nobody infected, which is unstable if the last is above 0."""
        a, b, c = (rate(0) for rate in self._rates())
        return 0.0, 0.0, a * (self.susceptible if susceptible is None else susceptible) - b - c

    @property
    def peak(self) -> Peak:
        """When the infected peak; day 0 if they only fall."""
        a, b, _ = self._constants()
        if self.r0 <= 1 or self.infected == 0:
            return Peak(day=0.0, infected=self.infected, recovered=self.recovered)
        since = b / a * math.log(self.r0)

        # dt = dw/(b y), over u = ln(1 + w/y0): from a small start most time passes at small w.
        def pace(u: float) -> float:
            w = self.infected * math.expm1(u)
            return (w + self.infected) / (b * float(self._infected(w)))

        day, _ = quad(pace, 0, math.log1p(since / self.infected))
        return Peak(
            day=day, infected=float(self._infected(since)), recovered=self.recovered + since
        )

    @property
    def final_state(self) -> dict[str, float]:
        """The state once nobody is infected."""
        since = self.peak.recovered - self.recovered
        if self.infected:
            # y(v) falls through zero after the peak, and before more have recovered than there are.
            since = brentq(self._infected, since, 2 * (self.susceptible + self.infected))
        return self.given_recovered(self.recovered + since).iloc[0].to_dict() | {"infected": 0.0}

    def _infected(self, since: float | np.ndarray) -> np.ndarray:
        """y, once `since` more people have recovered than on day 0."""
        a, b, c = self._constants()
        return self.infected - self.susceptible * np.expm1(-a * since / b) - (1 + c / b) * since

    def _rates(self) -> list[Callable[[float], float]]:
        """a, b and c, as functions of the day."""
        names = ("transmission_rate", "recovery_rate", "death_rate")
        return [RATE.over_time(name, getattr(self, name)) for name in names]

    def _constants(self) -> tuple[float, float, float]:
        """a, b and c, as the numbers that the closed forms need."""
        a = self.transmission_rate
        b = self.recovery_rate
        c = self.death_rate
        if callable(a) or callable(b) or callable(c) or b == 0:
            raise InputError(
                "The closed forms need constant rates and a recovery_rate above 0. Use solve()."
            )
        return a, b, c


def _state_table(*, x: np.ndarray, y: np.ndarray, z: np.ndarray, w: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame({"healthy": x, "infected": np.maximum(y, 0), "dead": z, "recovered": w})


def parabolic_dip(
    rate: float, *, start: float = 45, end: float = 60, lowest_share: float = 2 / 3
) -> Callable[[float], float]:
    """A rate that sinks along a parabola during a spell of isolation, and comes back.

    Parameters
    ----------
    rate
        Its value before `start` and after `end`.
    lowest_share
        The share of it that is left halfway.

    Examples
    --------
    >>> dip = parabolic_dip(0.3)
    >>> [round(dip(day), 3) for day in (40, 45, 52.5, 60)]
    [0.3, 0.3, 0.2, 0.3]
    """
    RATE.check(rate=rate)
    DELAY.check(start=start, end=end)
    SHARE.check(lowest_share=lowest_share)
    if end <= start:
        raise InputError(f"The dip must end after it starts, not run from day {start} to {end}.")
    slope = 4 * rate * (1 - lowest_share) / (end - start)
    # Coefficients in u, the days since the start: rate − slope · u (1 − u/(end − start)).
    parabola = (rate, -slope, slope / (end - start))
    constant = (rate,)
    return Timeline(breaks=(start, end), pieces=(constant, parabola, constant))

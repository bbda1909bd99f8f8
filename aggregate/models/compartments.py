"""What the classic models share: rates in, daily curves out."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from types import SimpleNamespace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from aggregate.parameters import DAYS, RATE, SHARE, Varying, check_initial, solver_breaks
from aggregate.solver import solve_ode

# From where, to where, and how many a day. None is outside the population: birth or death.
Flow = tuple[str | None, str | None, float]


@dataclass(frozen=True, kw_only=True)
class CompartmentModel(ABC):
    """A well-mixed model, given by its flows. Each field is a number or a function of the day."""

    compartments: ClassVar[tuple[str, ...]]

    def __post_init__(self) -> None:
        self._rates(0)

    @abstractmethod
    def _flows(self, rates: Any, people: Any) -> list[Flow]:
        """The flows at one moment. The first is infection."""

    @property
    @abstractmethod
    def r0(self) -> float:
        """Cases caused by one case among susceptible people, at the rates of day 0."""

    @property
    @abstractmethod
    def equilibrium(self) -> dict[str, float]:
        """Shares of the population long after a tiny introduction, at the rates of day 0."""

    def at(self, day: float) -> Self:
        """The model with its rates held at those of `day`."""
        return replace(self, **vars(self._rates(day)))

    def solve(
        self, *, population: float = 1.0, initial_infected: float | None = None, days: int = 180
    ) -> pd.DataFrame:
        """People in each compartment by day, and each day's `new_infections`.

        The initial cases are infectious on day 0; they are a thousandth of all if not given.
        """
        initial_infected = population / 1000 if initial_infected is None else initial_infected
        check_initial(initial_infected, population)
        DAYS.check(days=days)
        names = self.compartments
        place: dict[str | None, int] = {name: index for index, name in enumerate(names)}
        infected = place[None] = len(names)
        parameters = vars(self).values()
        constant = None if any(map(callable, parameters)) else self._rates(0)

        def derivative(day: float, state: np.ndarray) -> np.ndarray:
            # Rounding below zero must not seed an epidemic of negative people.
            people = SimpleNamespace(**dict(zip(names, np.maximum(state, 0), strict=False)))
            flows = self._flows(constant or self._rates(day), people)
            change = np.zeros(len(state))
            for source, target, size in flows:
                change[place[source]] -= size
                change[place[target]] += size
            change[infected] = flows[0][2]
            return change

        initial = np.zeros(len(names) + 1)
        initial[place["susceptible"]] = population - initial_infected
        initial[place["infectious"]] = initial_infected
        states = solve_ode(
            derivative, initial, np.arange(days + 1), breaks=solver_breaks(days, *parameters)
        )
        states[:, infected] = np.diff(states[:, infected], prepend=0)
        curves = pd.DataFrame(np.maximum(states, 0), columns=[*names, "new_infections"])
        return curves.rename_axis("day")

    def _rates(self, day: float) -> Any:
        def value(name: str) -> float:
            parameter: Varying = getattr(self, name)
            return (SHARE if name.endswith("share") else RATE).over_time(name, parameter)(day)

        return SimpleNamespace(**{field.name: value(field.name) for field in fields(self)})

    def _shares(self, **shares: float) -> dict[str, float]:
        """All compartments' shares, given those that are not susceptible or empty."""
        everyone = dict.fromkeys(self.compartments, 0.0) | shares
        return everyone | {"susceptible": max(1 - sum(shares.values()), 0.0)}


def reproduction_number(transmission_rate: float, removal_rate: float) -> float:
    if removal_rate == 0:
        return math.inf if transmission_rate else 0.0
    return transmission_rate / removal_rate


def final_size(r0: float) -> float:
    """The share ever infected after a tiny introduction: z = 1 − e^(−R0 z).

    >>> round(final_size(2.5), 4)
    0.8926
    """
    if r0 <= 1:
        return 0.0
    if math.isinf(r0):
        return 1.0
    return float(brentq(lambda z: -math.expm1(-r0 * z) / z - 1, 1e-300, 1, xtol=1e-15))

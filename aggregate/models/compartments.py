"""What the classic models share: rates in, daily curves out.

A model lists its flows of people. For each compartment X,

    X′ = Σ flows into X − Σ flows out of X

The state vector holds the compartments in their listed order, and then the infections so far.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from aggregate.parameters import DAYS, RATE, SHARE, Varying, check_initial, solver_breaks
from aggregate.solver import solve_ode

# A model's parameters at one moment, and the people in each of its compartments, by name.
Rates = dict[str, float]
Occupancy = dict[str, float]


class Flow(NamedTuple):
    """People a day from one compartment to another. None is outside: birth or death."""

    source: str | None
    target: str | None
    per_day: float


@dataclass(frozen=True, kw_only=True)
class CompartmentModel(ABC):
    """A well-mixed model, given by its flows. Each field is a number or a function of the day."""

    compartments: ClassVar[tuple[str, ...]]
    _entered_on_infection: ClassVar[str] = "infectious"

    def __post_init__(self) -> None:
        self._rates(0)  # Refuses rates out of range.

    @abstractmethod
    def _flows(self, rates: Rates, people: Occupancy) -> list[Flow]:
        """The flows at one moment, other than infection."""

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
        return replace(self, **self._rates(day))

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
        place = {name: index for index, name in enumerate(names)}
        infections_so_far = len(names)  # The place after the compartments.
        parameters = vars(self).values()
        rates_vary = any(map(callable, parameters))
        initial_rates = self._rates(0)

        def derivative(day: float, state: np.ndarray) -> list[float]:
            rates = self._rates(day) if rates_vary else initial_rates
            # Rounding below zero must not seed an epidemic of negative people.
            people = dict(zip(names, np.maximum(state, 0).tolist(), strict=False))
            infection = self._infection(rates, people)
            change = [0.0] * len(state)
            for flow in (infection, *self._flows(rates, people)):
                if flow.source is not None:
                    change[place[flow.source]] -= flow.per_day
                if flow.target is not None:
                    change[place[flow.target]] += flow.per_day
            change[infections_so_far] = infection.per_day
            return change

        initial = np.zeros(len(names) + 1)
        initial[place["susceptible"]] = population - initial_infected
        initial[place["infectious"]] = initial_infected
        states = solve_ode(
            derivative, initial, np.arange(days + 1), breaks=solver_breaks(days, *parameters)
        )
        states[:, infections_so_far] = np.diff(states[:, infections_so_far], prepend=0)
        curves = pd.DataFrame(np.maximum(states, 0), columns=[*names, "new_infections"])
        return curves.rename_axis("day")

    def _infection(self, rates: Rates, people: Occupancy) -> Flow:
        """aSI/N, where N is everyone in the model."""
        everyone = sum(people.values())
        prevalence = people["infectious"] / everyone if everyone else 0.0
        infections = rates["transmission_rate"] * people["susceptible"] * prevalence
        return Flow("susceptible", self._entered_on_infection, infections)

    def _rates(self, day: float) -> Rates:
        def value(name: str) -> float:
            parameter: Varying = getattr(self, name)
            allowed = SHARE if name.endswith("share") else RATE
            return allowed.over_time(name, parameter)(day)

        return {field.name: value(field.name) for field in fields(self)}

    def _shares(self, **shares: float) -> dict[str, float]:
        """All compartments' shares, given those that are not susceptible or empty."""
        everyone = dict.fromkeys(self.compartments, 0.0) | shares
        return everyone | {"susceptible": max(1 - sum(shares.values()), 0.0)}


def reproduction_number(transmission_rate: float, removal_rate: float) -> float:
    """Transmission over removal; infinite if cases transmit and never end."""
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
    # Dividing by z removes the root at 0.
    return float(brentq(lambda z: -math.expm1(-r0 * z) / z - 1, 1e-300, 1, xtol=1e-15))

"""Parameters that are numbers or functions of the day, checked on entry."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from numbers import Real
from typing import TypeAlias

import numpy as np

from scenario.basics import limits
from scenario.basics.errors import InputError, suggest

Varying: TypeAlias = float | Callable[[float], float]
# Far more than there are people, yet whole numbers of this size are still exact as floats.
LARGEST_COUNT = 1e15
# e^x overflows a float near x = 709. This leaves room for a factor in front.
LARGEST_EXPONENT = 600


@dataclass(frozen=True)
class Range:
    """The values that one kind of parameter may take."""

    low: float
    high: float
    wording: str
    whole: bool = False

    def check(self, **parameters: object) -> None:
        """Refuse any value outside the range. Each is passed under the name that users know."""
        for name, value in parameters.items():
            self._check(name, value)

    def over_time(self, name: str, parameter: Varying) -> Callable[[float], float]:
        """The parameter as a function of the day that checks each value it gives."""
        if callable(parameter):
            return lambda day: self._check(name, parameter(day), day)
        constant = self._check(name, parameter)
        return lambda day: constant

    def on_days(self, name: str, parameter: Varying, days: Iterable[float]) -> np.ndarray:
        """The parameter's checked value on each of these days."""
        return np.fromiter(map(self.over_time(name, parameter), days), float)

    def _check(self, name: str, value: object, day: float | None = None) -> float:
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value.item()
        # What is no number becomes NaN, which lies in no range.
        number = float(value) if isinstance(value, Real) else math.nan
        whole_if_needed = not self.whole or isinstance(value, int | np.integer)
        if self.low <= number <= self.high and whole_if_needed:
            return number
        shown = value if isinstance(value, Real) else repr(value)
        when = "" if day is None else f" on day {day:g}"
        raise InputError(f"{name} is {shown}{when}, but must be {self.wording}.")


SHARE = Range(0, 1, "a share from 0 to 1")
POSITIVE_SHARE = Range(1e-12, 1, "a share above 0 and at most 1")
LEVEL = Range(1e-6, 1 - 1e-6, "between 0 and 1, such as 0.95 for 95% intervals")
RATE = Range(0, 1e4, "a rate a day from 0 to 10,000")
FACTOR = Range(0, 1e6, "a number from 0 to 1,000,000")
COUNT = Range(0, LARGEST_COUNT, "a number of people, 0 or more")
POPULATION = Range(1e-9, LARGEST_COUNT, "a number of people above 0")
DELAY = Range(0, limits.DAYS, f"from 0 to {limits.DAYS:,} days")
STAY = Range(1, limits.DAYS, f"from 1 to {limits.DAYS:,} days")
DAYS = Range(1, limits.DAYS, f"a whole number of days from 1 to {limits.DAYS:,}", whole=True)


def solver_breaks(days: int, *parameters: Varying) -> list[float]:
    """Where a solver must restart. A function that names no breaks may hide one on any day."""
    if any(callable(parameter) and not hasattr(parameter, "breaks") for parameter in parameters):
        return list(range(days))
    return [day for parameter in parameters for day in getattr(parameter, "breaks", ())]


def check_initial(initial_infected: float, population: float) -> None:
    POPULATION.check(population=population)
    COUNT.check(initial_infected=initial_infected)
    if initial_infected > population:
        raise InputError(
            f"initial_infected is {initial_infected:,g}, more than the population of "
            f"{population:,g}. Lower the one or raise the other."
        )


def check_choice(name: str, value: str, choices: Iterable[str]) -> str:
    """The choice that `value` names, whatever its case."""
    choices = list(choices)
    folded = str(value).strip().casefold()
    if folded not in choices:
        raise InputError(f"{name} is {value!r}, which is not known. {suggest(folded, choices)}")
    return folded

"""A number with its uncertainty."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Estimate:
    """A value and its interval, 95% unless stated. An end that is not known is NaN."""

    value: float
    low: float
    high: float

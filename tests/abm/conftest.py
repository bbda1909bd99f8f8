import numpy as np
import pytest

from scenario import Scenario


@pytest.fixture
def crowd():
    """A well-mixed SIR scenario, with any sections replaced."""

    def make(size=20_000, initial=100, r0=2.5, **sections):
        population = {"size": size, "initial_infected": initial}
        return Scenario(**{"population": population, "disease": {"r0": r0}} | sections)

    return make


@pytest.fixture
def near():
    """Whether the mean of some runs is within four standard errors of a value."""

    def check(values, expected):
        values = np.asarray(values, dtype=float)
        return abs(values.mean() - expected) <= 4 * values.std(ddof=1) / np.sqrt(len(values))

    return check

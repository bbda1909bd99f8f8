import pytest

from scenario import Scenario


@pytest.fixture
def crowd():
    """A well-mixed SIR scenario, with any sections replaced."""

    def make(size=20_000, initial=100, r0=2.5, **sections):
        population = {"size": size, "initial_infected": initial}
        return Scenario(**{"population": population, "disease": {"r0": r0}} | sections)

    return make

"""What twins predict of chance, against branching-process theory."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats
from scipy.optimize import brentq

from abm.world import World
from aggregate.twins.catalogue import PREDICTIONS
from aggregate.twins.chance.quadrature import quadrature_rule
from aggregate.twins.parts.start import AS_STATED
from scenario import Scenario

PEOPLE = 1_000_000


def twin_of(r0, *, name="stratified", initial=1, size=PEOPLE, contacts=None, **disease):
    scenario = Scenario(
        days=700,
        population={"size": size, "initial_infected": initial},
        contacts=contacts or {},
        disease={"r0": r0, "infectious_days": 5} | disease,
    )
    return PREDICTIONS[name](scenario, World.build(scenario).setting)


def survival(generating_function):
    """1 − q, with q the least fixed point."""
    return 1 - brentq(lambda q: generating_function(q) - q, 0, 1 - 1e-6)


@pytest.mark.parametrize(("r0", "initial"), [(1.25, 1), (1.5, 3), (4, 1)])
def test_take_off_of_sir(r0, initial):
    chance = twin_of(r0, name="mass_action", initial=initial).random_start()
    assert chance.take_off == pytest.approx(1 - r0**-initial, abs=0.002)


def test_nothing_takes_off_below_the_threshold():
    assert twin_of(0.9).random_start().take_off == 0


def test_take_off_with_a_gamma_stay():
    chance = twin_of(1.5, infectious_days={"mean": 5, "shape": 4}).random_start()
    expected = survival(lambda s: (1 + 1.5 * (1 - s) / 4) ** -4)
    assert chance.take_off == pytest.approx(expected, abs=0.002)


def test_take_off_with_superspreading():
    def generating_function(s):
        # Given the infectiousness ν, an exponential stay makes the offspring geometric.
        def given_quantile(u):
            return 1 / (1 + 2 * stats.gamma.ppf(u, 0.3, scale=1 / 0.3) * (1 - s))

        return integrate.quad(given_quantile, 0, 1, epsabs=1e-11)[0]

    expected = 1 - brentq(lambda q: generating_function(q) - q, 0, 0.99)
    assert twin_of(2, dispersion=0.3).random_start().take_off == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("name", ["pairwise", "edge_based"])
def test_take_off_on_a_regular_network(name):
    degree, r0 = 5, 2
    passage = r0 / (degree - 1)
    rate_over_recovery = passage / (1 - passage)

    def no_chain_along(edges, q):
        # With u = exp(−γ·stay) uniform, an edge is used with the chance 1 − u^(τ/γ).
        return integrate.quad(lambda u: (q + (1 - q) * u**rate_over_recovery) ** edges, 0, 1)[0]

    q = 1 - survival(lambda q: no_chain_along(degree - 1, q))
    contacts = {"kind": "regular", "mean_degree": degree}
    chance = twin_of(r0, name=name, size=20_000, contacts=contacts).random_start()
    assert chance.take_off == pytest.approx(1 - no_chain_along(degree, q), abs=0.003)


@pytest.mark.parametrize(("r0", "days", "lead"), [(1.5, 5, 5.2), (2.5, 7, -0.3)])
def test_the_head_start_of_survivors(r0, days, lead):
    """(ln(1/p) − 0.5772)/r, with p = 1 − 1/R0."""
    chance = twin_of(r0, infectious_days=days).random_start()
    assert chance.lead_days == pytest.approx(lead, abs=0.25)


@pytest.mark.parametrize(
    ("r0", "shape", "dispersion"), [(1.5, 1, None), (2.5, 4, None), (2, 1, 0.5)]
)
def test_the_spread_is_that_of_andersson_and_britton(r0, shape, dispersion):
    stay = {"mean": 5, "shape": shape}
    twin = twin_of(r0, initial=100, infectious_days=stay, dispersion=dispersion)
    z = survival(lambda s: np.exp(-r0 * (1 - s)))
    variation = (1 + 1 / shape) * (1 + (1 / dispersion if dispersion else 0)) - 1  # c²
    variance = z * (1 - z) * (1 + variation * r0**2 * (1 - z)) / (1 - r0 * (1 - z)) ** 2
    assert twin.size_variance(AS_STATED)[0] == pytest.approx(PEOPLE * variance, rel=0.02)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.floats(0.5, 24))
def test_a_few_starts_stand_for_a_gamma_distribution(shape):
    arguments = np.exp(0.7 * np.arange(-14, 18))
    psi = 1 - (1 + arguments / shape) ** -shape
    rule = quadrature_rule(arguments, psi)
    assert rule.weights.sum() == pytest.approx(1)
    assert rule.weights @ rule.values == pytest.approx(1)
    assert -np.expm1(-np.outer(arguments, rule.values)) @ rule.weights == pytest.approx(
        psi, abs=0.01
    )
    assert rule.mean_log == pytest.approx(special.digamma(shape) - np.log(shape), abs=0.03)

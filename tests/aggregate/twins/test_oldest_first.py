"""Vaccines by age. Where age changes nothing else, theory says what the order can't change."""

import numpy as np
import pytest
from scipy.optimize import brentq

from abm.world import World
from aggregate.twins.catalogue import PREDICTIONS
from aggregate.twins.parts.conditions import Conditions, Detail
from scenario import Scenario

SIZE, SEEDED, R0 = 20_000, 0.005, 6


def vaccinated(*campaigns, **disease):
    oldest_first = {"efficacy": 1, "priority": "oldest", "delay_days": 0}
    return Scenario(
        days=200,
        population={"size": SIZE, "initial_infected": 100, "ages": "spain"},
        disease={"r0": R0} | disease,
        vaccination=[oldest_first | campaign for campaign in campaigns],
    )


def solved(scenario):
    return PREDICTIONS["stratified"](scenario, World.build(scenario).setting).counts


def attack_rate(scenario):
    return solved(scenario)["ever_infected"].iloc[-1] / SIZE


def final_size(shares_by_risk):
    """z = ρ + (1 − ρ) · Σ share · (1 − exp(−risk · R0 · z))"""

    def surplus(z):
        caught = sum(share * -np.expm1(-risk * R0 * z) for risk, share in shares_by_risk.items())
        return SEEDED + (1 - SEEDED) * caught - z

    return brentq(surplus, SEEDED, 1)


@pytest.mark.parametrize("coverage", [0.05, 0.34, 0.71])
def test_a_held_level_gives_the_final_size_of_theory(coverage):
    found = attack_rate(vaccinated({"coverage": coverage}))
    assert found == pytest.approx(final_size({1: 1 - coverage}), abs=1e-4)


def test_two_campaigns_reach_the_same_people():
    leaky = {"efficacy": 0.5, "action": "leaky"}
    found = attack_rate(vaccinated({"coverage": 0.36} | leaky, {"coverage": 0.33}))
    assert found == pytest.approx(final_size({1: 0.64, 0.5: 0.03}), abs=1e-3)


def test_a_level_that_is_held_between_two_ramps_is_exact():
    # The epidemic is over before the second ramp, and has hardly begun by the end of the first.
    coverage = {"ramp": [[0, 0], [0.01, 0.34], [150, 0.34], [200, 0.9]]}
    found = attack_rate(vaccinated({"coverage": coverage}))
    assert found == pytest.approx(final_size({1: 0.66}), abs=1e-3)


def test_a_ramp_of_doses_follows_the_equations_of_vaccination():
    # Of those not yet reached, a share s is susceptible: ds/dt = −β·I·s, and S = (1 − reached)·s.
    step, never_infected, ill, total = 0.002, 1 - SEEDED, SEEDED, SEEDED
    for day in np.arange(0, 200, step):
        hazard = R0 / 7 * ill * step
        cases = hazard * never_infected * (1 - min(0.02 * day, 0.45))
        never_infected -= hazard * never_infected
        ill += cases - ill / 7 * step
        total += cases
    scenario = vaccinated({"doses_per_day": 0.02 * SIZE, "coverage": 0.45})
    assert attack_rate(scenario) == pytest.approx(total, rel=0.003)

    detail = Detail(shapes=True, groups=True, places=True)
    shares = Conditions(scenario, World.build(scenario).setting, detail).shares
    assert shares.sum() == pytest.approx(1)
    assert shares.shape[-1] <= 4  # far fewer than the 9 cohorts of a random order

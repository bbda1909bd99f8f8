"""Stays as phases, against their distributions and the renewal equation."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from abm.world import World
from aggregate.twins.catalogue import PREDICTIONS
from aggregate.twins.parts.chains import Likeness, chain_of
from scenario import Scenario
from scenario.sections.stages import Stay


def distribution_of(stay):
    if stay.distribution == "lognormal":
        return stats.lognorm(stay.log_sd, scale=stay.mean * np.exp(-(stay.log_sd**2) / 2))
    return stats.gamma(stay.gamma_shape, scale=stay.mean / stay.gamma_shape)


def moments(chain):
    days = np.linalg.inv(-chain.rates)
    first, second = (chain.entry @ power.sum(axis=1) for power in (days, 2 * days @ days))
    return first, second - first**2


def solved(name, **sections):
    scenario = Scenario(**{"population": {"size": 100_000, "initial_infected": 300}} | sections)
    return PREDICTIONS[name](scenario, World.build(scenario).setting)


@given(st.floats(0.05, 30), st.floats(0.5, 50))
def test_the_simple_chain_keeps_the_mean_and_variance(shape, mean):
    chain = chain_of(Stay(mean=mean, shape=shape), shaped=True, step=0, skew=False)
    assert moments(chain) == pytest.approx((mean, mean**2 / shape))


@pytest.mark.parametrize("shape", [0.3, 1.5, 4])
def test_a_chain_of_whole_steps_keeps_the_variance_of_a_rounded_stay(shape):
    chain = chain_of(Stay(mean=10, shape=shape), shaped=True, step=0.5, skew=True)
    mean, variance = moments(chain)
    # Each geometric phase has its mean times the step less variance than an exponential one.
    assert (mean, variance - 0.5 * mean) == pytest.approx((10, 100 / shape + 0.5**2 / 6))


@settings(max_examples=15, deadline=None)
@given(st.sampled_from(["gamma", "lognormal"]), st.floats(0.2, 1.8), st.floats(0.5, 50))
def test_a_fitted_chain_has_the_mean_and_laplace_transform_of_its_stay(kind, spread, mean):
    stay = Stay(mean=mean, distribution=kind, sd=spread * mean)
    chain = chain_of(stay, shaped=True, step=0, skew=True)
    assert chain.likeness in (Likeness.CLOSE, Likeness.EXACT)
    assert chain.entry.min() >= 0
    assert (chain.entry.sum(), moments(chain)[0]) == pytest.approx((1, mean))
    stays = distribution_of(stay).ppf((np.arange(4000) + 0.5) / 4000)
    for growth in np.array([0.3, 1, 5]) / mean:
        resolvent = np.linalg.inv(growth * np.eye(len(chain.entry)) - chain.rates)
        transform = chain.entry @ resolvent @ -chain.rates.sum(axis=1)
        assert transform == pytest.approx(np.exp(-growth * stays).mean(), abs=0.0025)


def infectious_by_renewal(latent, infectious, r0, seeded, days, step=0.02):
    """Kermack and McKendrick's integral equation, which needs no phases. By day."""
    moments = round(days / step) + 1
    ages = step * np.arange(moments)
    onsets = np.diff(distribution_of(latent).cdf(ages + step / 2), prepend=0)
    # The chance of being infectious, at the middle of each step since infection.
    still_ill = distribution_of(infectious).sf(ages + step / 2)
    ill = np.convolve(onsets, still_ill)[:moments]
    cases, prevalence = np.zeros(moments), np.zeros(moments)
    cases[0], susceptible = seeded, 1 - seeded
    for now in range(1, moments):
        prevalence[now] = cases[:now] @ ill[now - 1 :: -1]
        cases[now] = -susceptible * np.expm1(-r0 / infectious.mean * prevalence[now] * step)
        susceptible -= cases[now]
    return prevalence[:: round(1 / step)]


@pytest.mark.parametrize(
    ("latent", "infectious"),
    [
        ({"distribution": "lognormal", "sd": 5}, {"distribution": "lognormal", "sd": 7}),
        ({"distribution": "lognormal", "sd": 2.5}, {"distribution": "lognormal", "sd": 15}),
        ({"shape": 0.4}, {"shape": 0.6}),
        ({"shape": 1.5}, {"shape": 2.5}),
    ],
)
def test_the_stratified_twin_follows_the_renewal_equation(latent, infectious):
    latent, infectious = Stay(mean=5, **latent), Stay(mean=5, **infectious)
    disease = {"model": "SEIR", "r0": 2.5, "latent_days": latent, "infectious_days": infectious}
    twin = solved("stratified", days=120, disease=disease)
    expected = 100_000 * infectious_by_renewal(latent, infectious, 2.5, 0.003, 120)
    assert twin.ignores == ()
    assert twin.counts["infectious"].max() == pytest.approx(expected.max(), rel=0.01)
    assert np.abs(twin.counts["infectious"] - expected).max() < 0.02 * expected.max()


@pytest.mark.parametrize(
    ("stay", "ensemble", "ignored"),
    [
        ({"distribution": "fixed"}, {}, "the exact shapes of stays"),
        ({"shape": 0.02}, {}, "the exact shapes of stays"),
        ({"distribution": "lognormal", "sd": 7}, {"scheduler": "simultaneous"}, "their variance"),
    ],
)
def test_a_twin_says_where_its_phases_fall_short(stay, ensemble, ignored):
    disease = {"r0": 2, "infectious_days": {"mean": 7, **stay}}
    (found,) = solved("stratified", days=5, disease=disease, ensemble=ensemble).ignores
    assert found.endswith(ignored)


def test_the_pairwise_twin_takes_fewer_phases_before_it_declines():
    stay = {"mean": 5, "distribution": "lognormal", "sd": 2.5}
    twin = solved(
        "pairwise",
        days=4,
        population={"size": 500},
        contacts={"kind": "regular"},
        disease={"model": "SEIR", "r0": 2, "latent_days": stay, "infectious_days": stay},
        masks={"coverage": {"ramp": [[0, 0], [3, 0.5]]}},
        vaccination={"coverage": {"ramp": [[0, 0], [3, 0.5]]}, "efficacy": 0.8, "delay_days": 0},
    )
    assert twin.ignores == ("all of the stays' shapes but their variance",)

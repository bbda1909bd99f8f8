"""The agents against results from theory and from other software."""

import numpy as np
import pytest
from scipy import optimize, stats

import abm
from abm import draws
from scenario import Scenario
from scenario.sections.stages import Stay
from tests.z_scores import assert_apart, assert_near


def final_size(r0, seeded):
    return optimize.brentq(lambda z: 1 - (1 - seeded) * np.exp(-r0 * z) - z, 1e-9, 1)


def excess_offspring(scenario, r):
    """By run, how many more than `r` people each are infected by the first generation of cases."""
    cases, offspring = abm.run_ensemble(scenario, runs=100, jobs=1).tallies["first_generation"].T
    return offspring - r * cases


def two_generations(**sections):
    """A huge population and a fixed latency, stopped before the second generation can spread."""
    disease = {"model": "SEIR", "r0": 2.5, "infectious_days": 1}
    disease["latent_days"] = {"mean": 30, "distribution": "fixed"}
    population = {"size": 1_000_000, "initial_infected": 200}
    return Scenario(**{"days": 89, "population": population, "disease": disease} | sections)


@pytest.mark.parametrize(
    ("stay", "law"),
    [
        (Stay(mean=3), stats.expon(scale=3)),
        (Stay(mean=3, shape=0.4), stats.gamma(0.4, scale=7.5)),
        (Stay(mean=3, sd=1.5), stats.gamma(4, scale=0.75)),
        (
            Stay(mean=3, sd=3, distribution="lognormal"),
            stats.lognorm(np.log(2) ** 0.5, scale=3 / 2**0.5),
        ),
    ],
)
def test_stays_follow_their_law_and_keep_their_mean_in_steps(stay, law):
    keys = [draws.visit_key(draws.key_of_run(1, 0), person, 1, 0) for person in range(20_000)]
    exact, stepped = (
        np.array([draws.stay_end(key, 0.0, *draws.StayForm.of(stay), step) for key in keys])
        for step in (0.0, 2.0)
    )
    assert stats.kstest(exact, law.cdf).pvalue > 0.001
    assert (stepped % 2 == 0).all()
    assert_near(stepped, 3)


@pytest.mark.parametrize("stay", [7, {"mean": 7, "shape": 4}])
def test_final_size(crowd, stay):
    scenario = crowd(days=300, disease={"r0": 2, "infectious_days": stay})
    sizes = abm.run_ensemble(scenario, runs=100).outcomes["attack_rate"]
    assert_near(sizes, final_size(2, 0.005))
    assert_apart(sizes, final_size(2.02, 0.005))  # the check can tell a 1% error in R0


def test_deaths_are_the_fatality_times_the_infections(crowd):
    outcomes = abm.run_ensemble(
        crowd(disease={"model": "SIRD", "r0": 3, "fatality": 0.1}), runs=50
    ).outcomes
    assert_near(outcomes["deaths"] / (20_000 * outcomes["attack_rate"]), 0.1)


def test_early_growth_rate(crowd):
    daily = abm.run_ensemble(crowd(size=5_000_000, initial=20, days=12), runs=400).daily
    assert_near(daily.query("day == 12")["infectious"], 20 * np.exp(12 * (2.5 - 1) / 7))


@pytest.mark.parametrize("initial", [1, 3])
def test_die_out_probability(crowd, initial):
    major = abm.run_ensemble(crowd(size=3000, initial=initial), runs=2000).outcomes["major"]
    assert_near(~major, 2.5**-initial)


def test_endemic_level_of_sis(crowd):
    daily = abm.run_ensemble(crowd(disease={"model": "SIS", "r0": 2}, days=150), runs=30).daily
    assert_near(daily.query("day == 150")["susceptible"], 20_000 / 2)


def test_masks_drawn_at_each_contact_multiply_r0_by_xi():
    scenario = two_generations(masks=[{"coverage": 0.5, "wearers": "per_contact"}])
    assert_near(excess_offspring(scenario, 2.5 * (0.5 + 0.5 * 0.05) * (0.5 + 0.5 * 0.7)), 0)
    assert_apart(excess_offspring(scenario, 2.5 * (0.5 + 0.5 * 0.05 * 0.7)), 0)


def test_fixed_wearers_multiply_r0_by_less():
    scenario = two_generations(masks=[{"coverage": 0.5}])
    assert_near(excess_offspring(scenario, 2.5 * (0.5 + 0.5 * 0.05 * 0.7)), 0)
    assert_apart(excess_offspring(scenario, 2.5 * (0.5 + 0.5 * 0.05) * (0.5 + 0.5 * 0.7)), 0)


def test_distancing_scales_r0_up_or_down():
    scenario = two_generations(distancing=[{"contacts": 0.4}, {"contacts": 1.5}])
    assert_near(excess_offspring(scenario, 2.5 * 0.6), 0)


@pytest.mark.parametrize("stay", [2, {"mean": 2, "shape": 3}])
def test_a_given_r0_is_kept_on_a_network_in_steps(stay):
    scenario = two_generations(
        contacts={"kind": "regular", "mean_degree": 6}, ensemble={"scheduler": "simultaneous"}
    )
    assert_near(excess_offspring(scenario.with_changes({"disease.infectious_days": stay}), 2.5), 0)


@pytest.mark.parametrize(("coverage", "takes_off"), [(0.65, 0), (0.4, 1)])
def test_vaccination_above_the_threshold_prevents_outbreaks(crowd, coverage, takes_off):
    scenario = crowd(initial=20, days=400, vaccination=[{"coverage": coverage}])  # 1 − 1/R0 = 0.6
    assert abm.run_ensemble(scenario, runs=100).major.mean() == pytest.approx(takes_off, abs=0.03)


@pytest.mark.parametrize("action", ["all_or_nothing", "leaky"])
def test_final_size_with_a_vaccine(crowd, action):
    def infected(z):
        escape = np.exp(-4 * z)
        vaccinated = escape**0.3 if action == "leaky" else 0.7 + 0.3 * escape
        return 1 - 0.995 * (0.5 * escape + 0.5 * vaccinated)

    campaign = {"coverage": 0.5, "efficacy": 0.7, "action": action}
    sizes = abm.run_ensemble(crowd(r0=4, vaccination=[campaign]), runs=60).outcomes["attack_rate"]
    assert_near(sizes, optimize.brentq(lambda z: infected(z) - z, 0.01, 1))


@pytest.mark.parametrize(
    ("contacts", "attack_rate", "peak_share", "peak_day"),
    [
        ({"kind": "well_mixed"}, 0.893, 0.235, 31),
        ({"kind": "random", "mean_degree": 10}, 0.894, 0.285, 24),
        ({"kind": "regular", "mean_degree": 6}, 0.981, 0.439, 16),
        ({"kind": "small_world", "mean_degree": 10, "rewiring": 0.1}, 0.914, 0.194, 38),
    ],
)
def test_reference_networks(crowd, contacts, attack_rate, peak_share, peak_day):
    ensemble = abm.run_ensemble(crowd(size=50_000, contacts=contacts), runs=200, jobs=1)
    infectious = ensemble.curves.query("source == 'major_runs' and quantity == 'infectious'")[
        "value"
    ]
    assert ensemble.outcomes["attack_rate"].mean() == pytest.approx(attack_rate, abs=0.01)
    assert infectious.max() / 50_000 == pytest.approx(peak_share, abs=0.01)
    assert infectious.argmax() == pytest.approx(peak_day, abs=1)


def test_reference_scale_free_network(crowd):
    # Graphs differ from each other as widely as the published range, so average over several.
    scenario = crowd(
        size=50_000, contacts={"kind": "scale_free"}, ensemble={"redraw_network": True}
    )
    assert 0.20 <= abm.run_ensemble(scenario, runs=30).outcomes["attack_rate"].mean() <= 0.24


def test_office_matches_eon(shared):
    scenario = Scenario(
        population={"initial_infected": 5},
        contacts={
            "path": shared("data/office_contacts.dat.gz"),
            "columns": ["time", "source", "target"],
        },
        disease={"transmission_rate": 0.02, "infectious_days": 7},
    )
    ensemble = abm.run_ensemble(scenario, runs=3000)
    sizes = ensemble.outcomes["attack_rate"]
    assert ensemble.r0 == pytest.approx(3.837, abs=5e-4)
    assert_near(sizes, 0.8889, within=3, standard_error=np.hypot(0.0006, sizes.sem()))


@pytest.mark.parametrize("scheduler", ["simultaneous", "random"])
def test_stepped_runs_approach_continuous_time(crowd, scheduler):
    def early_total(**ensemble):
        disease = {"r0": 3, "infectious_days": 2}
        scenario = crowd(size=1000, initial=50, days=2, disease=disease, ensemble=ensemble)
        return abm.run_ensemble(scenario, runs=100, jobs=1).counts.final.total_infections

    exact = early_total()
    coarse, fine = (early_total(scheduler=scheduler, step_days=step) for step in (2, 0.05))
    error = np.hypot(stats.sem(exact), stats.sem(fine))
    assert_apart(coarse, exact.mean(), beyond=8, standard_error=error)
    assert_near(fine, exact.mean(), standard_error=error)


def test_shuffled_turns_run_ahead_of_simultaneous_ones(crowd):
    totals = {
        name: abm.run_ensemble(
            crowd(1000, 20, days=10, ensemble={"scheduler": name}), runs=100, jobs=1
        ).counts.final.total_infections
        for name in ("random", "simultaneous")
    }
    lead = totals["random"] - totals["simultaneous"]
    assert lead.mean() > 0
    assert_apart(lead, 0, beyond=stats.t.isf(0.001, len(lead) - 1))  # a one-sided paired t-test

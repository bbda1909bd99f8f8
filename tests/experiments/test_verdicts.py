import dataclasses

import numpy as np
import pytest

import abm
import experiments
from aggregate.twins.mass_action import mass_action
from experiments.analysis.intervals import share_estimate
from experiments.analysis.verdicts.bootstrap import Bootstrap
from experiments.analysis.verdicts.judge import judge
from scenario import Scenario
from tests.z_scores import assert_not_below, share_error


def crowd(size=50_000, initial=100, **sections):
    population = {"size": size, "initial_infected": initial}
    return Scenario(**{"population": population, "disease": {"r0": 2.5}} | sections)


def twin_summary(scenario, runs, **options):
    return experiments.validate(scenario, runs=runs, jobs=1, **options).summary["twins"][
        "mass_action"
    ]


def test_the_ode_gives_the_reference_values():
    outcomes = experiments.solve(crowd()).outcomes.loc["mass_action"]
    assert outcomes["attack_rate"] == pytest.approx(0.8929, abs=5e-5)
    assert outcomes["peak_infectious"] / 50_000 == pytest.approx(0.2342, abs=5e-5)
    assert outcomes["peak_day"] == 31


def test_the_stepped_twin_is_the_difference_equation():
    curves = experiments.solve(crowd(days=40, ensemble={"scheduler": "simultaneous"})).curves
    susceptible, infectious = 49_900, 100
    for _ in range(40):
        new = susceptible * (1 - np.exp(-2.5 / 7 * infectious / 50_000))
        susceptible, infectious = susceptible - new, infectious + new - infectious / 7
    last = curves.query("day == 40 and source == 'mass_action'").set_index("quantity")["value"]
    assert [last["susceptible"], last["infectious"]] == pytest.approx([susceptible, infectious])


def test_mass_action_agrees_when_well_mixed_even_from_one_case():
    summary = experiments.validate(crowd(initial=1), runs=200, jobs=1).summary
    assert summary["twins"]["mass_action"]["verdict"] == "agrees"
    assert (
        summary["ensemble"]["major_share"]["low"] < 0.6 < summary["ensemble"]["major_share"]["high"]
    )


def test_mass_action_differs_on_a_regular_network():
    twin = twin_summary(crowd(contacts={"kind": "regular", "mean_degree": 6}), 20)
    assert twin["verdict"] == "differs"
    assert twin["errors"]["peak_infectious"]["value"] == pytest.approx(0.2342 / 0.439 - 1, abs=0.01)
    assert "too low and 15 days late" in twin["sentence"]


@pytest.mark.parametrize("scheduler", ["events", "simultaneous"])
@pytest.mark.parametrize(
    "sections",
    [
        {"disease": {"model": "SEIRD", "r0": 3, "fatality": 0.2}},
        {"disease": {"model": "SIS", "r0": 2}, "days": 50},
        {"disease": {"model": "SI", "transmission_rate": 0.2}, "days": 20},
        {
            "disease": {"model": "SIRS", "r0": 4, "immunity_days": 30},
            "days": 70,
            "masks": [{"coverage": {"ramp": [[5, 0], [40, 0.5]]}, "wearers": "per_contact"}],
            "vaccination": [{"coverage": {"steps": [[0, 0.1], [20, 0.4]]}, "efficacy": 0.8}],
            "distancing": [{"contacts": {"steps": [[10, 0.5], [25, 1.2]]}}],
        },
    ],
)
def test_an_exact_twin_agrees_closely(sections, scheduler):
    scenario = crowd(initial=500, ensemble={"scheduler": scheduler}, **sections)
    assert twin_summary(scenario, 60, tolerance=0.02)["verdict"] == "agrees"


def test_a_twin_with_the_wrong_rate_differs():
    ensemble = abm.run_ensemble(crowd(), runs=30)
    wrong = mass_action(
        ensemble.scenario, dataclasses.replace(ensemble.world.setting, r0=2.5 * 1.15)
    )
    assert judge(wrong, ensemble, Bootstrap.of(ensemble), tolerance=0.05).word == "differs"


def test_few_runs_are_inconclusive_and_more_settle_it():
    scenario = crowd(10_000, disease={"model": "SIRD", "r0": 2.5})
    few = twin_summary(scenario, 4)
    assert few["verdict"] == "inconclusive"
    assert few["runs_needed"] > 4
    assert twin_summary(scenario, 200)["verdict"] == "agrees"


def test_intervals_cover_the_truth_at_about_their_rate():
    scenario, truth = (
        crowd(5000, 50),
        experiments.solve(crowd(5000, 50)).outcomes.loc["mass_action"],
    )
    hits = []
    for seed in range(100):
        found = Bootstrap.of(abm.run_ensemble(scenario, runs=10, seed=seed)).outcomes()[
            "attack_rate"
        ]
        hits.append(found.low <= truth["attack_rate"] <= found.high)
    # That is at least 88 hits.
    assert_not_below(hits, 0.95, within=3.25, standard_error=share_error(0.95, 100))


def test_outcomes_that_do_not_exist_are_not_judged():
    errors = twin_summary(crowd(5000, 500, disease={"r0": 0.5}), 50)["errors"]
    assert errors["peak_day"] is None
    assert errors["deaths"] is None
    assert errors["attack_rate"] is not None


def test_the_gompertz_fit_is_judged_on_new_infections():
    result = experiments.validate(crowd(), runs=20)
    new = (
        result.curves.query("quantity == 'new_infections' and day > 0")
        .groupby("source")["value"]
        .max()
    )
    error = result.summary["twins"]["gompertz"]["errors"]["peak_infectious"]["value"]
    assert error == pytest.approx(new["gompertz"] / new["major_runs"] - 1)


def test_a_subclass_gets_a_verdict():
    class Careful(abm.Person):
        def transmission_chance(self, other):
            return 0.6 * super().transmission_chance(other)

    assert twin_summary(crowd(1000, 30), 10, person=Careful)["verdict"] == "differs"


def test_wilson_interval_matches_the_published_example():
    found = share_estimate(81, 263)  # Newcombe 1998
    assert (found.low, found.high) == pytest.approx((0.2553, 0.3662), abs=5e-5)

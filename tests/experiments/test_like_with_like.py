"""Which runs are compared, and how twins are treated, where a plain comparison would mislead."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest

import abm
import experiments
from scenario import Scenario
from tests.z_scores import assert_near, share_error

CASES = Path(__file__).parents[1] / "fixtures" / "verdicts"


def case(name, **changes):
    return Scenario.from_toml(CASES / f"{name}.toml", changes=changes)


@cache
def validated(name):
    return experiments.validate(case(name), causes=False, jobs=1)


def has_note(summary, words):
    return any(words in note for note in summary["notes"])


def assert_take_off(summary, chance):
    share = summary["ensemble"]["major_share"]["value"]
    assert_near(share, chance, standard_error=share_error(chance, summary["runs"]))


def test_below_the_threshold_all_runs_count():
    result = validated("below_threshold")
    summary = result.summary
    assert summary["compared"]["runs"] == summary["runs"]
    assert summary["ensemble"]["major_share"]["value"] == 0
    plain_mean = result.ensemble.outcomes["attack_rate"].mean()
    assert summary["ensemble"]["attack_rate"]["value"] == pytest.approx(plain_mean)
    # By the last day it has come most of the way to z = 1 − 0.999·exp(−0.9·z), which is 0.0096.
    assert summary["twins"]["mass_action"]["attack_rate"] == pytest.approx(0.009, abs=5e-4)
    assert has_note(summary, "all runs are compared")


def test_the_ode_agrees_from_one_case_once_it_has_the_survivors_head_start():
    summary = validated("one_case").summary
    twin = summary["twins"]["mass_action"]
    assert twin["verdict"] == "agrees"
    untreated = experiments.solve(case("one_case")).outcomes.loc["mass_action", "peak_day"]
    assert untreated - twin["peak_day"] == pytest.approx(5.2, abs=1)  # whole days
    assert_take_off(summary, 1 - 1 / 1.5)


def test_the_mean_of_all_runs_stands_beside_that_of_the_major_ones():
    result = validated("one_case")
    summary = result.summary
    plain_mean = result.ensemble.outcomes["attack_rate"].mean()
    assert summary["all_runs"]["attack_rate"]["value"] == pytest.approx(plain_mean)
    assert (
        f"{summary['compared']['runs']} runs of 600 that took off"
        in summary["compared"]["description"]
    )
    assert "that took off" in summary["answer"]
    assert "that took off" in summary["twins"]["stratified"]["sentence"]


def test_runs_that_a_lockdown_ends_have_not_died_out():
    result = validated("one_case_lockdown")
    assert result.summary["twins"]["mass_action"]["verdict"] != "differs"
    assert_take_off(result.summary, 1 - 1 / 2)
    # Before the lockdown, a chain of n cases dies out with a chance near (8/9)^n.
    died_out = result.ensemble.outcomes.query("not major")["attack_rate"] * 1_000_000
    assert died_out.max() < 200


def test_runs_that_still_grow_have_not_died_out():
    summary = validated("cut_off").summary
    assert summary["twins"]["mass_action"]["verdict"] != "differs"
    assert_take_off(summary, 1 - 1.8**-5)
    assert has_note(summary, "not over on day 60")
    assert not has_note(validated("one_case").summary, "not over")


def test_with_only_imports_the_twin_is_averaged_over_its_start():
    summary = validated("imports_only").summary
    twin = summary["twins"]["stratified"]
    assert twin["verdict"] == "agrees"
    untreated = experiments.solve(case("imports_only")).outcomes.loc["stratified"]
    assert untreated["peak_infectious"] > 1.15 * twin["peak_infectious"]


def test_shifting_keeps_the_peak_of_a_fast_epidemic():
    result = validated("fast_epidemic")
    unshifted = result.summary["all_runs"] or result.summary["ensemble"]
    twin = result.summary["twins"]["mass_action"]
    assert abs(twin["errors"]["peak_infectious"]["value"]) < 0.01
    assert twin["peak_infectious"] == pytest.approx(unshifted["peak_infectious"]["value"], rel=0.01)


@pytest.mark.parametrize(
    ("name", "bed"), [("beds_by_stay", "peak_icu"), ("beds_by_age", "peak_ward")]
)
def test_a_twin_that_is_wrong_about_beds_differs(name, bed):
    twins = validated(name).summary["twins"]
    assert twins["mass_action"]["verdict"] == "differs"
    assert twins["mass_action"]["by_outcome"][bed] == "differs"
    assert twins["mass_action"]["by_outcome"]["attack_rate"] == "agrees"
    assert twins["stratified"]["verdict"] == "agrees"


def test_a_twin_that_is_wrong_about_later_waves_differs():
    twins = validated("later_waves").summary["twins"]
    assert twins["mass_action"]["by_outcome"]["second_wave"] == "differs"
    assert twins["mass_action"]["by_outcome"]["peak_infectious"] == "agrees"
    assert twins["stratified"]["verdict"] != "differs"
    assert "endemic_level" in twins["stratified"]["by_outcome"]


def test_a_long_horizon_does_not_dilute_an_error():
    def curve_error(days):
        summary = experiments.validate(case("later_waves", days=days), causes=False, jobs=1).summary
        return summary["twins"]["mass_action"]["errors"]["curve"]["value"]

    whole = validated("later_waves").summary["twins"]["mass_action"]["errors"]["curve"]["value"]
    assert whole == pytest.approx(curve_error(365), rel=0.1)
    assert whole > 0.05


def test_a_rare_outcome_is_named_and_holds_nothing_up():
    scenario = Scenario(
        population={"size": 20_000, "initial_infected": 100},
        disease={"model": "SIRD", "r0": 2.5, "fatality": 1e-4},
    )
    twin = experiments.validate(scenario, runs=40, causes=False, jobs=1).summary["twins"][
        "mass_action"
    ]
    assert twin["by_outcome"]["deaths"] == "too_rare"
    assert twin["verdict"] == "agrees"


def test_adding_runs_goes_on_until_some_take_off():
    # 10 runs all die out with a chance of 1.3^−10 = 7%.
    scenarios = (case("few_runs", **{"ensemble.seed": seed}) for seed in range(1, 61))
    unlucky = [each for each in scenarios if not abm.run_ensemble(each, jobs=1).major.any()]
    assert unlucky
    for scenario in unlucky[:2]:
        first = experiments.validate(scenario, causes=False, jobs=1).summary["twins"]["mass_action"]
        assert (first["verdict"], first["on_chance"]["size_sd"]) == ("inconclusive", None)
        summary = experiments.validate(
            scenario, causes=False, jobs=1, until_decided=True, max_runs=160
        ).summary
        assert summary["ensemble"]["major_share"]["value"] * summary["runs"] >= 10


def test_your_own_ode_and_table_get_the_head_start_too():
    scenario = case("one_case")

    def mine(t, y):
        new, recovering = 0.3 * y[0] * y[1] / 20_000, y[1] / 5
        return -new, new - recovering, recovering

    curves = experiments.solve(scenario).curves.query("source == 'mass_action'")
    table = curves.pivot(index="day", columns="quantity", values="value")
    own = {"ode": mine, "table": table[["susceptible", "infectious", "recovered"]]}
    twins = experiments.validate(scenario, twins=own, causes=False, jobs=1).summary["twins"]
    days = [twins[name]["peak_day"] for name in ("mass_action", "ode", "table")]
    assert np.ptp(days) <= 1
    assert twins["ode"]["verdict"] == twins["table"]["verdict"] == "agrees"


def test_the_first_wave_is_judged_when_a_later_one_is_higher():
    scenario = Scenario(
        days=200,
        population={"size": 50_000, "initial_infected": 200},
        disease={"r0": 2.5},
        distancing=[{"contacts": {"steps": [[10, 0.25], [50, 1]]}}],
    )

    def slow_at_first(t, y):
        contacts = 0.85 if t < 10 else 0.285 if t < 50 else 1
        new, recovering = contacts * 2.5 / 7 * y[0] * y[1] / 50_000, y[1] / 7
        return -new, new - recovering, recovering

    result = experiments.validate(
        scenario, runs=30, twins={"own": slow_at_first}, causes=False, jobs=1
    )
    twins = result.summary["twins"]
    assert twins["own"]["by_outcome"]["first_wave"] == "differs"
    assert "peak_day" not in twins["own"]["by_outcome"]
    assert twins["mass_action"]["verdict"] != "differs"


def test_a_note_tells_of_runs_that_fade_out_after_a_wave():
    scenario = Scenario(
        days=600,
        population={"size": 2000, "initial_infected": 20},
        disease={"model": "SIRS", "r0": 3, "immunity_days": 3000},
    )
    summary = experiments.validate(scenario, runs=10, causes=False, jobs=1).summary
    assert has_note(summary, "the disease later died out")


def test_take_off_is_not_predicted_where_late_imports_give_a_second_chance():
    late = {"size": 5000, "imported_per_day": {"steps": [[150, 1]]}}
    scenario = Scenario(days=250, population=late, disease={"r0": 2.5})
    summary = experiments.validate(scenario, runs=20, causes=False, jobs=1).summary
    assert summary["twins"]["stratified"]["take_off"] is None


def test_chance_at_the_start_is_not_blamed_for_what_clustering_does():
    scenario = Scenario(contacts={"kind": "small_world"}, disease={"r0": 1.3})
    assert "chance at the start" not in experiments.validate(scenario, jobs=1).summary["answer"]

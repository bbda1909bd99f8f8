"""The critical R0: against theory, and against what the agents do on either side of it."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import gamma

from abm import Person, run_ensemble
from abm.world import World
from experiments import solve, validate
from experiments.analysis.verdicts.threshold import (
    find_threshold,
    threshold_of_agents,
    threshold_of_equations,
)
from scenario import Scenario

CASES = Path(__file__).parents[1] / "fixtures" / "verdicts"
FOUR_EACH = {"kind": "regular", "mean_degree": 4}
# The search has a standard error near 2%, and using people up adds as much again.
SEARCH_TOLERANCE = 0.08


def case(name):
    return Scenario.from_toml(CASES / f"threshold_{name}.toml")


def scenario_on(contacts, size=20_000, **disease):
    return Scenario(population={"size": size}, contacts=contacts, disease={"r0": 0.5, **disease})


def threshold_of(scenario):
    return find_threshold(World.build(scenario))


def final_counts(scenario, r0):
    return run_ensemble(scenario.with_changes({"disease.r0": r0}), runs=20, jobs=1).counts.final


@pytest.mark.parametrize(
    ("name", "method", "low", "high"),
    [
        ("regions", "equations", 0.45, 0.55),
        ("small_world", "agents", 1.1, np.inf),
        ("households", "agents", 1.1, np.inf),
    ],
)
def test_outbreaks_die_out_below_the_threshold_and_take_off_above(name, method, low, high):
    scenario = case(name)
    threshold = threshold_of(scenario)
    assert threshold.method == method
    assert low < threshold.critical_r0 < high

    size_at_the_threshold = scenario.population.size ** (2 / 3)
    below = final_counts(scenario, 0.8 * threshold.critical_r0).total_infections
    above = final_counts(scenario, 1.25 * threshold.critical_r0).total_infections
    assert below.max() < size_at_the_threshold < np.median(above)


def test_sis_dies_out_below_the_threshold_and_persists_above():
    scenario = case("sis")
    critical = threshold_of(scenario).critical_r0
    assert critical == pytest.approx(3 / 4)  # τ(k − 1) = γ, and R0 = (k − 1)τ/(τ + γ)

    infectious = scenario.disease.graph.names.index("infectious")
    assert not final_counts(scenario, 0.8 * critical).stages[:, infectious].any()
    assert final_counts(scenario, 1.25 * critical).stages[:, infectious].all()


@pytest.mark.parametrize(
    "scenario",
    [
        scenario_on({}, model="SIS"),
        scenario_on({"kind": "random"}, dispersion=0.2),
        scenario_on(FOUR_EACH, model="hospital"),
        case("regions").with_changes({"contacts": {"kind": "well_mixed"}}),
    ],
)
def test_it_is_1_where_r0_is_the_growth_of_a_generation(scenario):
    assert threshold_of(scenario).critical_r0 == 1


def test_sirs_lies_between_sis_and_sir():
    def critical(immunity_days):
        scenario = scenario_on(FOUR_EACH, 1000, model="SIRS", immunity_days=immunity_days)
        return threshold_of(scenario).critical_r0

    assert critical(0.001) == pytest.approx(3 / 4, abs=1e-3)
    assert 0.8 < critical(7) < 0.98
    assert critical(1e6) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("dispersion", [None, 2])
@pytest.mark.parametrize("sparse_regions", [1, 60])
def test_of_regions_without_travel_the_densest_decides(dispersion, sparse_regions):
    regions = [{"name": "city", "size": 100, "density": 3}]
    regions += [{"name": f"village {n}", "size": 100} for n in range(sparse_regions)]
    disease = {"r0": 0.5, "infectious_days": {"mean": 1, "shape": 2}, "dispersion": dispersion}
    scenario = Scenario(regions=regions, contacts=FOUR_EACH, disease=disease)

    def chance(hazard):
        if dispersion is None:
            return 1 - (1 + hazard / 2) ** -2
        levels = gamma(dispersion, scale=1 / dispersion)
        return levels.expect(lambda level: 1 - (1 + hazard * level / 2) ** -2)

    rate = brentq(lambda rate: 3 * chance(3 * rate) - 1, 0.01, 1, xtol=1e-6)
    chances = np.array([chance(3 * rate)] + [chance(rate)] * sparse_regions)
    expected = 3 * (chances @ chances) / chances.sum()
    assert threshold_of(scenario).critical_r0 == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    "scenario",
    [
        scenario_on({"kind": "random"}, infectious_days=0.05),
        scenario_on({"kind": "random"}, model="hospital", quarantine_rate=0.5),
        scenario_on(FOUR_EACH, model="SIRS", immunity_days=5),
        case("regions"),
    ],
)
def test_the_agents_find_the_threshold_of_the_equations(scenario):
    world = World.build(scenario)
    expected = threshold_of_equations(world).critical_r0
    assert threshold_of_agents(world).critical_r0 == pytest.approx(expected, rel=SEARCH_TOLERANCE)


def test_the_agents_find_the_threshold_of_triangles():
    """With two triangles each and one T for all edges, 2T(1 + T − T²) = 1, and R0 = 3T."""
    graph = nx.Graph(nx.random_clustered_graph([(0, 2)] * 6000, seed=1))
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    fixed = {"mean": 5, "distribution": "fixed"}
    scenario = Scenario(contacts=graph, disease={"r0": 1, "infectious_days": fixed})
    chance = brentq(lambda t: 2 * t * (1 + t - t**2) - 1, 0, 1)
    assert threshold_of(scenario).critical_r0 == pytest.approx(3 * chance, rel=SEARCH_TOLERANCE)


def test_measures_the_engine_and_r0_itself_leave_it_alone():
    plain = scenario_on({"kind": "small_world"}, 2000)
    changes = {
        "disease.r0": 3,
        "masks": [{"coverage": 0.9}],
        "distancing": [{"contacts": 0.2}],
        "population.imported_per_day": 5,
        "ensemble.engine": "mesa",
    }
    assert threshold_of(plain.with_changes(changes)) == threshold_of(plain)


@pytest.mark.parametrize(
    ("scenario", "reason"),
    [
        (Scenario(disease={"model": "SI", "transmission_rate": 0.1}), "infectious for good"),
        (scenario_on({"kind": "random", "mean_degree": 0}), "anyone to meet"),
        (scenario_on({}, 20), "too few"),
        (scenario_on({"kind": "regular", "mean_degree": 2}), "can't carry"),
        (scenario_on({"rewiring": 0}), "ring"),
        (scenario_on(nx.star_graph(200), None), "did not keep growing"),
        (scenario_on(nx.caveman_graph(100, 4), None), "did not keep growing"),
    ],
)
def test_where_there_is_none_the_reason_is_given(scenario, reason):
    threshold = threshold_of(scenario)
    assert threshold.critical_r0 is None
    assert reason in threshold.basis


def test_a_run_reports_it_with_a_note(tmp_path):
    scenario = scenario_on({"kind": "small_world"}, 500).with_changes({"days": 20})
    validate(scenario, runs=3, causes=False, person=Person, jobs=1, folder=tmp_path / "run")
    summary = json.loads((tmp_path / "run" / "summary.json").read_text())
    assert summary["critical_r0"] == threshold_of(scenario).critical_r0
    assert summary["critical_r0_method"] == "agents"
    assert any("R0 of 0.5 is below that threshold" in note for note in summary["notes"])
    assert "small outbreaks of the agents" in (tmp_path / "run" / "report.html").read_text("utf-8")


def test_solve_gives_it_only_where_equations_do():
    endemic = solve(case("sis")).summary
    assert endemic["critical_r0"] == pytest.approx(0.75)
    assert any("about 0.75, not at 1" in note for note in endemic["notes"])

    mixed = solve(scenario_on({})).summary
    assert (mixed["critical_r0"], mixed["notes"]) == (1, [])

    clustered = solve(scenario_on({"kind": "small_world"}, 500)).summary
    assert clustered["critical_r0"] is None
    assert "only a run of the agents" in clustered["critical_r0_sentence"]

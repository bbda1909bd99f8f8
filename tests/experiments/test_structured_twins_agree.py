"""The twins that read the network itself, and chance after the start, against the agents."""

import networkx as nx
import numpy as np
import pytest

import abm
import experiments
from aggregate.twins.catalogue import PREDICTIONS
from scenario import Scenario

SEIR = {"model": "SEIR", "r0": 2.5, "latent_days": 2, "infectious_days": {"mean": 5, "shape": 2}}
EXACT = {
    "cliques": {
        "contacts": {"kind": "community"},
        "disease": {"r0": 2.5},
        "distancing": {"layers": ["school"], "contacts": {"steps": [[10, 0], [25, 1]]}},
        "vaccination": {"coverage": 0.15},
    },
    "multitype": {
        "population": {},
        "regions": [
            {"name": "city", "size": 120_000, "density": 1.5, "initial_infected": 4000},
            {"name": "country", "size": 80_000},
        ],
        "travel": [[0, 0.05], [0, 0]],
        "contacts": {"kind": "random"},
        "disease": SEIR | {"r0": 3, "dispersion": 0.5},
        "vaccination": {"coverage": 0.05, "priority": "most_contacts"},
    },
    "effective_degree": {"contacts": {"degrees": {2: 0.6, 8: 0.35, 40: 0.05}}, "disease": SEIR},
    "message_passing": {"contacts": {"kind": "random", "mean_degree": 3}, "disease": {"r0": 2}},
}


def errors(name, *, runs, size, **sections):
    """The largest gaps in total infections and in the infectious, over the agents' highest."""
    population = {"size": size, "initial_infected": size // 50}
    ensemble = abm.run_ensemble(
        Scenario(**{"population": population} | sections), runs=runs, jobs=1
    )
    scenario = ensemble.scenario
    graph = scenario.disease.graph
    twin = PREDICTIONS[name](scenario, ensemble.world.setting).as_counts(graph)
    infectious = graph.members("infectious")
    curves = [
        (twin.total_infections, ensemble.counts.total_infections.mean(axis=0)),
        (twin.people_in(infectious), ensemble.counts.people_in(infectious).mean(axis=0)),
    ]
    return [np.abs(ours - agents).max() / agents.max() for ours, agents in curves]


@pytest.mark.parametrize("name", EXACT)
def test_each_is_within_a_hundredth_where_it_is_exact(name):
    assert max(errors(name, runs=32, size=200_000, days=50, **EXACT[name])) < 0.01


def test_pairwise_follows_tracing_on_a_random_network():
    tracing = {"disease": SEIR, "testing": {"share": 0.4}, "tracing": {"share": 0.4}}
    sections = {"runs": 40, "size": 30_000, "days": 50, "contacts": {"kind": "random"}, **tracing}
    assert max(errors("pairwise", **sections)) < 0.05 < max(errors("edge_based", **sections))


@pytest.mark.parametrize(
    ("name", "contacts", "sections"),
    [
        ("cliques", {"kind": "community"}, {"testing": {"share": 0.4}, "tracing": {"share": 0.4}}),
        ("cliques", {"kind": "community"}, {"disease": {"model": "SIS", "r0": 1.3}}),
        ("effective_degree", {"kind": "scale_free"}, {"disease": {"model": "SIS", "r0": 2.5}}),
    ],
)
def test_a_closure_has_a_small_part_of_the_pairwise_twins_error(name, contacts, sections):
    sections = {"runs": 30, "size": 30_000, "days": 50, "disease": SEIR} | sections
    error = max(errors(name, contacts=contacts, **sections))
    assert error < max(errors("pairwise", contacts=contacts, **sections)) / 3


def test_later_waves_under_a_trigger_are_averaged_over_its_days():
    scenario = Scenario(
        days=120,
        population={"size": 15_000, "initial_infected": 40},
        disease={"r0": 2.2, "infectious_days": 4},
        distancing={"contacts": 0.3, "when": {"quantity": "infectious", "above": 250, "below": 50}},
    )
    result = experiments.validate(scenario, runs=600, causes=False, jobs=1)
    runs = result.ensemble.sample.counts.people_in(scenario.disease.graph.members("infectious"))
    agents = np.nanmean(runs, axis=0)
    curves = result.curves.query("source == 'stratified' and quantity == 'infectious'")
    plain = PREDICTIONS["stratified"](scenario, result.ensemble.world.setting).counts["infectious"]

    def mean_gap(curve):
        return np.abs(np.asarray(curve) - agents).mean() / agents.mean()

    assert not result.ensemble.sample.is_aligned  # since the trigger comes before the threshold
    assert mean_gap(curves["value"]) < mean_gap(plain) / 2


def test_a_region_that_few_travel_to_is_reached_late():
    scenario = Scenario(
        regions=[
            {"name": "a", "size": 8000, "initial_infected": 30},
            {"name": "b", "size": 12_000},
        ],
        travel=[[0, 0.004], [0, 0]],
        disease={"r0": 2.5},
    )
    result = experiments.validate(scenario, runs=600, causes=False, jobs=1)
    twin = PREDICTIONS["stratified"](scenario, result.ensemble.world.setting)
    runs = result.ensemble.sample.counts.people_in(scenario.disease.graph.members("infectious"))
    only_started_late = twin.solve_from(twin.random_start().typical)["infectious"]
    assert only_started_late.max() / np.nanmean(runs, axis=0).max() > 1.05
    assert result.summary["twins"]["stratified"]["by_outcome"]["peak_infectious"] == "agrees"


def test_risks_get_the_same_treatment_as_the_counts():
    scenario = Scenario(
        days=20,
        population={"initial_infected": 1},
        contacts=nx.gnm_random_graph(1000, 3000, seed=1),
        disease={"r0": 2.5, "infectious_days": 5},
    )
    result = experiments.validate(scenario, runs=20, causes=False, jobs=1, solve="message_passing")
    attack_rate = result.summary["twins"]["message_passing"]["attack_rate"]
    assert result.risks["risk"].mean() == pytest.approx(attack_rate, rel=2e-3)


def test_a_note_says_when_a_twin_is_not_averaged_over_its_triggers():
    scenario = Scenario(
        days=800,
        population={"size": 3000, "initial_infected": 30},
        disease={"r0": 2},
        distancing={"contacts": 0.3, "when": {"quantity": "infectious", "above": 200, "below": 50}},
    )
    notes = experiments.validate(scenario, runs=4, causes=False, jobs=1).summary["notes"]
    assert any("not averaged over the days on which triggers switch" in note for note in notes)

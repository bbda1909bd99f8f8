"""Each twin against the agents, where it should hold."""

import pytest

import experiments
from scenario import Scenario

RICH = {
    "days": 150,
    "disease": {
        "model": "SEIRD",
        "r0": 3,
        "fatality": 0.05,
        "latent_days": {"mean": 3, "shape": 2},
        "infectious_days": {"mean": 7, "shape": 3},
    },
    "masks": {"coverage": 0.25},
    "vaccination": {"coverage": {"ramp": [[10, 0], [70, 0.4]]}, "efficacy": 0.8},
}


def verdicts(runs=30, tolerance=0.05, **sections):
    population = {"size": 50_000, "initial_infected": 100} | sections.pop("population", {})
    if "regions" in sections:
        population = {}
    scenario = Scenario(**{"population": population, "disease": {"r0": 2.5}} | sections)
    found = experiments.validate(scenario, runs=runs, tolerance=tolerance, causes=False, jobs=1)
    return found.verdicts["verdict"]


@pytest.mark.parametrize("sections", [{}, RICH], ids=["plain", "rich"])
@pytest.mark.parametrize("contacts", [{"kind": "random"}, {"kind": "regular", "mean_degree": 6}])
def test_edge_based_agrees_on_random_networks(contacts, sections):
    found = verdicts(contacts=contacts, **sections)
    assert (found["mass_action"], found["edge_based"]) == ("differs", "agrees")


def test_pairwise_agrees_with_reinfection():
    found = verdicts(
        10,
        contacts={"kind": "regular"},
        disease={"model": "SIRS", "r0": 4, "immunity_days": 60},
        days=80,
    )
    assert found[["mass_action", "pairwise", "edge_based"]].tolist() == [
        "differs",
        "agrees",
        "not_applicable",
    ]


def test_stratified_agrees_with_fixed_wearers():
    found = verdicts(200, population={"size": 100_000}, disease={"r0": 4}, masks={"coverage": 0.5})
    assert (found["mass_action"], found["stratified"]) == ("differs", "agrees")


@pytest.mark.parametrize(
    "sections",
    [
        RICH,
        RICH | {"ensemble": {"scheduler": "simultaneous", "step_days": 0.5}},
        {
            "regions": [
                {"name": "a", "size": 30_000, "density": 1.5, "initial_infected": 300},
                {"name": "b", "size": 20_000},
            ],
            "travel": [[0, 0.05], [0, 0]],
        },
        {
            "population": {"ages": "spain", "initial_infected": 500},
            "disease": {
                "model": "hospital",
                "r0": 3,
                "ward_share": {"by_age": [[0, 0.1], [65, 0.7]]},
                "quarantine_rate": {"steps": [[20, 0.03]]},
            },
            "vaccination": {
                "doses_per_day": 200,
                "priority": "oldest",
                "delay_days": 5,
                "efficacy": 0.6,
                "efficacy_against_death": 0.5,
            },
        },
        {
            "days": 120,
            "population": {"birth_rate": 0.01, "imported_per_day": 30},
            "masks": [
                {"coverage": {"ramp": [[0, 0], [40, 0.3]]}},
                {"type": "kn95", "coverage": 0.1},
            ],
            "vaccination": {"coverage": 0.4, "waning_days": 50},
            "disease": {"r0": 4},
        },
    ],
    ids=["shapes", "steps", "regions", "hospital", "births"],
)
def test_stratified_agrees_closely_when_well_mixed(sections):
    assert verdicts(50, tolerance=0.03, **sections)["stratified"] == "agrees"

"""The parts of the causes are measured, within a budget, and only what was measured is blamed."""

import shutil
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import abm
import experiments
from abm.facade.worlds import build_network, lifted
from aggregate.facade.twins import PREDICTIONS, NotApplicable
from experiments.analysis.causes.larger import enlarged
from experiments.storage.runs import Runner
from experiments.wording.answer import answer
from scenario import Scenario

FIXTURES = Path(__file__).parents[1] / "fixtures"


def case(name, **changes):
    keys = {key.replace("__", "."): value for key, value in changes.items()}
    return Scenario.from_toml(FIXTURES / "verdicts" / f"{name}.toml", changes=keys)


def crowd(size=3000, initial=30, r0=2.5, **sections):
    population = {"size": size, "initial_infected": initial}
    return Scenario(**{"population": population, "disease": {"r0": r0}, "days": 120} | sections)


def validated(scenario, **options):
    """Every result here must add up, and keep to the budget."""
    spent = []
    run_extra = Runner.extra

    def counting(runner, name, world, **how):
        spent.append(world.size * world.scenario.ensemble.runs)
        return run_extra(runner, name, world, **how)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Runner, "extra", counting)
        result = experiments.validate(scenario, jobs=1, **options)
    summary = result.summary
    assert sum(spent) <= summary["population"] * summary["runs"] / 2
    for outcome, causes in summary["causes"].items():
        for cause, whole in (causes or {}).items():
            parts = summary["cause_parts"][outcome][cause].values()
            assert sum(part["value"] for part in parts) == pytest.approx(whole["value"], abs=1e-8)
    return result


def part(result, outcome, cause, name):
    return result.summary["cause_parts"][outcome][cause][name]


@pytest.fixture
def without_pairwise(monkeypatch):
    """It takes seconds over tracing, and is no rung where `edge_based` applies."""

    def decline(scenario, setting):
        raise NotApplicable("it is left out")

    monkeypatch.setitem(PREDICTIONS, "pairwise", decline)


def test_hubs_are_unequal_contacts_and_not_lasting_ones():
    result = validated(case("cause_hubs", population__size=4000, ensemble__runs=16))
    assert "mostly because people have unequal numbers of contacts" in result.summary["answer"]
    assert "same few contacts" not in result.summary["answer"]

    # The final size under proportionate mixing, in which k contacts escape with exp(−k·x).
    degrees, shares, unseeded = np.array([40, 400]), np.array([0.9, 0.1]), 1 - 50 / 4000

    def infected(x):
        return 1 - unseeded * np.exp(-degrees * x)

    x = brentq(lambda x: 2.5 * (shares * degrees) @ infected(x) / (shares @ degrees**2) - x, 0, 1)
    alike = brentq(lambda z: 1 - unseeded * np.exp(-2.5 * z) - z, 0, 1)
    unequal = part(result, "attack_rate", "degrees", "unequal_contacts")["value"]
    assert unequal == pytest.approx(shares @ infected(x) - alike, abs=0.001)


def test_testing_of_nobody_is_not_blamed_but_chance_at_the_start_is():
    result = validated(case("cause_no_testing", ensemble__runs=1000, days=100))
    assert "chance at the start" in result.summary["answer"]
    assert "testing" not in result.summary["answer"]
    assert part(result, "attack_rate", "remainder", "testing") == {"value": 0, "low": 0, "high": 0}


def test_regions_of_random_graphs_are_not_clustering():
    result = validated(case("regions_networks", ensemble__runs=40))
    assert "mostly because people live in separate regions" in result.summary["answer"]
    assert "cluster" not in result.summary["answer"]
    assert list(result.summary["cause_parts"]["peak_infectious"]["clustering"]) == ["regions"]


def test_a_sentence_gives_the_cause_of_the_outcome_that_it_names():
    result = validated(case("hospital_load", ensemble__runs=100))
    (sentence,) = (s for s in result.summary["answer"].split(". ") if "too few people" in s)
    assert sentence.endswith("because people differ in age")
    # The peak comes before any vaccine, so its cause is another.
    by_age = part(result, "peak_infectious", "groups", "ages_and_regions")
    assert by_age["value"] == pytest.approx(0, abs=0.1)
    assert {"deaths", "peak_ward", "peak_icu"} <= set(result.cause_parts["outcome"])


def test_outcomes_with_different_causes_get_different_sentences():
    # Well mixed, the shape of a stay moves the peak, and leaves the final size as it is.
    disease = {"r0": 2.5, "infectious_days": {"mean": 7, "shape": 8}}
    testing = {"share": 0.2, "delay_days": 0}
    result = validated(crowd(10_000, 100, disease=disease, testing=testing), runs=40)
    sentences = result.summary["answer"].split(". ")
    (of_peak,) = (each for each in sentences if "too low" in each)
    (of_size,) = (each for each in sentences if "too many people" in each)
    assert of_peak.endswith("because stays are not exponential")
    assert of_size.endswith("because of testing and isolation")


def test_equations_measure_testing_and_no_lower_rung_has_it():
    # A result at once, and isolation for good, leave R0 · (1 − share) = 2.
    testing = {"share": 0.2, "delay_days": 0, "sensitivity": 1, "isolation_contacts": 0}
    result = validated(crowd(days=200, testing=testing | {"isolation_days": 200}), runs=10)

    def final_size(r0):
        return brentq(lambda z: 1 - 0.99 * np.exp(-r0 * z) - z, 0, 1)

    found = part(result, "attack_rate", "remainder", "testing")
    assert found["low"] == found["high"] == pytest.approx(final_size(2) - final_size(2.5), abs=1e-4)
    assert part(result, "attack_rate", "stage_shapes", "stage_shapes")["value"] == pytest.approx(0)
    assert "mostly because of testing and isolation" in result.summary["answer"]


@pytest.mark.usefixtures("without_pairwise")
def test_common_random_numbers_show_exactly_that_a_late_measure_did_nothing():
    late = {"testing": {"share": {"steps": [[100, 1]]}}, "tracing": {"share": 1}}
    scenario = crowd(days=60, contacts={"kind": "random"}, **late)
    result = validated(scenario, runs=40, solve="edge_based")
    found = part(result, "peak_infectious", "remainder", "tracing")
    assert list(found.values()) == pytest.approx([0, 0, 0], abs=1e-9)


@pytest.mark.usefixtures("without_pairwise")
def test_tracing_testing_and_superspreading_are_switched_off_in_turn():
    scenario = crowd(
        contacts={"kind": "random"},
        disease={"r0": 2.5, "dispersion": 0.5},
        testing={"share": 0.3},
        tracing={"share": 0.5},
    )
    result = validated(scenario, runs=100, solve="edge_based")
    remainder = result.summary["cause_parts"]["attack_rate"]["remainder"]
    assert remainder["testing"]["high"] < 0
    assert remainder["tracing"]["high"] < 0
    assert "superspreading" in remainder
    # Without all three, the edge-based twin is exact.
    assert abs(remainder["unexplained"]["value"]) < 0.02


def test_the_order_of_vaccination_is_measured():
    campaign = {"coverage": 0.2, "priority": "most_contacts"}
    result = validated(crowd(r0=4, contacts={"kind": "random"}, vaccination=campaign), runs=30)
    assert part(result, "attack_rate", "remainder", "vaccination.0.priority")["high"] < 0


class Immune(abm.Person):
    def infect(self, source):
        if self.unique_id % 2:
            super().infect(source)


def test_your_own_classes_are_measured():
    result = validated(crowd(300, 20, r0=4, days=60), runs=12, person=Immune)
    assert "mostly because of your own classes" in result.summary["answer"]


def test_weights_are_told_from_clustering():
    graph = nx.random_regular_graph(12, 2000, seed=1)
    sociable = np.where(np.arange(2000) < 400, 1, 0.15)
    for first, second, edge in graph.edges(data=True):
        edge["weight"] = sociable[first] * sociable[second]
    scenario = Scenario(contacts=graph, population={"initial_infected": 60}, disease={"r0": 1.6})
    result = validated(scenario, runs=60)
    weights = part(result, "attack_rate", "clustering", "weights")["value"]
    assert abs(part(result, "attack_rate", "clustering", "clustering")["value"]) < -weights / 5
    assert "mostly because contacts differ in weight" in result.summary["answer"]


def test_a_larger_population_measures_finite_size():
    result = validated(crowd(60, 12, r0=3, days=60), runs=2000)
    finite_size = part(result, "attack_rate", "remainder", "finite_size")
    unexplained = part(result, "attack_rate", "remainder", "unexplained")
    # The bias falls as 1/N, so four times as many people take off three quarters of it.
    gap = finite_size["value"] + unexplained["value"]
    assert finite_size["low"] < 0.75 * gap < finite_size["high"] < 0


def test_a_larger_population_has_the_same_equations():
    scenario = case("hospital_load", days=120, population__imported_per_day={"ramp": [[0, 1]]})
    small, large = (experiments.solve(each).outcomes for each in (scenario, enlarged(scenario)))
    outcomes = ("mass_action", ["attack_rate", "peak_infectious"])
    assert large.loc[outcomes].tolist() == pytest.approx((small.loc[outcomes] * [1, 4]).tolist())


def test_what_the_budget_leaves_out_is_unexplained_and_more_runs_buy_it():
    scenario = crowd(contacts={"kind": "small_world", "rewiring": 0.03})
    few = validated(scenario, runs=6, solve="edge_based").summary
    assert "unexplained" in few["answer"]
    assert "cluster" not in few["answer"]
    (note,) = (note for note in few["notes"] if "unmeasured: clustering" in note)
    advised = int(note.split("Raise the runs to ")[1].split()[0])
    enough = validated(scenario, runs=advised, solve="edge_based").summary
    assert "because contacts cluster" in enough["answer"]
    assert not any("unmeasured" in note for note in enough["notes"])


def test_a_twin_is_blamed_only_for_what_it_lacks():
    graph = nx.watts_strogatz_graph(1000, 8, 0.05, seed=1)
    scenario = crowd(r0=2, contacts=graph, population={"initial_infected": 20})
    scenario = scenario.with_changes({"testing.share": 0.3, "testing.delay_days": 0})
    result = validated(scenario, runs=40, solve=["multitype", "message_passing"])
    twins = result.summary["twins"]
    assert twins["message_passing"]["cause"] == "mostly because contacts cluster"
    assert "closure" in twins["pairwise"]["cause"]
    assert twins["gompertz"]["cause"] is None

    gaps = result._findings.splits["attack_rate"].gaps
    assert [name for name in gaps if "testing" in gaps[name].missed] == ["mass_action"]
    assert "lasting_contacts" in gaps["stratified"].missed
    assert "very_network" in gaps["multitype"].missed
    assert set(gaps["message_passing"].missed) <= {"clustering", "finite_size"}

    labels = [label.get_text() for label in result.plot_causes().axes[0].get_yticklabels()]
    assert {"testing and isolation", "lasting contacts", "clustering"} <= set(labels)
    assert not any("_" in label for label in labels)


def test_the_clique_twin_measures_households_with_no_extra_runs():
    scenario = crowd(4000, 80, r0=3, days=80, contacts={"kind": "community"})
    made = []
    result = validated(scenario, runs=40, solve="cliques", progress=made.append)
    assert sum(made) == 40
    clustering = part(result, "peak_infectious", "clustering", "clustering")
    assert clustering["low"] == clustering["high"] < 0

    # Agents measure the same, on a rewired network.
    by_agents = validated(scenario, runs=80, solve="edge_based")
    expected = part(by_agents, "peak_infectious", "clustering", "clustering")
    assert expected["low"] < clustering["value"] < expected["high"]


def test_reinfection_on_uneven_degrees_is_what_the_pairwise_twin_lacks():
    contacts = {"kind": "degrees", "degrees": {2: 0.9, 20: 0.1}}
    disease = {"model": "SIS", "r0": 2, "infectious_days": 3}
    scenario = crowd(4000, 80, days=60, contacts=contacts, disease=disease)
    result = validated(scenario, runs=20, solve="effective_degree")
    reinfection = part(result, "endemic_level", "remainder", "reinfection")["value"]
    unexplained = part(result, "endemic_level", "remainder", "unexplained")["value"]
    assert abs(unexplained) < abs(reinfection) / 5
    assert "infected again" in result.summary["twins"]["pairwise"]["cause"]


def test_a_fault_whose_outcome_cannot_be_split_is_called_unexplained():
    result = validated(
        crowd(disease={"r0": 2.5, "infectious_days": {"shape": 8, "mean": 7}}), runs=20
    )
    found = result._findings
    unsplit = replace(found, causes=found.causes | {"peak_day": None})
    assert "late, which is unexplained." in answer(unsplit)
    assert "unexplained" not in answer(replace(found, causes={}))


def test_a_lift_keeps_everyones_contacts_and_a_quarter_of_the_clustering():
    network = build_network(crowd(600, contacts={"kind": "community"}))
    larger = lifted(network, seed=1, copies=4)
    original = np.arange(larger.size) // 4
    assert (larger.people.ages == network.people.ages[original]).all()
    to_originals = np.eye(network.size)[original]
    assert np.allclose(
        larger.pair_weights() @ to_originals, network.pair_weights().toarray()[original]
    )
    # Three random permutations lead back to the same copy with a chance of 1/4.
    before, after = (nx.transitivity(nx.Graph(each.to_networkx())) for each in (network, larger))
    assert after == pytest.approx(before / 4, rel=0.1)


def test_finite_size_is_measured_for_a_graph():
    graph = nx.random_regular_graph(6, 40, seed=1)
    scenario = Scenario(
        contacts=graph, population={"initial_infected": 8}, disease={"r0": 2}, days=60
    )
    result = validated(scenario, runs=8000, solve="edge_based")
    finite_size = part(result, "peak_infectious", "remainder", "finite_size")
    gap = (
        finite_size["value"] + part(result, "peak_infectious", "remainder", "unexplained")["value"]
    )
    assert finite_size["low"] < 0.75 * gap < finite_size["high"]
    assert not finite_size["low"] <= 0 <= finite_size["high"]


def test_agreement_from_causes_that_cancel_is_flagged():
    # Unequal contacts lower the attack rate and lasting ones raise it: on a random network, back
    # to exactly the textbook's. A brief infectious stage keeps the timing the same too.
    disease = {"model": "SEIR", "r0": 2, "latent_days": 6, "infectious_days": 0.2}
    scenario = crowd(20_000, 200, contacts={"kind": "random", "mean_degree": 6}, disease=disease)
    summary = validated(scenario, runs=30, tolerance=0.1).summary
    assert summary["simplest_twin"] == "mass_action"
    assert "causes that cancel: the attack rate" in summary["answer"]
    assert "cancel" not in validated(crowd(20_000, 200), runs=30).summary["answer"]


class Bars:
    def __init__(self, total):
        self.done, self.totals = [0], [total]

    def __call__(self, runs):
        self.done[-1] += runs

    def begin(self, label, total):
        self.done.append(0)
        self.totals.append(total)


def test_the_extra_runs_of_a_released_folder_resume(tmp_path, monkeypatch):
    scenario = crowd(
        300,
        15,
        days=40,
        contacts={"kind": "small_world"},
        disease={"r0": 3, "infectious_days": 4},
        ensemble={"runs": 40, "scheduler": "simultaneous"},
    )
    fresh = validated(scenario)
    folder = shutil.copytree(FIXTURES / "format-1" / "unfinished-causes", tmp_path / "out")
    made = []
    make = Runner._make
    monkeypatch.setattr(Runner, "_make", lambda *given: made.extend(given[-1]) or make(*given))
    bars = Bars(40)
    resumed = validated(scenario, folder=folder, progress=bars)

    assert made == []
    assert bars.done == bars.totals == [40, 10, 10]
    pd.testing.assert_frame_equal(resumed.cause_parts, fresh.cause_parts)
    saved = pd.read_csv(folder / "cause_parts.csv")
    assert saved["part"].tolist() == fresh.cause_parts["part"].tolist()
    assert "lasting_contacts" in (folder / "report.html").read_text("utf-8")

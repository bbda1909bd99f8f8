"""The twins that read the network itself, against theory, EoN, and the simpler twins."""

from dataclasses import replace
from functools import partial

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, linalg, optimize, special, stats

from abm.world import World
from aggregate.twins.catalogue import COSTLY, PREDICTIONS, solve_twin
from aggregate.twins.parts.phases import Phases
from aggregate.twins.parts.superspreading import gauss_classes
from aggregate.twins.parts.twin import NotApplicable, Twin
from aggregate.twins.structure import edge_types
from scenario import Scenario
from tests.aggregate.twins.test_twins import largest_gap, on, solved

SEIRD = {"model": "SEIRD", "r0": 2.5, "infectious_days": {"mean": 5, "shape": 2}, "fatality": 0.1}
MEASURES = {
    "disease": SEIRD,
    "days": 80,
    "masks": {"coverage": {"steps": [[10, 0.4]]}},
    "vaccination": {"coverage": 0.2, "efficacy": 0.6, "action": "leaky"},
    "distancing": {"contacts": 0.6, "when": {"quantity": "infectious", "above": 60, "below": 20}},
}


def twin(name, scenario):
    return PREDICTIONS[name](scenario, World.build(scenario).setting)


def same_curves(ours, theirs, within=1e-3):
    return all(largest_gap(ours[name], theirs[name]) < within for name in theirs)


@pytest.mark.parametrize(
    ("name", "kind"),
    [("multitype", "random"), ("effective_degree", "random"), ("message_passing", "regular")],
)
def test_on_a_random_network_each_is_the_edge_based_twin(name, kind):
    population = {"size": 2000, "initial_infected": 10, "imported_per_day": 0.2}
    scenario = on({"kind": kind, "mean_degree": 6}, population=population, **MEASURES)
    # Classes of degree follow who meets whom in the very network, which is a little uneven.
    within = 0.01 if name == "effective_degree" else 2e-3
    assert same_curves(solved(name, scenario), solved("edge_based", scenario), within)


def test_with_only_casual_contacts_cliques_is_the_edge_based_twin():
    weights = {"household": 0, "school": 0, "workplace": 0, "casual": 1}
    disease = {"model": "SEIR", "transmission_rate": 0.08}
    community = on({"kind": "community", "layer_weights": weights}, 10_000, disease=disease)
    graph = World.build(community).network.to_networkx()
    casual = nx.empty_graph(len(graph))
    casual.add_edges_from(
        (*pair,) for *pair, layer in graph.edges(data="layer") if layer == "casual"
    )
    alone = on(casual, len(graph), disease=disease)
    # It takes the degrees to be Poisson, which those of this network are only nearly.
    assert same_curves(solved("cliques", community), solved("edge_based", alone), 5e-3)


def test_in_separate_households_cliques_gives_the_final_size_of_ball():
    """Ball's (1986) triangular equations, for n susceptible members and m initial cases."""
    size, rate, recovery, seeded = 4, 0.3, 1 / 7, 0.1

    def mean_infected(n, m):
        escape = recovery / (recovery + rate * (n - np.arange(n + 1)))
        chances = []
        for j in range(n + 1):
            terms = [special.comb(n - k, j - k) / escape[j] ** (k + m) for k in range(j + 1)]
            chances.append((special.comb(n, j) - np.dot(terms[:-1], chances)) / terms[-1])
        return m + np.arange(n + 1) @ chances

    cases = np.arange(size + 1)
    expected = stats.binom.pmf(cases, size, seeded) @ [mean_infected(size - m, m) for m in cases]
    scenario = Scenario(
        population={"initial_infected": 40},
        contacts=nx.caveman_graph(100, size),
        disease={"transmission_rate": rate},
    )
    assert solved("cliques", scenario)["ever_infected"].iloc[-1] == pytest.approx(
        100 * expected, 1e-3
    )


def test_effective_degree_matches_eon(monkeypatch):
    eon = pytest.importorskip("EoN")
    scenario = on({"kind": "regular", "mean_degree": 4}, 1000, days=60)
    world = World.build(scenario.with_changes({"disease": {"model": "SIS", "r0": 1.2}}))
    graph, rate = world.network.to_networkx(), world.transmission_rate
    _, _, infectious = eon.SIS_effective_degree_from_graph(
        graph, rate, 1 / 7, rho=0.002, tmax=60, tcount=61
    )
    # Lindquist's equations have no class for the never infected.
    monkeypatch.setattr(Phases, "of", partial(_phases_without_naive_copies, Phases.of))
    ours = PREDICTIONS["effective_degree"](world.scenario, world.setting).counts
    assert largest_gap(ours["infectious"], infectious) < 1e-3


def _phases_without_naive_copies(of, *arguments, **options):
    phases = of(*arguments, **options)
    kept = ~phases.naive
    by_phase = {name: getattr(phases, name)[kept] for name in ("stage", "naive", "entry")}
    return replace(phases, inner=phases.inner[np.ix_(kept, kept)], **by_phase)


def master_equation(graph, first_case, rate, recovery, days):
    """Each person's chance of having been infected, by day, from the chain of all 3^n states."""
    people = len(graph)
    states = np.indices([3] * people).reshape(people, -1).T
    digits = 3 ** np.arange(people)[::-1]
    hazards = rate * (states == 1) @ nx.to_numpy_array(graph)
    rates = np.zeros((len(states), len(states)))
    for row, state in enumerate(states):
        for person in np.flatnonzero(state < 2):
            rates[row, row + digits[person]] = recovery if state[person] else hazards[row, person]
    a_day = linalg.expm(rates - np.diag(rates.sum(axis=1)))
    chances = [np.eye(len(states))[digits[first_case]]]
    for _ in range(days):
        chances.append(chances[-1] @ a_day)
    return np.array(chances) @ (states > 0)


@settings(max_examples=8)
@given(st.lists(st.integers(0, 4), min_size=3, max_size=3), st.integers(0, 4), st.data())
def test_message_passing_is_exact_on_a_tree(pruefer, first_case, data):
    tree = nx.from_prufer_sequence(pruefer)
    for edge in tree.edges:
        tree.edges[edge]["weight"] = data.draw(st.floats(0.2, 5))
    scenario = Scenario(
        days=15,
        population={"initial_infected": 1},
        contacts=tree,
        disease={"transmission_rate": 0.2},
    )
    setting = World.build(scenario).setting
    given_case = replace(setting.graph, seeded=np.eye(5)[first_case])
    ours = PREDICTIONS["message_passing"](scenario, replace(setting, graph=given_case))
    exact = master_equation(tree, first_case, 0.2, 1 / 7, 15)
    assert ours.risks == pytest.approx(exact[-1], abs=5e-4)
    assert ours.counts["ever_infected"].to_numpy() == pytest.approx(exact.sum(axis=1), abs=2e-3)


def test_message_passing_follows_what_is_stated_of_each_person():
    """On a path, each risk is the product of the chances along it: h/(h + γ) for a hazard h."""
    path = nx.path_graph(5)
    nx.set_node_attributes(path, {0: "no", 1: "yes", 2: "no", 3: "no", 4: "no"}, "mask")
    nx.set_node_attributes(path, {0: "no", 1: "no", 2: "no", 3: "yes", 4: "no"}, "vaccinated")
    scenario = Scenario(
        days=300,
        population={"initial_infected": 1},
        contacts=path,
        disease={"transmission_rate": 1.0},
        masks={"outward_passage": 0.2, "inward_passage": 0.5},
        vaccination={"efficacy": 0.75},
    )
    setting = World.build(scenario).setting
    from_the_end = replace(setting, graph=replace(setting.graph, seeded=np.eye(5)[0]))
    ours = PREDICTIONS["message_passing"](scenario, from_the_end)
    hazards = np.array([0.5, 0.2, 1, 1])
    expected = np.cumprod(hazards / (hazards + 1 / 7) * [1, 1, 0.25, 1])
    assert ours.risks[1:] == pytest.approx(expected, abs=1e-3)
    assert not ours.ignores


@given(st.floats(0.05, 20), st.floats(0.01, 10), st.integers(2, 6))
def test_classes_of_infectiousness_keep_the_chance_of_passing_it_on(dispersion, exposure, count):
    classes = gauss_classes(dispersion, count=count, exposure=exposure)
    hazards = exposure * classes.levels
    # 1/(1 + x) is the mean of exp(−xs) over an exponential s, and gamma has a known transform.
    escape, _ = integrate.quad(
        lambda s: np.exp(-s) * (1 + exposure * s / dispersion) ** -dispersion, 0, np.inf
    )
    expected = 1 - escape
    assert classes.shares @ (hazards / (1 + hazards)) == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("name", ["stratified", "pairwise", "edge_based", "multitype"])
def test_isolation_gives_the_final_size_of_theory(name):
    """Those who test positive have a tenth of their contacts from day 2 to day 12."""
    recovery, kept, positive = 1 / 7, 0.1, 0.6 * 0.9
    contacts = {"kind": "well_mixed" if name == "stratified" else "regular"}
    scenario = on(contacts, 5000, days=400, disease={"r0": 3}, testing={"share": 0.6})
    rate = World.build(scenario).transmission_rate

    def exposure(hazard):
        """The infectious days before the disease is passed on, of a case who tests positive."""
        total, left = 0.0, 1.0
        for days, contacts in ((2, 1), (10, kept), (np.inf, 1)):
            leaving = recovery + hazard * contacts
            total += left * contacts * -np.expm1(-leaving * days) / leaving
            left *= np.exp(-leaving * days)
        return positive * total + (1 - positive) / (recovery + hazard)

    if name == "stratified":
        r = rate * exposure(0)
        size = optimize.brentq(lambda z: 1 - z - 0.998 * np.exp(-r * z), 0.01, 1)
    else:
        passed = rate * exposure(rate)
        theta = optimize.brentq(lambda x: 1 - passed * (1 - 0.998 * x**9) - x, 0, 0.999)
        size = 1 - 0.998 * theta**10
    assert solved(name, scenario)["ever_infected"].iloc[-1] == pytest.approx(5000 * size, rel=5e-3)


def test_thinning_the_profiles_changes_little(monkeypatch):
    scenario = on({"kind": "scale_free"}, 20_000)
    whole = solved("multitype", scenario)
    monkeypatch.setattr(edge_types, "_MOST_ENTRIES", 15_000)
    thinned = solved("multitype", scenario)
    assert not thinned.equals(whole)
    assert same_curves(thinned, whole, 0.02)


@pytest.mark.parametrize(
    ("name", "scenario", "reason"),
    [
        *((name, on({"kind": "well_mixed"}), "well mixed") for name in COSTLY),
        ("cliques", on({"kind": "small_world"}, 1000), "no layer .* is made of separate groups"),
        ("multitype", on({"kind": "random"}, 1000, disease={"model": "SIS", "r0": 2}), "again"),
        ("message_passing", on({"kind": "community"}, 20_000), "cliques follows"),
        (
            "message_passing",
            on({"kind": "random"}, 200_000, disease=SEIRD),
            "equations, and the limit",
        ),
    ],
)
def test_a_twin_declines_with_its_reason(name, scenario, reason):
    with pytest.raises(NotApplicable, match=reason):
        twin(name, scenario)


@settings(max_examples=12)
@given(
    kind=st.sampled_from(["random", "scale_free", "community"]),
    size=st.integers(12, 150),
    model=st.sampled_from(["SI", "SIS", "SIRS", "SEIRD", "hospital"]),
    share_seeded=st.floats(0, 1),
    sections=st.fixed_dictionaries(
        {},
        optional={
            "masks": st.just({"coverage": 0.5}),
            "vaccination": st.just({"coverage": 0.3, "priority": "most_contacts"}),
            "testing": st.builds(dict, share=st.just(0.5), delay_days=st.sampled_from([0, 1])),
        },
    ),
)
def test_every_twin_keeps_its_people(kind, size, model, share_seeded, sections):
    scenario = Scenario(
        days=6,
        population={"size": size, "initial_infected": max(1, int(size * share_seeded))},
        contacts={"kind": kind},
        disease={"model": model, "transmission_rate": 0.1},
        **sections,
    )
    setting = World.build(scenario).setting
    for found in (solve_twin(name, scenario, setting) for name in COSTLY):
        if isinstance(found, Twin):
            people = found.counts[list(scenario.disease.graph.names)].sum(axis=1)
            assert people.to_numpy() == pytest.approx(size, rel=1e-3)
            assert (found.counts["total_infections"].diff()[1:] > -1e-3).all()


def test_with_one_initial_case_message_passing_is_the_mean_over_who_that_is():
    tree = nx.star_graph(3)
    scenario = Scenario(
        days=15,
        population={"initial_infected": 1},
        contacts=tree,
        disease={"transmission_rate": 0.2},
    )
    exact = np.mean([master_equation(tree, first, 0.2, 1 / 7, 15)[-1] for first in tree], axis=0)
    assert twin("message_passing", scenario).risks == pytest.approx(exact, abs=5e-4)


@pytest.mark.parametrize("name", list(PREDICTIONS)[2:])
def test_edges_that_all_weigh_nothing_are_refused(name):
    weights = dict.fromkeys(["household", "school", "workplace", "casual"], 0)
    scenario = on(
        {"kind": "community", "layer_weights": weights}, 1000, disease={"transmission_rate": 0.1}
    )
    with pytest.raises(NotApplicable, match="no edge has any weight"):
        twin(name, scenario)


def test_if_everyone_is_immune_cliques_has_only_the_initial_cases():
    scenario = on({"kind": "community"}, 1000, vaccination={"coverage": 1})
    assert solved("cliques", scenario)["total_infections"].to_numpy() == pytest.approx(2)


def test_cliques_declines_before_it_builds_too_many_classes():
    scenario = on(
        {"kind": "community"},
        2000,
        vaccination=[
            {"doses_per_day": 30, "efficacy": 0.8, "waning_days": 20, "priority": "most_contacts"},
            {"coverage": {"ramp": [[0, 0], [30, 0.5]]}, "action": "leaky", "efficacy": 0.6},
        ],
        masks={"coverage": {"ramp": [[5, 0], [20, 0.3]]}},
    )
    with pytest.raises(NotApplicable, match="too many"):
        twin("cliques", scenario)


@pytest.mark.parametrize(
    ("second_layer", "omission"),
    [
        (nx.caveman_graph(20, 20), "the same people meet in several groups"),
        (nx.barabasi_albert_graph(400, 2, seed=0), "degrees outside the groups"),
        (nx.circulant_graph(400, [5, 10, 15]), "clustering outside the groups"),
    ],
)
def test_cliques_names_what_it_leaves_out_of_a_layered_graph(second_layer, omission):
    graph = nx.MultiGraph()
    graph.add_edges_from(nx.caveman_graph(100, 4).edges, layer="home")
    graph.add_edges_from(second_layer.edges, layer="other")
    scenario = Scenario(days=2, contacts=graph, disease={"transmission_rate": 0.1})
    assert any(omission in each for each in twin("cliques", scenario).ignores)
    assert not twin("cliques", on({"kind": "community"}, 3000, days=2)).ignores

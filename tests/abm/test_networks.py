import gzip

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from abm.networks.build import build_network
from abm.world import World
from scenario import InputError, Scenario
from tests.z_scores import assert_near


def scenario_on(contacts, size=None, seed=1, **disease):
    return Scenario(
        population={"size": size},
        contacts=contacts,
        disease=disease or {"transmission_rate": 0.1},
        ensemble={"seed": seed},
    )


def graph_of(contacts, size=None):
    return build_network(scenario_on(contacts, size)).to_networkx()


def weights(graph):
    return {frozenset((a, b)): weight for a, b, weight in graph.edges(data="weight")}


@given(
    st.sampled_from(["random", "regular", "small_world", "scale_free"]),
    st.integers(3, 40),
    st.floats(0, 0.999),
    st.integers(0, 1000),
)
def test_generated_networks_are_simple_and_have_the_edges_asked_for(kind, size, density, seed):
    degree = 2 * int(density * ((size + 1) // 2))
    network = build_network(scenario_on({"kind": kind, "mean_degree": degree}, size, seed))
    graph = network.to_networkx()
    assert dict(graph.degree) == dict(enumerate(network.degrees))  # no loops or repeats
    edges = {"scale_free": degree // 2 * (size - degree // 2), "random": len(graph.edges)}
    assert len(graph.edges) == edges.get(kind, size * degree // 2)
    assert kind != "regular" or set(network.degrees) == {degree}


def test_random_degrees_are_poisson():
    degrees = build_network(scenario_on({"kind": "random", "mean_degree": 4}, 300_000)).degrees
    expected = len(degrees) * np.append(stats.poisson.pmf(range(12), 4), stats.poisson.sf(11, 4))
    assert stats.chisquare(np.bincount(degrees.clip(max=12)), expected).pvalue > 0.001


def test_small_world_clustering_matches_barrat_and_weigt():
    graph = graph_of({"kind": "small_world", "mean_degree": 10, "rewiring": 0.2}, 10_000)
    ring = 3 * 8 / (4 * 9)
    assert nx.average_clustering(graph) == pytest.approx(ring * 0.8**3, abs=0.015)


def test_scale_free_degrees_follow_the_known_law():
    degrees = build_network(scenario_on({"kind": "scale_free", "mean_degree": 6}, 100_000)).degrees
    for k in (3, 4, 10):
        share = 2 * 3 * 4 / (k * (k + 1) * (k + 2))
        assert_near(degrees == k, share, standard_error=np.sqrt(share / 100_000))


def test_given_degrees_are_met():
    listed = [40, 30, 0] + [2] * 97
    assert build_network(scenario_on({"degrees": listed})).degrees.tolist() == listed
    shared = build_network(scenario_on({"degrees": {"2": 0.9, "20": 0.1}}, 1000)).degrees
    assert np.bincount(shared)[[2, 20]].tolist() == [900, 100]


def test_impossible_degrees_are_noted():
    assert (
        "off by 1" in build_network(scenario_on({"kind": "regular", "mean_degree": 3}, 7)).notes[0]
    )


def test_a_graph_comes_out_as_it_went_in():
    graph = nx.Graph([("Ana", (1, 2), {"weight": 2.5}), ((1, 2), 7)])
    graph.add_node("alone")
    again = graph_of(graph)
    assert list(again) == list(graph)
    assert weights(again) == {frozenset(("Ana", (1, 2))): 2.5, frozenset(((1, 2), 7)): 1}


def test_directions_are_averaged_repeats_added_and_loops_dropped():
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from(
        [(0, 1, 1), (0, 1, 2), (1, 0, 5), (1, 2, 3), (2, 2, 1), (2, 3, 0)]
    )
    network = build_network(scenario_on(graph))
    assert weights(network.to_networkx()) == {frozenset((0, 1)): 4, frozenset((1, 2)): 3}
    assert (network.size, len(network.notes)) == (4, 3)


@pytest.mark.parametrize("weight", [-1, float("nan"), "heavy"])
def test_bad_weights_name_the_edge(weight):
    with pytest.raises(InputError, match="the edge 'a' to 'b' has weight"):
        graph_of(nx.Graph([("a", "b", {"weight": weight})]))


def test_files_of_every_kind_give_the_same_network(tmp_path):
    expected = {frozenset("ab"): 1.5, frozenset("bc"): 0.5}
    (tmp_path / "records.gz").write_bytes(gzip.compress(b"20 a b\n40 b a\n40 c b\n60 a b\n"))
    (tmp_path / "edges.csv").write_text("source,target,weight\na,b,1.5\nb,c,0.5\n")
    source = nx.Graph([("a", "b", {"weight": 1.5}), ("b", "c", {"weight": 0.5})])
    nx.write_graphml(source, tmp_path / "people.graphml.gz")
    for name, columns in [
        ("records.gz", ["time", "source", "target"]),
        ("edges.csv", None),
        ("people.graphml.gz", None),
    ]:
        assert weights(graph_of({"path": tmp_path / name, "columns": columns})) == expected


def test_r0_and_rate_on_a_regular_network():
    contacts = {"kind": "regular", "mean_degree": 6}
    assert World.build(
        scenario_on(contacts, 100, r0=2.5)
    ).setting.transmission_rate == pytest.approx(1 / 7)
    assert World.build(
        scenario_on(contacts, 100, transmission_rate=1 / 7)
    ).setting.r0 == pytest.approx(2.5)
    with pytest.raises(
        InputError, match=r"r0 = 6 is more than this network can carry \(at most 5.0\)"
    ):
        World.build(scenario_on(contacts, 100, r0=6))


@pytest.mark.parametrize(
    ("stay", "law"),
    [
        ({"mean": 6, "shape": 3}, stats.gamma(3, scale=2)),
        (
            {
                "mean": np.exp(1.125),
                "sd": np.exp(1.125) * np.sqrt(np.expm1(0.25)),
                "distribution": "lognormal",
            },
            stats.lognorm(0.5, scale=np.e),
        ),
    ],
)
def test_r0_with_many_weights_matches_its_definition(stay, law):
    graph = nx.gnm_random_graph(120, 400, seed=1)
    strengths = np.random.default_rng(1).lognormal(size=400)
    nx.set_edge_attributes(graph, dict(zip(graph.edges, strengths, strict=True)), "weight")
    hazards = 0.05 * nx.to_numpy_array(graph)
    passing = integrate.quad_vec(lambda days: -np.expm1(-hazards * days) * law.pdf(days), 0, 100)[0]
    expected = (passing.sum(axis=1) ** 2 - (passing**2).sum(axis=1)).sum() / passing.sum()
    world = World.build(scenario_on(graph, transmission_rate=0.05, infectious_days=stay))
    assert world.setting.r0 == pytest.approx(expected, rel=1e-3)

import networkx as nx
import numpy as np
import pytest

from abm.networks.build import build_network
from abm.networks.rewiring import rewired_in_place, weights_vary_in_place
from scenario import Scenario


@pytest.fixture(scope="module")
def network():
    graph = nx.watts_strogatz_graph(2000, 10, 0.2, seed=1)
    nx.set_node_attributes(graph, {n: "AB"[n // 1000] for n in graph}, "region")
    for first, second, edge in graph.edges(data=True):
        edge["weight"] = 5.0 if min(first, second) % 4 == 0 else 1.0
    return build_network(Scenario(contacts=graph, disease={"r0": 1}))


def weight_to_second_region(network):
    return network.pair_weights() @ (network.people.regions == 1)


@pytest.mark.parametrize("keep_weights", [False, True])
def test_rewiring_in_place_keeps_regions_and_loses_triangles(network, keep_weights):
    rewired = rewired_in_place(network, 1, keep_weights=keep_weights)
    assert nx.transitivity(rewired.to_networkx()) < 0.02
    assert np.mean(rewired.degrees == network.degrees) > 0.98  # but for pairs drawn twice
    before, after = map(weight_to_second_region, (network, rewired))
    assert after[:1000].sum() == pytest.approx(before[:1000].sum())
    assert np.allclose(after, before) == keep_weights


def test_the_weights_of_layers_and_regions_are_not_those_of_single_edges(network):
    regions = [{"name": "A", "size": 300, "density": 2}, {"name": "B", "size": 300}]
    layered = Scenario(contacts={"kind": "community"}, regions=regions, disease={"r0": 1})
    assert not weights_vary_in_place(build_network(layered))
    assert weights_vary_in_place(network)

"""Weights of any size give the right epidemic or a refusal."""

import networkx as nx
import pandas as pd
import pytest

import abm
from scenario import InputError, Scenario

both_engines = pytest.mark.parametrize("run", [abm.run_ensemble, abm.EpidemicModel])


def ring(weight, first_weight=None, *, layer_weights=None, **disease):
    graph = nx.circulant_graph(40, [1, 2, 3])
    nx.set_edge_attributes(graph, weight, "weight")
    nx.set_edge_attributes(graph, "home", "layer")
    graph.edges[0, 1]["weight"] = first_weight or weight
    return Scenario(
        days=60,
        population={"initial_infected": 3},
        contacts={"graph": graph, "layer_weights": layer_weights},
        disease=disease,
    )


@both_engines
@pytest.mark.parametrize("disease", [{"r0": 2}, {"transmission_rate": 0.1}])
@pytest.mark.parametrize(
    ("weight", "first_weight", "layer_weight", "named"),
    [
        (1e308, None, 1, r"above 1e\+100"),
        (1, 1e308, 1, "the edge 0 to 1"),
        (1e308, None, 1e4, r"layer_weights: an edge has a weight above 1e\+100"),
        (1e99, None, 1e4, "layer_weights: the edge"),
        (1e-310, None, 1, "at least 1e-100"),
        (1, None, 1e-310, "at least 1e-100"),
    ],
)
def test_weights_out_of_range(run, disease, weight, first_weight, layer_weight, named):
    with pytest.raises(InputError, match=named):
        run(ring(weight, first_weight, layer_weights={"home": layer_weight}, **disease))


@pytest.mark.parametrize(
    "text",
    [
        "source,target,weight\na,b,1e308\na,b,1e308\nb,c,1\n",
        "time,source,target,weight\n20,a,b,1e308\n40,b,c,1e308\n60,c,d,1e308\n",
    ],
    ids=["repeats", "rescaled to their mean"],
)
def test_weights_in_a_file_whose_sum_overflows(text, tmp_path):
    (tmp_path / "pairs.csv").write_text(text)
    scenario = Scenario(
        population={"initial_infected": 1},
        contacts={"path": tmp_path / "pairs.csv"},
        disease={"transmission_rate": 0.1},
    )
    with pytest.raises(InputError, match=r"pairs\.csv: .* above 1e\+100"):
        abm.run_ensemble(scenario)


def test_well_mixed_regions_of_next_to_no_weight():
    scenario = Scenario(
        regions=[{"name": "a", "size": 50}, {"name": "b", "size": 50}],
        contacts={"layer_weights": {"local": 1e-310}},
        disease={"r0": 2},
    )
    with pytest.raises(InputError, match="at least 1e-100"):
        abm.run_ensemble(scenario)


@both_engines
@pytest.mark.parametrize("heavy", [1e12, 1e18, 1e100])
def test_a_weight_that_swamps_the_others_in_the_running_sums(run, heavy):
    with pytest.raises(InputError, match="Lower it or the largest weights"):
        run(ring(1, heavy, transmission_rate=0.1))
    with pytest.raises(InputError, match="more than this network can carry"):
        run(ring(1, heavy, r0=2))


def test_an_r0_on_edges_that_all_weigh_nothing():
    with pytest.raises(InputError, match="leaves no contact any weight"):
        abm.run_ensemble(ring(1, layer_weights={"home": 0}, r0=2))


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
@pytest.mark.parametrize("scale", [2.0**330, 2.0**-330])
def test_with_r0_given_the_unit_of_weight_changes_nothing(engine, scale):
    scaled, plain = (
        abm.run_ensemble(ring(weight, r0=2).with_changes({"ensemble.engine": engine}), runs=3)
        for weight in (scale, 1)
    )
    assert plain.outcomes.attack_rate.max() > 0.2
    pd.testing.assert_frame_equal(scaled.daily, plain.daily)

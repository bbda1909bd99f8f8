"""The twins against EoN's solvers, published values, and each other."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from abm.world import World
from aggregate import Gompertz
from aggregate.twins.catalogue import PREDICTIONS, predict
from aggregate.twins.effective import effective_fit
from aggregate.twins.gompertz import gompertz_backtest
from aggregate.twins.parts.twin import NotApplicable, Twin
from scenario import Scenario


def on(contacts, size=50_000, **sections):
    population = {"size": size, "initial_infected": size // 500}
    return Scenario(
        **{"population": population, "contacts": contacts, "disease": {"r0": 2.5}} | sections
    )


def solved(name, scenario):
    return PREDICTIONS[name](scenario, World.build(scenario).setting).counts


def largest_gap(ours, theirs):
    return np.abs(np.asarray(ours) - np.asarray(theirs)).max() / np.max(theirs)


@pytest.fixture
def eon():
    return pytest.importorskip("EoN")


@pytest.mark.parametrize("kind", ["random", "scale_free"])
def test_edge_based_matches_eon(eon, kind):
    world = World.build(on({"kind": kind}, 3000))
    graph, rate = world.network.to_networkx(), world.transmission_rate
    _, susceptible, infectious, _ = eon.EBCM_from_graph(
        graph, rate, 1 / 7, rho=0.002, tmax=180, tcount=181
    )
    ours = solved("edge_based", world.scenario)
    assert largest_gap(ours["susceptible"], susceptible) < 1e-3
    assert largest_gap(ours["infectious"], infectious) < 1e-3


@pytest.mark.parametrize("model", ["SIR", "SIS"])
def test_pairwise_matches_eon(eon, model):
    # It has no triangles, and so nothing for the clustering correction to act on.
    graph = nx.circulant_graph(1000, [1, 3, 5])
    scenario = on(graph, 1000, disease={"model": model, "transmission_rate": 0.1})
    solver = getattr(eon, f"{model}_homogeneous_pairwise_from_graph")
    infectious = solver(graph, 0.1, 1 / 7, rho=0.002, tmax=180, tcount=181)[2]
    assert largest_gap(solved("pairwise", scenario)["infectious"], infectious) < 1e-3


@pytest.mark.parametrize(
    ("contacts", "attack_rate", "peak_share", "peak_day"),
    [
        ({"kind": "random"}, 0.894, 0.286, 24),
        ({"kind": "regular", "mean_degree": 6}, 0.981, 0.439, 16),
        ({"kind": "small_world"}, 0.945, 0.324, 23),
    ],
)
def test_edge_based_gives_the_published_column(contacts, attack_rate, peak_share, peak_day):
    shares = solved("edge_based", on(contacts)) / 50_000
    # The published values are rounded, and come from another draw of each graph.
    assert shares["ever_infected"].iloc[-1] == pytest.approx(attack_rate, abs=0.0015)
    assert shares["infectious"].max() == pytest.approx(peak_share, abs=0.0015)
    assert shares["infectious"].idxmax() == peak_day


def test_clustering_is_measured_and_slows_the_pairwise_twin():
    scenario = on({"kind": "small_world"}, 5000)
    world = World.build(scenario)
    assert world.setting.clustering == pytest.approx(
        nx.transitivity(world.network.to_networkx()), abs=0.012
    )
    assert (
        solved("pairwise", scenario)["infectious"].idxmax()
        > solved("edge_based", scenario)["infectious"].idxmax() + 5
    )


def test_the_network_twins_coincide_on_a_random_network():
    scenario = on(
        {"kind": "random"},
        disease={"model": "SEIRD", "r0": 3, "infectious_days": {"mean": 7, "shape": 2}},
        masks={"coverage": 0.3},
        vaccination={
            "coverage": {"steps": [[20, 0.3]]},
            "efficacy": 0.7,
            "efficacy_against_death": 0.5,
        },
        distancing={"contacts": {"ramp": [[30, 1], [60, 0.7]]}},
    )
    pairwise, edge_based = solved("pairwise", scenario), solved("edge_based", scenario)
    assert all(
        largest_gap(pairwise[name], edge_based[name]) < 0.01 for name in ("infectious", "dead")
    )


@settings(max_examples=25)
@given(
    st.sampled_from(["well_mixed", "random", "small_world", "community"]),
    st.sampled_from(["SIS", "SIRS", "SEIRD", "hospital"]),
    st.sampled_from(["events", "simultaneous"]),
    st.sets(st.sampled_from(["masks", "vaccination", "distancing", "population"])),
)
def test_every_twin_refuses_or_conserves_people(kind, model, scheduler, extras):
    sections = {
        "masks": {"coverage": {"steps": [[4, 0.4]]}},
        "vaccination": {"doses_per_day": 4, "efficacy": 0.8, "waning_days": 20, "delay_days": 2},
        "distancing": {"contacts": 0.3, "when": {"quantity": "infectious", "above": 20}},
        "population": {
            "size": 500,
            "initial_infected": 5,
            "birth_rate": 0.01,
            "imported_per_day": 1,
        },
    }
    chosen = {name: sections[name] for name in extras}
    scenario = on(
        {"kind": kind},
        500,
        days=25,
        disease={"model": model, "r0": 3},
        ensemble={"scheduler": scheduler},
        **chosen,
    )
    twins = predict(scenario, World.build(scenario).setting)
    assert isinstance(twins["mass_action"], Twin)
    for counts in (twin.counts for twin in twins.values() if isinstance(twin, Twin)):
        assert counts.iloc[:, :-2].sum(axis=1).tolist() == pytest.approx([500] * 26, rel=1e-4)
        assert (counts["ever_infected"] <= counts["total_infections"] + 1e-3).all()
        assert (counts["total_infections"].diff()[1:] > -1e-3).all()


def test_twins_say_why_they_refuse_and_what_they_ignore():
    scenario = on(
        {"kind": "community"}, 1000, disease={"model": "SIRS", "r0": 2}, testing={"share": 0.5}
    )
    twins = predict(scenario, World.build(scenario).setting)
    assert "susceptible again" in str(twins["edge_based"])
    assert "testing and isolation" in twins["mass_action"].ignores
    assert "testing and isolation" not in twins["pairwise"].ignores
    assert "differences in the weight of edges" in twins["pairwise"].ignores
    with pytest.raises(NotApplicable, match="well mixed"):
        solved("pairwise", on({"kind": "well_mixed"}))


def test_the_printed_equations_of_the_textbook_sird():
    scenario = on({"kind": "well_mixed"}, disease={"model": "SIRD", "r0": 2.1})
    twin = PREDICTIONS["mass_action"](scenario, World.build(scenario).setting)
    assert twin.equations == (
        "λ = β·infectious / N",
        "d susceptible/dt = − λ·susceptible",
        "d infectious/dt = λ·susceptible − γ[infectious]·infectious",
        "d recovered/dt = 0.99·γ[infectious]·infectious",
        "d dead/dt = 0.01·γ[infectious]·infectious",
    )
    assert twin.parameters == pytest.approx(
        {"N": 50_000, "ρ": 0.002, "γ[infectious]": 1 / 7, "β": 0.3}
    )


def test_the_effective_fit_recovers_a_plain_sird_and_shows_what_it_misses_otherwise():
    plain = solved("mass_action", on({"kind": "well_mixed"}, disease={"model": "SIRD", "r0": 2.1}))
    fit = effective_fit(plain, 50_000)
    assert (fit.beta, fit.gamma, fit.fatality) == pytest.approx((0.3, 1 / 7, 0.01), rel=1e-3)
    assert (
        fit.curve_error
        < 1e-3
        < effective_fit(solved("edge_based", on({"kind": "scale_free"})), 50_000).curve_error
    )


def test_gompertz_foretells_itself_but_overshoots_an_sir():
    own = Gompertz.from_initial(final_size=5000, initial=10, rate=0.08)(np.arange(150.0))
    assert gompertz_backtest(own)["largest_error"].max() < 1e-3
    sir = gompertz_backtest(
        solved("mass_action", on({"kind": "well_mixed"}))["total_infections"].to_numpy()
    )
    assert (sir["final_size_error"] > 0).all()
    assert pd.Series(sir["final_size_error"]).is_monotonic_decreasing

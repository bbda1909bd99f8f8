"""For one seed, the compiled engine and the Mesa engine give the same epidemic."""

import networkx as nx
import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

import abm
from scenario import Scenario

shares = st.sampled_from([0, 0.1, 0.3, 0.6, 0.9, 1])
means = st.sampled_from([2, 3, 4.5])
stays = st.one_of(
    means,
    st.fixed_dictionaries({"mean": means, "shape": st.sampled_from([0.3, 2, 7.5])}),
    st.fixed_dictionaries({"mean": means, "distribution": st.just("fixed")}),
    st.fixed_dictionaries({"mean": means, "sd": st.just(2), "distribution": st.just("lognormal")}),
)


def schedules(highest, *, rising=False):
    levels = st.lists(shares.map(lambda share: share * highest), min_size=3, max_size=3)
    forms = st.sampled_from(["steps", "ramp"] if rising else ["steps", "ramp", "curve"])
    return shares.map(lambda share: share * highest) | st.builds(
        lambda form, values: {form: list(zip([1, 4.5, 9], values, strict=True))},
        forms,
        levels.map(sorted) if rising else levels,
    )


def some(most=2, **keys):
    return st.lists(st.fixed_dictionaries(keys), max_size=most)


@st.composite
def graphs(draw, size):
    rng = np.random.default_rng(draw(st.integers(0, 99)))
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(f"p{person}" for person in range(size))
    for a, b in rng.integers(size, size=(3 * size, 2)):
        graph.add_edge(f"p{a}", f"p{b}", weight=rng.choice([0, 0.3, 1, 2.7]))
    return graph


@st.composite
def diseases(draw):
    rate = {"transmission_rate": draw(st.sampled_from([0.15, 0.6, 1.5, 12]))}
    model = draw(st.sampled_from(["SI", "SIS", "SIR", "SIRS", "SIRD", "SEIR", "SEIRD", None, None]))
    if model is None:
        afterwards = draw(st.sampled_from(["susceptible", "sheltered", "mild"]))
        return rate | {
            "stages": [
                {
                    "name": "susceptible",
                    "days": draw(stays),
                    "next": {"sheltered": 0.3, "susceptible": 0.7},
                },
                {
                    "name": "early",
                    "days": draw(stays),
                    "infectiousness": 0.5,
                    "next": {"mild": 0.6, "dead": 0.1, "sheltered": 0.3},
                },
                {"name": "mild", "days": draw(stays), "infectiousness": 2, "next": afterwards},
                {"name": "sheltered", "days": draw(stays), "next": "susceptible"},
                {"name": "dead"},
            ]
        }
    keys = {"E": ("latent_days", stays), "D": ("fatality", shares)}
    extra = {key: draw(values) for letter, (key, values) in keys.items() if letter in model}
    if model != "SI":
        extra["infectious_days"] = draw(stays)
    if model == "SIRS":
        extra["immunity_days"] = draw(stays)
    return rate | extra | {"model": model}


@st.composite
def scenarios(draw):
    size = draw(st.integers(8, 50))
    kinds = st.sampled_from(["random", "regular", "small_world", "scale_free"])
    generated = st.fixed_dictionaries({"kind": kinds, "mean_degree": st.sampled_from([2, 6])})
    return Scenario(
        days=draw(st.integers(8, 20)),
        population={"size": size, "initial_infected": draw(st.sampled_from([3, 1, 8]))},
        contacts=draw(generated | st.just({"kind": "well_mixed"}) | graphs(size)),
        disease=draw(diseases()),
        masks=draw(
            some(
                coverage=schedules(0.4),
                outward_passage=shares,
                inward_passage=shares,
                wearers=st.sampled_from(["fixed", "per_contact"]),
            )
        ),
        vaccination=draw(
            some(
                coverage=schedules(0.8, rising=True),
                efficacy=shares,
                action=st.sampled_from(["all_or_nothing", "leaky"]),
                priority=st.sampled_from(["random", "most_contacts"]),
            )
        ),
        distancing=draw(some(contacts=schedules(1.6))),
        ensemble={
            "runs": 2,
            "seed": draw(st.integers(0, 2**63 - 1)),
            "scheduler": draw(st.sampled_from(["events", "simultaneous"])),
            "step_days": draw(st.sampled_from([1, 0.1, 0.7, 2])),
            "redraw_network": draw(st.booleans()),
        },
    )


@settings(max_examples=250)
@given(scenarios())
def test_engines_agree_and_people_are_conserved(scenario):
    compiled, mesa = (abm.run_ensemble(scenario, engine=e, jobs=1) for e in ("compiled", "mesa"))
    pd.testing.assert_frame_equal(compiled.daily, mesa.daily)
    pd.testing.assert_frame_equal(compiled.outcomes, mesa.outcomes)
    pd.testing.assert_frame_equal(compiled.transmission_tree(1), mesa.transmission_tree(1))
    stages = compiled.daily[list(scenario.disease.graph.names)]
    assert (stages.sum(axis=1) == scenario.population.size).all()
    assert (compiled.daily >= 0).all().all()


def test_engines_agree_on_thousands_of_people():
    scenario = Scenario(
        population={"size": 5000, "initial_infected": 10},
        contacts={"kind": "scale_free"},
        disease={"model": "SEIRD", "r0": 6},
    )
    model = abm.EpidemicModel(scenario, rng=7, run=2)
    model.run_model()
    tree = abm.run_ensemble(scenario, runs=3, seed=7).transmission_tree(2)
    assert len(tree) > 2000
    pd.testing.assert_frame_equal(model.transmission_tree(), tree)

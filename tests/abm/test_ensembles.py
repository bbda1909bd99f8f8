import gc
import weakref

import mesa
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import abm
from abm.ensembles.takeoff import size_threshold
from scenario import InputError, Scenario
from tests.z_scores import assert_near, share_error


class Hermit(abm.Person):
    def transmission_chance(self, other):
        return 0


class Counting(abm.Person):
    turns = 0

    def step(self):
        self.turns += 1


class Curfew(abm.EpidemicModel):
    def __init__(self, scenario, rng=None):
        self.curfew_day = 5
        super().__init__(scenario, rng=rng)

    def contact_level(self, layer=None):
        return float(self.now < self.curfew_day)


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
def test_results_do_not_depend_on_the_number_of_jobs(crowd, engine):
    # The compiled case is large enough for joblib to share the network through a memory map.
    size = 40_000 if engine == "compiled" else 200
    scenario = crowd(size, 10, days=30, contacts={"kind": "random"}, ensemble={"engine": engine})
    one, two = (abm.run_ensemble(scenario, runs=8, jobs=jobs) for jobs in (1, 2))
    pd.testing.assert_frame_equal(one.daily, two.daily)
    assert one.outcomes["attack_rate"].nunique() > 1


def test_progress_counts_every_run(crowd):
    done = []
    abm.run_ensemble(crowd(200, 5), runs=37, progress=done.append)
    assert sum(done) == 37


def test_a_subclass_runs_in_an_ensemble(crowd):
    scenario = crowd(300, 10, days=30)
    own = abm.run_ensemble(scenario, runs=6, jobs=2, model=Curfew)
    built_in = scenario.with_changes({"distancing.0.contacts": {"steps": [[5, 0]]}})
    pd.testing.assert_frame_equal(own.daily, abm.run_ensemble(built_in, runs=6).daily)
    assert (
        abm.run_ensemble(scenario, runs=2, person=Hermit).counts.final.total_infections == 10
    ).all()
    with pytest.raises(InputError, match="person="):
        abm.run_ensemble(scenario, model=Hermit)


@pytest.mark.parametrize(
    ("scheduler", "turns"), [("events", 3), ("simultaneous", 6), ("random", 6)]
)
def test_the_model_steps_a_day_at_a_time(crowd, scheduler, turns):
    scenario = crowd(30, 3, days=3, ensemble={"scheduler": scheduler, "step_days": 0.5})
    model = abm.EpidemicModel(scenario, rng=np.random.default_rng(1), person=Counting)
    model.run_model()
    assert isinstance(model, mesa.Model)
    assert {person.turns for person in model.agents} == {turns}
    collected = model.datacollector.get_model_vars_dataframe()
    assert len(collected) == 4
    assert collected["infectious"].iloc[-1] == sum(p.stage == "infectious" for p in model.agents)


def test_finished_models_are_freed(crowd):
    made = []

    def remembered(scenario, rng):
        model = abm.EpidemicModel(scenario, rng=rng)
        made.append(weakref.ref(model))
        return model

    abm.run_ensemble(crowd(20, 1, days=3), runs=3, jobs=1, model=remembered)
    gc.collect()
    assert [model() for model in made] == [None] * 3


def test_states_come_out_on_the_graph_and_the_tree_follows_its_edges():
    graph = nx.les_miserables_graph()
    scenario = Scenario(
        contacts=graph,
        population={"initial_infected": 4},
        disease={"r0": 4},
        days=20,
        masks=[{"coverage": 0.3}],
        vaccination=[{"coverage": 0.1, "priority": "most_contacts"}],
    )
    model, ensemble = abm.EpidemicModel(scenario), abm.run_ensemble(scenario, runs=1)
    model.run_model()
    people = ensemble.to_networkx().nodes
    assert dict(people(data=True)) == dict(model.to_networkx().nodes(data=True))
    assert people["Valjean"]["vaccinated"]
    assert not people["Napoleon"]["vaccinated"]
    tree = ensemble.transmission_tree()
    assert set(tree["infectee"]) == {
        name for name in people if people[name]["stage"] != "susceptible"
    }
    caused = tree.dropna()
    assert len(caused) == len(tree) - 4 > 0
    assert all(map(graph.has_edge, caused["infector"], caused["infectee"]))
    generation = tree.set_index("infectee")["generation"]
    assert (caused["generation"] == caused["infector"].map(generation) + 1).all()


def test_fixed_wearers_keep_their_type_while_another_spreads(crowd):
    masks = [{"coverage": {"ramp": [[0, 0], [10, 0.5]]}}, {"coverage": 0.3}]
    ensemble = abm.run_ensemble(crowd(2000, 0, masks=masks), runs=1)
    early, late = (
        {person for person, masked in ensemble.to_networkx(day=day).nodes("masked") if masked}
        for day in (0, 10)
    )
    assert early < late
    assert_near(len(late) / 2000, 0.8, standard_error=share_error(0.8, 2000))


def test_alignment_restores_the_peak_that_averaging_flattens(crowd):
    curves = abm.run_ensemble(crowd(50_000, 1), runs=150, jobs=1).curves
    peaks = curves.query("quantity == 'infectious'").groupby("source")["value"].max() / 50_000
    assert peaks["major_runs"] == pytest.approx(1 - (1 + np.log(2.5)) / 2.5, abs=0.003)
    assert peaks["all_runs"] < 0.16


def test_runs_are_not_aligned_when_the_calendar_matters(crowd):
    scenario = crowd(2000, 2, distancing=[{"contacts": {"steps": [[30, 0.5]]}}])
    assert not abm.run_ensemble(scenario, runs=20).sample.lateness.any()
    assert abm.run_ensemble(
        scenario.with_changes({"distancing": None}), runs=20
    ).sample.lateness.any()


def test_one_hump_of_outbreak_sizes_is_not_cut_in_two():
    sizes = np.arange(2500, 4000)
    assert size_threshold(sizes, size=50_000, seeds=100) < sizes.min()


def test_a_very_fast_disease_outgrows_the_first_queue():
    disease = {"model": "SIS", "transmission_rate": 50, "infectious_days": 1}
    scenario = Scenario(population={"size": 100}, disease=disease, days=5)
    compiled, by_mesa = (abm.run_ensemble(scenario, runs=1, engine=e) for e in ("compiled", "mesa"))
    assert len(compiled.transmission_tree()) > 400
    pd.testing.assert_frame_equal(compiled.transmission_tree(), by_mesa.transmission_tree())

import datetime
import math

import networkx as nx
import numpy as np
import pydantic
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scenario import Disease, Distancing, InputError, Masks, Scenario
from scenario.editing.changes import parse_settings

SIR = {"model": "SIR", "r0": 2}
TOWN = """
name = "Vilafranca del Penedès"
days = 2020-04-30
start = 2020-03-01
[population]
size = 1_000
[contacts]
kind = "small_world"
mean_degree = 6
[disease]
model = "SEIRD"
r0 = 2.5
infectious_days = { mean = 7, shape = 3 }
[[masks]]
coverage = { ramp = [[2020-03-11, 0.0], [20, 0.8]] }
"""


@pytest.fixture
def town(tmp_path):
    path = tmp_path / "town.toml"
    path.write_text(TOWN, encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("model", "stages"),
    [
        ("SI", "infectious"),
        ("SIS", "infectious"),
        ("SIR", "infectious recovered"),
        ("SIRS", "infectious recovered"),
        ("SIRD", "infectious recovered dead"),
        ("SEIR", "exposed infectious recovered"),
        ("seird", "exposed infectious recovered dead"),
    ],
)
def test_presets_are_stage_graphs(model, stages):
    graph = Disease(model=model, transmission_rate=0.3).graph
    assert graph.names == ("susceptible", *stages.split())
    assert graph.reinfects == (model in ("SIS", "SIRS"))
    assert graph.infectious_days() == (math.inf if model == "SI" else pytest.approx(7))


def test_infectious_days_add_up_over_branches_and_relapses():
    stages = [
        {"name": "early", "days": 2, "infectiousness": 0.5, "next": {"ill": 0.6, "well": 0.4}},
        {"name": "ill", "days": 5, "infectiousness": 1, "next": {"ill": 0.5, "well": 0.5}},
        {"name": "well"},
    ]
    assert Disease(r0=2, stages=stages).graph.infectious_days() == pytest.approx(1 + 0.6 * 10)


def test_dates_become_days(town):
    scenario = Scenario.from_toml(town)
    assert scenario.days == 60
    assert scenario.masks[0].share(15) == pytest.approx(0.4)


def test_scenarios_are_frozen(town):
    with pytest.raises(pydantic.ValidationError):
        Scenario.from_toml(town).disease.r0 = 3


def test_a_graph_is_copied():
    graph = nx.path_graph(3)
    scenario = Scenario(contacts=graph, disease=SIR)
    graph.add_edge(0, 2)
    assert scenario.contacts.graph.number_of_edges() == 2


def test_a_written_scenario_reads_back_equal(town, tmp_path):
    scenario = Scenario.from_toml(town)
    scenario.to_toml(tmp_path / "again.toml")
    assert Scenario.from_toml(tmp_path / "again.toml") == scenario
    with pytest.raises(InputError, match="exists"):
        scenario.to_toml(tmp_path / "again.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.filterwarnings("ignore:.* is not UTF-8")
def test_a_scenario_as_people_save_it(town, tmp_path, encoding):
    typed = TOWN.replace("[disease]", "[Disease]").replace("mean_degree", "Mean-Degree")
    typed = typed.replace('"small_world"', "“Small World”").replace("[[masks]]", "[masks]")
    typed = typed.replace("start = 2020-03-01", 'start = "2020/3/1"').replace("\n", "\r\n")
    (tmp_path / "typed.toml").write_bytes(typed.encode(encoding))
    assert Scenario.from_toml(tmp_path / "typed.toml") == Scenario.from_toml(town)


@pytest.mark.filterwarnings("ignore:A plain number")
def test_settings_reach_any_key_and_drop_what_they_outdate(town):
    settings = [
        "masks.0.coverage=0.5",
        "vaccination.0.coverage={steps = [[2020-03-05, 0.2]]}",
        "disease.transmission_rate=0.1",
        "disease.model=SIR",
        "disease.infectious_days.mean=4",
        "contacts.kind=random",
        "ensemble.scheduler=random",
        "name=2021",
    ]
    changes = parse_settings(settings)
    scenario = Scenario.from_toml(town, changes=changes)
    assert scenario == Scenario.from_toml(town).with_changes(changes)
    assert (scenario.name, scenario.start) == ("2021", datetime.date(2020, 3, 1))
    assert scenario.masks[0].coverage == 0.5
    assert scenario.vaccination[0].reached(1000)(4) == 0.2
    assert scenario.disease == Disease(
        transmission_rate=0.1, infectious_days={"mean": 4, "shape": 3}
    )
    assert (scenario.contacts.mean_degree, scenario.ensemble.engine) == (6, "mesa")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"disease.infectous_days": 3},
            "disease.infectous_days is not a known key.*'infectious_days'",
        ),
        ({"disease.r0": math.nan}, "disease.r0 = nan must be a finite number"),
        ({"disease.r0": True}, "disease.r0 = True must be a number"),
        ({"disease.r0": None}, "Give r0 or transmission_rate"),
        ({"disease.r0": 2, "disease.transmission_rate": 1}, "both given"),
        ({"disease.model": "SI"}, "stay infectious for good"),
        ({"disease.model": "SEIRX"}, "Did you mean 'SEIR'"),
        ({"disease.immunity_days": 9}, "immunity_days is not part of SEIRD"),
        ({"disease.latent_days": 0}, "disease.latent_days = 0 must be at least"),
        ({"contacts.mean_degree": 5}, "must be an even number"),
        ({"contacts.mean_degree": 1000}, "only 999 others"),
        ({"population.initial_infected": 1001}, "more than the 1,000 people"),
        ({"population.size": 10**12}, "at most 100,000,000"),
        ({"masks.0.coverage": 50}, "masks.0.coverage = 50 must be at most 1"),
        ({"masks.0.coverage": {"steps": [[5, 0.1], [2, 0.2]]}}, "day 2 after day 5"),
        ({"masks.0.coverage": {"steps": [0, 1]}}, r"must be a pair \[day, value\]"),
        ({"masks.1.coverage": 0.3}, "masks have coverages that add up to 1.02 on day 19"),
        ({"masks.5.coverage": 0.3}, "position from 0 to 1"),
        ({"vaccination.0.coverage": {"ramp": [[0, 0.5], [9, 0.1]]}}, "can't be taken back"),
        (
            {"ensemble.scheduler": "simultaneous", "ensemble.step_days": 4},
            "longer than the mean stay",
        ),
        ({"ensemble.scheduler": "random", "ensemble.engine": "compiled"}, "needs the Mesa engine"),
        ({"start": None}, "Add start"),
        ({"start": "01/03/2020"}, "year first"),
    ],
)
def test_faults_name_the_file_the_key_and_the_cause(town, changes, message):
    with pytest.raises(InputError, match=f"town.toml: .*{message}"):
        Scenario.from_toml(town, changes=changes)


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (
            {"name": "b", "days": 1, "next": {"a": 0.5, "b": 0.4}},
            "stages.1.next has shares that add",
        ),
        ({"name": "b", "days": 1, "next": "suceptible"}, "stages.1.next names.*'susceptible'"),
        ({"name": "b", "days": 1}, "stages.1.next is missing"),
    ],
)
def test_faults_in_stages(second, message):
    with pytest.raises(InputError, match=message):
        Disease(r0=2, stages=[{"name": "a", "days": 1, "infectiousness": 1, "next": "b"}, second])


def test_a_schedule_has_no_effect_before_its_first_point_and_holds_after_its_last():
    points = [[10, 0.2], [20, 0.8], [30, 0.4]]
    for form, midway in (("steps", 0.2), ("ramp", 0.5), ("curve", 0.625)):
        share, factor = (
            Masks(coverage={form: points}).share,
            Distancing(contacts={form: points}).factor,
        )
        assert (share(9.9), factor(9.9)) == (0, 1)
        assert [share(15), share(30), factor(500)] == pytest.approx([midway, 0.4, 0.4])


@given(
    st.sampled_from(["steps", "ramp", "curve"]),
    st.dictionaries(st.integers(0, 60), st.floats(0, 1), min_size=1, max_size=5),
)
def test_a_schedule_passes_through_its_points_and_never_above_its_highest(form, levels):
    share = Masks(coverage={form: sorted(levels.items())}).share
    assert [share(day) for day in levels] == pytest.approx(list(levels.values()), abs=1e-6)
    assert all(0 <= share(day) <= share.highest + 1e-9 for day in np.linspace(0, 70, 300))

"""A study tries values that its keys take, and keeps the form of a stay."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

import abm
import experiments
from experiments.analysis.sweeps import design
from experiments.analysis.sweeps.description import notes_on
from experiments.analysis.sweeps.design import sweep_points
from experiments.analysis.sweeps.vary import read_vary
from experiments.analysis.verdicts.choice import TwinChoice
from experiments.analysis.verdicts.stopping import Goal
from experiments.api.sensitivity import describe_sensitivity
from experiments.api.sweep import describe_sweep
from scenario import Scenario
from scenario.editing.keys import path_of, value_at

pytestmark = pytest.mark.filterwarnings("error::scenario.basics.notes.InputWarning")
STAY, DEGREE = "disease.infectious_days", "contacts.mean_degree"


def town(stay=7, **sections):
    keys = {
        "days": 40,
        "population": {"size": 400, "initial_infected": 10},
        "disease": {"r0": 2.5, "infectious_days": stay},
    }
    return Scenario(**keys | sections)


def stored(scenario, vary, latin=None):
    found = describe_sweep(scenario, vary, latin, 0.05, Goal.of(False, None, 1), TwinChoice())[
        "design"
    ]
    return {name: found[name] for name in ("keeps_form", "rounds") if name in found}


@pytest.mark.parametrize(
    "form",
    [{"shape": 4}, {"sd": 2}, {"distribution": "lognormal", "sd": 2}, {"distribution": "fixed"}],
)
@pytest.mark.parametrize("key", ["disease.stages.0.days", "vaccination.0.waning_days"])
def test_a_number_varies_the_mean_of_any_stay(key, form):
    def with_means(mean):
        stages = [{"name": "ill", "days": {"mean": mean} | form, "infectiousness": 1, "next": "ok"}]
        return town(
            disease={"r0": 2, "stages": [*stages, {"name": "ok"}]},
            vaccination={"coverage": 0.5, "waning_days": {"mean": mean} | form},
        )

    point = design.scenario_at(with_means(7), {key: 5})
    assert value_at(point, path_of(key)) == value_at(with_means(5), path_of(key))
    assert stored(with_means(7), {key: [5, 6]}) == {"keeps_form": [key]}


def test_a_sweep_and_sobol_of_a_stay_are_those_of_its_mean():
    gamma = town({"mean": 7, "shape": 4})
    for study, options in (
        (experiments.sweep, {"runs": 3, "latin": 2}),
        (experiments.sensitivity, {"samples": 8}),
    ):
        plain, of_mean = (
            study(gamma, {key: (3, 7)}, jobs=1, **options) for key in (STAY, f"{STAY}.mean")
        )
        pd.testing.assert_frame_equal(
            plain.points.set_axis(of_mean.points.columns, axis=1), of_mean.points
        )
        assert "keeps its form" in plain.summary["notes"][0]


def test_a_calibration_keeps_the_form_and_finds_an_even_degree():
    truth = town(
        {"mean": 5, "shape": 4},
        population={"size": 2000, "initial_infected": 40},
        contacts={"kind": "small_world", "mean_degree": 8, "rewiring": 1},
    ).with_changes({"disease.transmission_rate": 0.08, "days": 25})
    level = abm.run_ensemble(truth, runs=10, jobs=1).daily.groupby("day")["infectious"].mean()
    vary = {STAY: (4.9, 5.1), DEGREE: (4, 14)}
    result = experiments.calibrate(truth, level.round(), vary, kind="level", runs=200, jobs=1)
    assert result.scenario.disease.infectious_days.shape == 4
    assert result.scenario.contacts.mean_degree == 8


def test_a_shape_that_is_varied_too_is_kept_in_either_order():
    for point in ({STAY: 5, f"{STAY}.shape": 3}, {f"{STAY}.shape": 3, STAY: 5}):
        stay = design.scenario_at(town(), point).disease.infectious_days
        assert (stay.mean, stay.shape) == (5, 3)
    assert stored(town(), {f"{STAY}.shape": [3], STAY: [5]}) == {"keeps_form": [STAY]}


def test_a_study_says_what_it_replaces():
    masked = town(masks={"coverage": {"steps": [[5, 0.5]]}}, contacts={"rewiring": 0.3})
    vary = {"masks.0.coverage": (0, 1, 3), "contacts.kind": ["random", "well_mixed"]}
    first, second, third = notes_on(masked, vary, sampled=True)
    assert "count of 3" in first and "steps = [[5, 0.5]]" in second and "rewiring = 0.3" in third


@pytest.mark.parametrize(
    ("sections", "key", "span", "values"),
    [
        ({"contacts": {"kind": "small_world"}}, DEGREE, (3, 10), [4, 6, 8, 10]),
        ({"contacts": {"kind": "scale_free"}}, "Contacts.Mean-Degree", (2, 7.5), [2, 4, 6]),
        ({"contacts": {"kind": "community"}}, "contacts.class_size", (20, 23), [20, 21, 22, 23]),
        ({"contacts": {"kind": "community"}}, "contacts.workplace_size", (4.5, 6), [5, 6]),
        ({"contacts": {"degrees": [2, 4]}}, "contacts.degrees.1", (3, 5), [3, 4, 5]),
        (
            {"disease": {"model": "SIRD", "r0": 2, "fatality": {"by_age": [[0, 0], [60, 0.1]]}}},
            "disease.fatality.by_age.1.0",
            (60, 62),
            [60, 61, 62],
        ),
    ],
)
def test_each_allowed_value_gets_an_equal_share(sections, key, span, values):
    scenario = town(**sections)
    points = sweep_points(scenario, {key: span}, 24)
    assert Counter(point[key] for point in points) == dict.fromkeys(values, 24 // len(values))
    for point in points:
        design.scenario_at(scenario, point)
    assert stored(scenario, {key: span}, 24) == {"rounds": [key]}
    assert describe_sensitivity(scenario, {key: span}, 8)["design"]["rounds"] == [key]


def test_a_grid_takes_the_nearest_allowed_values_for_each_kind():
    vary = {"contacts.kind": ["random", "regular", "small_world"], DEGREE: (4, 7, 3)}
    scenario = town(contacts={"kind": "random"})
    degrees = pd.DataFrame(sweep_points(scenario, vary, None)).groupby("contacts.kind")[DEGREE]
    assert degrees.agg(list).tolist() == [[4, 5.5, 7], [4, 6, 7], [4, 6]]
    assert stored(scenario, vary) == {"rounds": [DEGREE]}


@pytest.mark.parametrize(
    ("kind", "key", "span", "values"),
    [
        ("random", DEGREE, (4, 6), [4.4, 4.6, 5.4, 5.6]),
        ("regular", DEGREE, (4, 6), [4, 5, 5, 6]),
        ("random", "population.initial_infected", (1, 3), [1, 2, 2, 3]),
        ("random", STAY, (4, 6), [4.4, 4.6, 5.4, 5.6]),
    ],
)
def test_ranges_that_need_no_choosing_keep_their_points(kind, key, span, values):
    scenario, units = town({"mean": 7}, contacts={"kind": kind}), np.array([[0.2, 0.3, 0.7, 0.8]])
    points = design.from_units(scenario, read_vary({key: span}), units.T)
    assert [point[key] for point in points] == values
    assert stored(scenario, {key: span}, 4) == {}


def test_a_grid_of_allowed_values_is_stored_as_it_is():
    assert stored(town(contacts={"kind": "small_world"}), {DEGREE: (4, 8, 3)}) == {}


def test_notes_on_the_network_reach_every_study_also_when_resumed(tmp_path):
    ring = "".join(f"é{n},é{(n + 1) % 30}\n" for n in range(30))
    (path := tmp_path / "ring.csv").write_bytes(ring.encode("cp1252"))
    scenario = Scenario(days=10, contacts={"path": path}, disease={"transmission_rate": 0.3})
    vary, level = {STAY: (2, 6, 2)}, pd.Series([1, 1, 2, 2, 3, 2, 2, 1])
    results = [
        experiments.sweep(scenario, vary, runs=2, jobs=1, folder=tmp_path / "sweep"),
        experiments.sweep(scenario, vary, runs=2, jobs=1, folder=tmp_path / "sweep"),
        experiments.sensitivity(scenario, vary, samples=8, jobs=1),
        experiments.compare(scenario, scenario, runs=2, jobs=1),
        experiments.calibrate(scenario, level, vary, kind="level", runs=200, jobs=1),
    ]
    for result in results:
        assert sum("read as cp1252" in note for note in result.summary["notes"]) == 1

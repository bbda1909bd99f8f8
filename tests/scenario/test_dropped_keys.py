"""A change says what it drops of the user's, and nothing else."""

import warnings

import pytest

from scenario import Scenario

GAMMA = {"mean": 7, "shape": 4}


@pytest.fixture
def town():
    return Scenario(
        contacts={"kind": "small_world", "rewiring": 0.3},
        disease={
            "model": "SEIRD",
            "r0": 2,
            "infectious_days": GAMMA,
            "latent_days": {"mean": 3},
            "fatality": {"by_age": [[0, 0.01], [65, 0.2]]},
        },
        masks={"coverage": {"ramp": [[0, 0], [10, 0.5]]}},
    )


def warned(action):
    with warnings.catch_warnings(record=True, action="always") as caught:
        action()
    assert {warning.filename for warning in caught} <= {__file__}
    return [str(warning.message) for warning in caught]


@pytest.mark.parametrize(
    ("changes", "lost"),
    [
        ({"disease.infectious_days": 7}, "shape = 4"),
        ({"disease.fatality": 0.1}, "by_age = [[0, 0.01], [65, 0.2]]"),
        ({"masks.0.coverage": 0.1}, "ramp = [[0, 0], [10, 0.5]]"),
        ({"masks.0.coverage.steps": [[0, 0.1]]}, "masks.0.coverage.ramp"),
        ({"contacts.kind": "well_mixed"}, "contacts.rewiring = 0.3"),
        ({"disease.model": "SEIR"}, "disease.fatality"),
    ],
)
def test_what_was_stated_is_named(town, changes, lost):
    (text,) = warned(lambda: town.with_changes(changes))
    assert lost in text


@pytest.mark.parametrize(
    "changes",
    [
        {"disease.transmission_rate": 0.1},
        {"disease.infectious_days.mean": 5},
        {"disease.infectious_days": {"mean": 5}},
        {"disease.latent_days": 5},
        {"ensemble.scheduler": "random"},
        {"masks.0.coverage": None},
    ],
)
def test_defaults_and_plain_replacements_pass_in_silence(town, changes):
    assert warned(lambda: town.with_changes(changes)) == []


@pytest.mark.filterwarnings("ignore:A plain number")
def test_a_number_makes_a_stay_exponential_and_the_advice_keeps_its_form(town):
    assert town.with_changes({"disease.infectious_days": 5}).disease.infectious_days == 5
    stay = town.with_changes({"disease.infectious_days.mean": 5}).disease.infectious_days
    assert (stay.mean, stay.shape) == (5, 4)


def test_all_that_a_file_says_counts_as_stated(tmp_path):
    path = tmp_path / "town.toml"
    path.write_text('contacts.mean_degree = 10\ndisease.r0 = 2\nensemble.engine = "mesa"')
    changes = {"contacts.kind": "well_mixed", "ensemble.scheduler": "random"}
    assert warned(lambda: Scenario.from_toml(path, changes=changes)) == [
        "Setting contacts.kind drops contacts.mean_degree = 10."
    ]


def test_the_guessed_encoding_of_a_scenario_file_is_stated(tmp_path):
    (path := tmp_path / "town.toml").write_bytes('name = "Lleó"\ndisease.r0 = 2'.encode("cp1252"))
    (text,) = warned(lambda: Scenario.from_toml(path))
    assert "town.toml is not UTF-8, and was read as cp1252" in text

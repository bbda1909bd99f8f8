"""Work with a user's own classes resumes only while their code is the same."""

import json
import os
import subprocess
import sys
from functools import partial

import pytest

import experiments
from experiments.storage.users_code import code_checksum
from scenario import InputError, Scenario

SCENARIO = Scenario(
    days=20,
    population={"size": 60, "initial_infected": 6},
    disease={"r0": 5},
    ensemble={"runs": 3},
)
CELL = """
import abm
import numpy as np

FACTORS = {"home": 1.0}

def factor(scale=1.0):
    return scale * FACTORS["home"] * np.sqrt(1.0)

class Careful(abm.Person):
    care = 1.0

    @property
    def places(self):
        return sum(place in {"home", "work", "shop"} for place in ["home"])

    def transmission_chance(self, other):
        return super().transmission_chance(other) * self.care * self.places * factor()

class Mine(Careful):
    pass

class Town(abm.EpidemicModel):
    pass
"""


def typed(cell):
    """As at the prompt, where classes have no source file."""
    names = {"__name__": "__main__"}
    exec(cell, names)
    return names


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("* self.care", "/ self.care"),
        ("care = 1.0", "care = 0.5"),
        ('"shop"', '"school"'),
        ("scale=1.0", "scale=0.5"),
        ('"home": 1.0', '"home": 0.5'),
    ],
)
def test_all_that_a_class_rests_on_counts(old, new):
    def checksum(cell):
        names = typed(cell)
        return code_checksum(partial(names["Town"], person=names["Mine"]))

    assert checksum(CELL) == checksum(f"# A comment.\n{CELL}")
    assert checksum(CELL) != checksum(CELL.replace(old, new))


def test_it_is_the_same_in_another_process():
    script = f"{CELL}\nfrom {code_checksum.__module__} import *\nprint(code_checksum(Mine))"
    environment = os.environ | {"PYTHONHASHSEED": "1"}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert printed.strip() == code_checksum(typed(CELL)["Mine"])


@pytest.fixture
def validate(tmp_path, no_figures):
    def run(names, **options):
        classes = {"model": names["Town"], "person": names["Mine"]}
        return experiments.validate(
            SCENARIO, jobs=1, causes=False, folder=tmp_path, **classes, **options
        )

    return run


def interrupt(validate, names):
    def stop(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        validate(names, progress=stop)


def test_changed_code_is_other_work(validate):
    names = typed(CELL)
    interrupt(validate, names)
    interrupt(validate, names)  # which is not refused: using a class does not change it
    harmless = typed(CELL.replace("care = 1.0", "care = 0.0"))
    with pytest.raises(InputError, match="code differs"):
        validate(harmless)
    assert set(validate(harmless, overwrite=True).ensemble.outcomes["attack_rate"]) == {6 / 60}


def test_work_that_knows_only_the_names_resumes(validate, tmp_path):
    interrupt(validate, typed(CELL))
    manifest = json.loads((tmp_path / "written.json").read_text())["begun"]
    del manifest["work"]["code"]
    (tmp_path / "study.json").write_text(json.dumps(manifest))
    (tmp_path / "written.json").unlink()
    validate(typed(CELL))
    assert "code" in json.loads((tmp_path / "study.json").read_text())["work"]

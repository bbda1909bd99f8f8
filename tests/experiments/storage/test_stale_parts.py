"""Stored points are reused only where they are still right."""

import json
from itertools import combinations
from pathlib import Path

import pandas as pd
import pytest

import experiments
from scenario import InputError, Scenario

EVERYONE = list(combinations(range(20), 2))
COUPLES = [(n, n + 1) for n in range(0, 20, 2)]
FILES = {"contacts.path": ["a.csv", "b.csv"]}


def write_contacts(name, pairs):
    pd.DataFrame(pairs, columns=["source", "target"]).to_csv(name, index=False)


@pytest.fixture
def office(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("experiments.api.sweep.Sweep._figures", lambda _: {})
    for name in ("base.csv", "a.csv", "b.csv"):
        write_contacts(name, COUPLES)
    return Scenario(
        days=20,
        contacts={"path": "base.csv"},
        disease={"transmission_rate": 10, "infectious_days": {"mean": 5, "shape": 20}},
        ensemble={"runs": 3},
    )


def test_a_changed_file_makes_it_other_work_and_is_copied(office):
    experiments.sweep(office, FILES, jobs=1, folder="out")
    write_contacts("b.csv", EVERYONE)
    with pytest.raises(InputError, match=r"b\.csv differs"):
        experiments.sweep(office, FILES, jobs=1, folder="out")
    again = experiments.sweep(office, FILES, jobs=1, folder="out", overwrite=True)
    assert again.points["attack_rate"].tolist() == pytest.approx([2 / 20, 1])
    copied = Scenario.from_toml("out/varied-inputs/point-1.toml").contacts.path
    assert Path("out").absolute() in copied.parents
    assert copied.read_bytes() == Path("b.csv").read_bytes()


@pytest.mark.parametrize(
    ("vary", "entry"), [(FILES, "inputs"), ({"disease.infectious_days": [3, 4]}, "keeps_form")]
)
@pytest.mark.parametrize("finished", [True, False])
def test_points_that_the_first_release_got_wrong_are_made_again(office, vary, entry, finished):
    right = experiments.sweep(office, vary, jobs=1, folder="out").points
    manifest = json.loads(Path("out/study.json").read_text())
    del manifest["work"]["design"][entry]
    Path("out/study.json").write_text(json.dumps(manifest))
    for path in Path("out/parts").iterdir():
        pd.read_parquet(path).assign(**{"attack_rate.value": -1.0}).to_parquet(path)
    for path in filter(Path.is_file, Path("out").rglob("*")):
        stays = finished or path.name == "study.json" or path.parent.name == "parts"
        if stays and path.name != "written.json" and "varied-inputs" not in path.parts:
            path.touch()
        else:
            path.unlink()

    again = experiments.sweep(office, vary, jobs=1, folder="out")
    assert any("computed again" in note for note in again.summary["notes"])
    pd.testing.assert_frame_equal(again.points, right)
    assert experiments.load("out").points["attack_rate"].tolist() == right["attack_rate"].tolist()

"""Stored points are reused only where they are still right."""

import json
import shutil
from itertools import combinations
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import experiments
from scenario import InputError, Scenario

EVERYONE = list(combinations(range(20), 2))
COUPLES = [(n, n + 1) for n in range(0, 20, 2)]
FILES = {"contacts.path": ["a.csv", "b.csv"]}
RATES = {"disease.transmission_rate": [10, 20]}


def write_contacts(name, pairs):
    pd.DataFrame(pairs, columns=["source", "target"]).to_csv(name, index=False)


@pytest.fixture
def office(tmp_path, monkeypatch, no_figures):
    monkeypatch.chdir(tmp_path)
    for name in ("base.csv", "a.csv", "b.csv"):
        write_contacts(name, COUPLES)
    return Scenario(
        days=20,
        contacts={"path": "base.csv"},
        disease={"transmission_rate": 10, "infectious_days": {"mean": 5, "shape": 20}},
        ensemble={"runs": 3},
    )


def sweep(scenario, vary, **options):
    return experiments.sweep(scenario, vary, jobs=1, **{"folder": "out", **options})


def quick_sweep(scenario, vary, **options):
    """Twins are slow at such rates when everyone meets everyone."""
    return sweep(scenario, vary, solve=False, **options)


def test_a_changed_file_makes_it_other_work_and_is_copied(office):
    quick_sweep(office, FILES)
    write_contacts("b.csv", EVERYONE)
    with pytest.raises(InputError, match=r"b\.csv differs"):
        quick_sweep(office, FILES)
    again = quick_sweep(office, FILES, overwrite=True)
    assert again.points["attack_rate"].tolist() == pytest.approx([2 / 20, 1])
    copied = Scenario.from_toml("out/varied-inputs/point-1.toml").contacts.path
    assert Path("out").absolute() in copied.parents
    assert copied.read_bytes() == Path("b.csv").read_bytes()


@pytest.mark.parametrize("spoil", [Path.unlink, lambda path: path.write_text("")])
def test_a_mended_file_runs_only_its_own_points(office, spoil):
    spoil(Path("b.csv"))
    assert len(quick_sweep(office, FILES).summary["failed"]) == 1
    write_contacts("b.csv", EVERYONE)
    done = []
    again = quick_sweep(office, FILES, progress=done.append)
    assert done == [1, 1]
    assert again.summary["notes"] == []
    assert experiments.load("out").points["attack_rate"].tolist() == pytest.approx([2 / 20, 1])


@pytest.mark.parametrize(("vary", "edited"), [(FILES, "b.csv"), (RATES, "base.csv")])
def test_nothing_is_stored_after_a_file_is_edited(office, vary, edited):
    def edit(points):
        if points:
            write_contacts(edited, EVERYONE)

    with pytest.raises(InputError, match=f"{edited} was changed during the work"):
        quick_sweep(office, vary, progress=edit)
    assert len(experiments.load("out").parts) == 1
    write_contacts(edited, COUPLES)
    assert quick_sweep(office, vary).points["attack_rate"].tolist() == pytest.approx(
        [2 / 20, 2 / 20]
    )
    with pytest.warns(UserWarning, match=f"{edited} was changed during the work"):
        quick_sweep(office, vary, folder=None, progress=edit)


@pytest.mark.parametrize(
    ("work", "edited"),
    [
        (lambda office: quick_sweep(office, FILES, folder=None), "b.csv"),
        (lambda office: experiments.validate(office, jobs=1, causes=False), "base.csv"),
        (lambda office: experiments.compare(office, office, jobs=1), "base.csv"),
        (experiments.solve, "base.csv"),
    ],
)
def test_a_result_is_not_saved_with_a_file_that_it_was_not_made_from(office, work, edited):
    result = work(office)
    write_contacts(edited, EVERYONE)
    with pytest.raises(InputError, match=f"{edited} has changed since"):
        result.save("out")
    assert not Path("out").exists()
    write_contacts(edited, COUPLES)
    result.save("out")


def as_the_first_release(folder, *, finished=True, **wrong_cells):
    manifest = json.loads(Path(folder, "study.json").read_text())
    for entry in ("keeps_form", "reads_whole"):
        manifest["work"]["design"].pop(entry, None)
    Path(folder, "study.json").write_text(json.dumps(manifest))
    for path in Path(folder, "parts").iterdir():
        part = pd.read_parquet(path).drop(columns="inputs").assign(**wrong_cells)
        part.attrs = {"format": 1}
        part.to_parquet(path)
    for path in filter(Path.is_file, Path(folder).rglob("*")):
        stays = finished or path.name == "study.json" or path.parent.name == "parts"
        if stays and path.name != "written.json" and "varied-inputs" not in path.parts:
            path.touch()
        else:
            path.unlink()


@pytest.mark.filterwarnings("ignore:.*had no record")
@pytest.mark.parametrize(
    ("changes", "vary"),
    [
        ({}, FILES),
        ({}, {"disease.infectious_days": [3, 4]}),
        ({"contacts.path": "base.graphml"}, RATES),
        ({"contacts.people": "people.csv"}, RATES),
    ],
)
@pytest.mark.parametrize("finished", [True, False])
def test_points_that_the_first_release_got_wrong_are_made_again(office, changes, vary, finished):
    nx.write_graphml(nx.Graph(COUPLES), "base.graphml")
    pd.DataFrame({"id": range(20), "age": 30}).to_csv("people.csv", index=False)
    office = office.with_changes(changes)
    right = sweep(office, vary).points
    as_the_first_release("out", finished=finished, **{"attack_rate.value": -1.0})

    again = sweep(office, vary)
    assert any("computed again" in note for note in again.summary["notes"])
    pd.testing.assert_frame_equal(again.points, right)
    assert experiments.load("out").points["attack_rate"].tolist() == right["attack_rate"].tolist()


@pytest.mark.filterwarnings("ignore:.*had no record")
@pytest.mark.parametrize("released", [False, True])
def test_a_copy_of_a_part_is_neither_read_nor_deleted(office, released):
    right = sweep(office, RATES).points
    sweep(office, {"disease.transmission_rate": [0.1, 0.2]}, folder="other")
    if released:
        as_the_first_release("out")
        as_the_first_release("other")
    copies = [Path("out/parts", f"{name}.parquet") for name in ("saved-0000001", "point-20261219")]
    if not released:
        copies.append(Path("out/parts/point-0000001.parquet"))
    for copy in copies:
        shutil.copy("other/parts/point-0000001.parquet", copy)
    copies.append(Path("out/parts/point-0000000.2.parquet"))
    shutil.copy("out/parts/point-0000000.parquet", copies[-1])

    pd.testing.assert_frame_equal(sweep(office, RATES).points, right)
    experiments.solve(office).save("out", overwrite=True)
    assert set(Path("out/parts").iterdir()) == set(copies)

"""Only what epitwin wrote is replaced or deleted, and only when asked."""

import errno
import os
import shutil
from pathlib import Path

import pandas as pd
import pytest

import experiments
from experiments.storage import kinds
from experiments.storage.folder import writing
from scenario import InputError, Scenario

FORMAT_1 = Path(__file__).parents[2] / "fixtures" / "format-1"
MINE = b"my own work\n"
SCENARIO = """
days = 30
population = { size = 300, initial_infected = 10, ages = "spain" }
disease = { model = "SIRD", r0 = 3 }
ensemble = { runs = 3 }
"""
SIRD = "counts.csv --column cases --recovered recovered --deaths deaths"
COMMANDS = {
    "run": "run s.toml --jobs 1",
    "solve": "solve s.toml",
    "sweep": "sweep s.toml --vary disease.r0=2,3 --jobs 1",
    "sobol": "sweep s.toml --vary disease.r0=2:3 --sobol 8 --jobs 1",
    "compare": "compare s.toml s.toml --set-b disease.r0=2 --jobs 1",
    "calibrate": "calibrate boarding_school boarding_school --vary disease.r0=1:8 --runs 200 "
    "--jobs 1",
    "data": "data show boarding_school",
    "gompertz": "fit gompertz counts.csv --column cases",
    "sir": "fit sir boarding_school",
    "sird": f"fit sird {SIRD}",
    "forecast": "forecast counts.csv --column cases",
    "rt": f"rt {SIRD} --method cori,sir --project 5",
    "study": "study lockdown --quick",
}
UNRELATED = ["notes.csv", ".lock", "figures/annotated.pdf", "figures/mine.png", "parts/my.parquet"]


@pytest.fixture
def command(epitwin, monkeypatch, tmp_path, no_figures):
    """Runs one of the commands, on inputs that lie ready."""
    monkeypatch.setenv("EPITWIN_DATA", str(tmp_path))
    Path("s.toml").write_text(SCENARIO)
    counts = pd.DataFrame({"date": pd.date_range("2020-03-01", periods=40)})
    for name, share in {"cases": 1, "recovered": 0.4, "deaths": 0.05}.items():
        counts[name] = (share * 1000 * 1.08 ** counts.index.to_series()).round()
    counts.to_csv("counts.csv", index=False)
    return lambda name, *options: epitwin(*COMMANDS[name].split(), *options)


def contents(folder):
    paths = filter(Path.is_file, Path(folder).rglob("*"))
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def put(folder, names):
    for name in names:
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_bytes(MINE)


def are_intact(folder, names):
    return all(Path(folder, name).read_bytes() == MINE for name in names)


@pytest.mark.parametrize("name", COMMANDS)
def test_no_command_touches_a_users_file(name, command, monkeypatch):
    put("out", [*UNRELATED, "parts/point-0000000.parquet", "parts/runs-0000000.parquet"])
    mine = list(contents("out"))
    for options in ([], ["--overwrite"]):
        finished = command(name, "--out", "out", *options)
        assert finished.status == 0, finished.err
        assert are_intact("out", mine)
    assert "notes" not in experiments.load("out").tables

    written = [file for file in contents("out") if not file.startswith(("parts/", *mine))]
    assert "summary.json" in written
    # A clash must be found before the work, long before there is anything to save.
    monkeypatch.setattr("experiments.storage.folder.ResultFolder.replacing", None)
    for number, file in enumerate([*written, ".epitwin.lock"]):
        put(folder := f"clash-{number}", [file])
        for options in ([], ["--overwrite"]):
            refused = command(name, "--out", folder, *options)
            assert (refused.status, Path(file).name in refused.err) == (2, True), refused.err
            assert contents(folder) == {file: MINE}


@pytest.mark.parametrize("file", ["curves.csv", "scenario.toml", "figures/infectious.svg"])
def test_a_file_that_was_edited_is_the_users(file, command):
    command("solve", "--out", "out")
    put("out", [file])
    before = contents("out")
    refused = command("solve", "--out", "out", "--overwrite")
    assert f"{file}, which was changed" in refused.err
    assert contents("out") == before
    Path("out", file).rename("out/renamed")
    assert command("solve", "--out", "out", "--overwrite").status == 0


def test_load_mentions_a_table_that_was_edited_or_deleted(command):
    command("solve", "--out", "out")
    put("out", ["curves.csv"])
    with pytest.warns(UserWarning, match="curves.csv was changed"):
        experiments.load("out")
    Path("out/curves.csv").unlink()
    with pytest.warns(UserWarning, match="curves.csv is missing"):
        assert experiments.load("out").tables == {}


def test_load_mentions_a_scenario_that_was_edited(command):
    command("solve", "--out", "out")
    path = Path("out/scenario.toml")
    path.write_text(path.read_text().replace("days = 30", "days = 99"))
    with pytest.warns(UserWarning, match="scenario.toml was changed"):
        assert experiments.load("out").scenario.days == 99


def test_repeating_a_finished_sweep_changes_nothing(command):
    command("sweep", "--out", "out")
    put("out", ["figures/annotated.pdf", "report.html"])
    before = contents("out")
    assert command("sweep", "--out", "out").status == 0
    assert contents("out") == before


@pytest.mark.parametrize(("first", "second"), [("sweep", "run"), ("run", "solve"), ("sweep", "rt")])
def test_a_folder_is_never_a_mixture(first, second, command):
    command(first, "--out", "out")
    assert command(second, "--out", "out").status == 2
    assert command(second, "--out", "out", "--overwrite").status == 0
    command(second, "--out", "fresh")
    found, fresh = ({p.relative_to(f) for p in Path(f).rglob("*")} for f in ("out", "fresh"))
    assert found == fresh


@pytest.fixture
def unrecorded(command):
    """A result of the first release, as if it had just been written."""
    shutil.copytree(FORMAT_1 / "run", "out")
    for path in Path("out").iterdir():
        os.utime(path, (1e9, 1e9))
    return Path("out")


def test_an_unrecorded_result_is_replaced_around_the_users_files(unrecorded, command):
    put(unrecorded, mine := [*UNRELATED, "points.csv", "figures/causes.png"])
    assert "points" not in experiments.load(unrecorded).tables
    assert "--overwrite" in command("solve", "--out", "out").err
    assert command("solve", "--out", "out", "--overwrite").status == 0
    assert are_intact("out", mine)
    command("solve", "--out", "fresh")
    kept = {f"replaced/{name}" for name in contents(FORMAT_1 / "run")}
    assert contents("out").keys() == {*contents("fresh"), *mine, *kept}


def test_what_only_seems_to_be_epitwins_is_never_destroyed(command):
    """As in a folder that was copied, where all files have the same time."""
    command("sweep", "--out", "out")
    Path("out/written.json").unlink()
    figures = ["validity_for_paper.png", "attack_rate_2.png", "validity_pairwise.png"]
    for name in figures:
        shutil.copy("out/figures/validity.png", f"out/figures/{name}")
    for name in ("points.csv", "scenario.toml"):
        Path("out", name).write_text(Path("out", name).read_text() + "# mine\n")
    put("out", ["replaced/points.csv"])
    Path("out/summary.json").touch()
    before = contents("out")

    assert "kept in out/replaced-2" in command("sweep", "--out", "out", "--overwrite").err
    assert command("solve", "--out", "out", "--overwrite").status == 0
    after = contents("out")
    for name, content in before.items():
        if name.startswith("replaced/") or Path(name).name in figures:
            assert after[name] == content
        elif not name.startswith("parts/"):
            assert after[f"replaced-2/{name}"] == content
    assert list(experiments.load("out").tables) == ["curves"]


@pytest.mark.parametrize(
    ("first", "second", "read"),
    [
        ("compare", "solve out/scenario_b.toml", "scenario_b.toml"),
        (
            "data",
            "fit sir out/series.csv --column value --kind level --population 763",
            "series.csv",
        ),
    ],
)
def test_a_command_keeps_its_own_input(first, second, read, command, epitwin):
    command(first, "--out", "out")
    before = contents("out")[read]
    finished = epitwin(*second.split(), "--out", "out", "--overwrite")
    assert finished.status == 0, finished.err
    assert contents("out")[read] == before
    assert read not in Path("out/written.json").read_text()


def test_figures_can_be_a_link_to_another_disk(command, monkeypatch):
    Path("disk").mkdir()
    Path("out").mkdir()
    Path("out/figures").symlink_to(Path("disk").absolute())
    replace = os.replace

    def within_a_disk(source, target):
        if len({Path(end).resolve().parent.name == "disk" for end in (source, target)}) > 1:
            raise OSError(errno.EXDEV, "Invalid cross-device link")
        replace(source, target)

    monkeypatch.setattr(os, "replace", within_a_disk)
    for options in ([], ["--overwrite"]):
        assert command("solve", "--out", "out", *options).status == 0
    command("solve", "--out", "fresh")
    assert contents("disk") == contents("fresh/figures")


@pytest.mark.parametrize("evidence", ["header", "time"])
def test_in_an_unrecorded_result_a_doubtful_file_is_the_users(evidence, unrecorded, command):
    groups = unrecorded / "groups.csv"
    if evidence == "header":
        groups.write_bytes(MINE)
        os.utime(groups, (1e9, 1e9))
    else:
        groups.write_text(groups.read_text() + "a row of my own\n")
    before = contents("out")
    assert "groups.csv" in command("run", "--out", "out", "--overwrite").err
    assert contents("out") == before


@pytest.mark.parametrize("name", ["run", "solve", "sweep", "gompertz", "sird", "rt", "forecast"])
def test_without_its_record_all_of_a_result_is_still_recognised(name, command):
    command(name, "--out", "out")
    Path("out/written.json").unlink()
    assert command("data", "--out", "out", "--overwrite").status == 0
    command("data", "--out", "fresh")
    shutil.rmtree("out/replaced")
    assert contents("out").keys() == contents("fresh").keys()


def test_a_link_is_not_followed_to_a_users_file(command):
    put("elsewhere", ["curves.csv"])
    Path("out").mkdir()
    Path("out/curves.csv").symlink_to(Path("elsewhere/curves.csv").absolute())
    assert command("solve", "--out", "out", "--overwrite").status == 2
    assert Path("out/curves.csv").is_symlink() and are_intact("elsewhere", ["curves.csv"])


def test_a_record_cannot_reach_outside_its_folder(command):
    command("solve", "--out", "out")
    shutil.copy("out/curves.csv", "curves.csv")
    record = Path("out/written.json")
    record.write_text(record.read_text().replace('"curves.csv"', '"../curves.csv"'))
    assert "damaged" in command("data", "--out", "out", "--overwrite").err
    assert Path("curves.csv").exists()


def test_new_replaces_only_an_unchanged_example(epitwin):
    epitwin("new", "tracing", "--out", "town.toml")
    assert epitwin("new", "--overwrite").status == 0
    assert Scenario.from_toml("town.toml").tracing is None
    put(".", ["town.toml"])
    assert epitwin("new", "--overwrite").status == 2
    assert are_intact(".", ["town.toml"])


def test_a_scenario_file_replaces_only_its_own_inputs(tmp_path):
    (tmp_path / "contacts.csv").write_text("source,target\na,b\n")
    pair = Scenario(contacts={"path": tmp_path / "contacts.csv"}, disease={"transmission_rate": 1})
    put(tmp_path, ["s-inputs/contacts.csv"])
    with pytest.raises(InputError, match="never replaced"):
        pair.to_toml(tmp_path / "s.toml", overwrite=True)
    assert are_intact(tmp_path, ["s-inputs/contacts.csv"])
    for _ in range(2):
        pair.to_toml(tmp_path / "other.toml", overwrite=True)


def test_a_name_that_its_kind_does_not_list_cannot_be_saved(tmp_path):
    with pytest.raises(AssertionError, match="kinds"), writing(tmp_path, kinds.RT) as scratch:
        (scratch / "surprise.csv").touch()
    assert list(tmp_path.iterdir()) == []

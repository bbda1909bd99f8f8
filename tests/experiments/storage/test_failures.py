"""Whatever fails during a save, the folder is whole or known to be unfinished."""

import errno
import io
import itertools
import os
import shutil
from pathlib import Path

import pandas as pd
import pytest

import experiments
from aggregate.facade.twins import solve_twin
from experiments.analysis.verdicts.findings import judge_twins
from experiments.api import sweep as sweeps
from experiments.api.results.validation import Validation
from experiments.reports import run as report
from experiments.storage import kinds
from experiments.storage.folder import writing
from scenario import InputError, Scenario

SCENARIO = Scenario(
    days=20,
    population={"size": 200, "initial_infected": 10},
    disease={"r0": 2},
    ensemble={"runs": 2},
)
NEW = SCENARIO.with_changes({"disease.infectious_days": 3})
VARY = {"disease.r0": [2, 3]}
JOBS = {
    "solve": lambda scenario, folder, **how: experiments.solve(scenario).save(folder, **how),
    "run": lambda scenario, **how: experiments.validate(scenario, jobs=1, causes=False, **how),
    "sweep": lambda scenario, **how: experiments.sweep(scenario, VARY, jobs=1, **how),
}


COMPUTED = {}


def once(function, key_of):
    def remembering(*arguments, **options):
        key = function, repr(key_of(*arguments))
        if key not in COMPUTED:
            COMPUTED[key] = function(*arguments, **options)
        return COMPUTED[key]

    return remembering


@pytest.fixture(autouse=True)
def only_the_writing(monkeypatch):
    """Drawing and judging the same again would take nearly all the time."""

    def save_figure(_, folder, name):
        (folder / "figures").mkdir(exist_ok=True)
        (folder / "figures" / f"{name}.svg").write_text("by Matplotlib")

    def rows_of(sweep):
        return sweep._rows.to_numpy().tolist(), sweep._notes

    def runs_of(ensemble, *_):
        return ensemble.scenario, ensemble.counts.array.tobytes()

    judge_once = once(
        sweeps.judge_point, lambda tolerance, goal, choice, n, scenario, network: scenario
    )
    monkeypatch.setattr(sweeps, "judge_point", judge_once)
    monkeypatch.setattr("experiments.api.validate.judge_twins", once(judge_twins, runs_of))
    run_tables = once(Validation._tables, lambda result: runs_of(result.ensemble))
    monkeypatch.setattr(Validation, "_tables", run_tables)
    monkeypatch.setattr(sweeps.Sweep, "_tables", once(sweeps.Sweep._tables, rows_of))
    monkeypatch.setattr(sweeps.Sweep, "summary", property(once(sweeps.Sweep.summary.fget, rows_of)))
    monkeypatch.setattr(
        "experiments.analysis.verdicts.candidates.solve_twin",
        once(solve_twin, lambda name, scenario, _: (name, scenario)),
    )
    monkeypatch.setattr(sweeps.Sweep, "_figures", lambda _: {})
    monkeypatch.setattr("experiments.api.results.solution.Solution.plot", lambda *_: None)
    monkeypatch.setattr("experiments.figures.style.save_figure", save_figure)
    monkeypatch.setattr(report, "save_figures", lambda *_: None)
    monkeypatch.setattr(report, "render_report", lambda *_: "a report")
    monkeypatch.setattr("experiments.api.validate.with_fits", lambda found, *_: found)


class Disk:
    """Fails one of the calls that change a folder, or that one and all that follow."""

    def __init__(self, patch, folder, failing_call, *, for_good):
        self.folder, self.failing_call, self.for_good = str(folder), failing_call, for_good
        self.calls = 0
        for name in ("replace", "rename", "unlink", "mkdir", "rmdir"):
            patch.setattr(os, name, self.guard(getattr(os, name), self.is_inside))
        patch.setattr(os, "fsync", self.guard(lambda _: None, lambda _: True))
        patch.setattr("builtins.open", guarded := self.guard(io.open, self.is_write))
        patch.setattr(io, "open", guarded)

    def is_inside(self, path, *_, **__):
        return str(path).startswith(self.folder)

    def is_write(self, path, mode="r", *_, **__):
        return self.is_inside(path) and "w" in mode

    def guard(self, function, applies):
        def guarded(*arguments, **options):
            if applies(*arguments, **options):
                self.calls += 1
                if self.calls == self.failing_call or (self.for_good and self.has_failed):
                    raise OSError(errno.ENOSPC, "No space left on device")
            return function(*arguments, **options)

        return guarded

    @property
    def has_failed(self):
        return self.calls >= self.failing_call


def result_in(folder):
    """All that `load` gives, in a form that can be compared."""
    try:
        saved = experiments.load(folder)
    except InputError as error:
        assert "holds no results" in str(error)
        return "nothing"
    if saved.summary is None:
        assert "unfinished" in repr(saved)
        return "unfinished"
    tables = {name: table.to_csv() for name, table in saved.tables.items()}
    return saved.summary | {"timing": None}, tables, saved.scenario


def names_in(folder):
    return {path.relative_to(folder) for path in folder.rglob("*") if path.is_file()}


def contents_of(folder):
    return {name: (folder / name).read_bytes() for name in names_in(folder)}


@pytest.mark.filterwarnings("ignore:.*had no record")
@pytest.mark.parametrize(
    ("earlier", "job", "for_good"),
    [
        (None, "solve", False),
        (None, "sweep", True),
        ("sweep", "solve", True),
        ("sweep", "sweep", False),
        ("sweep", "run", False),
        ("unrecorded", "solve", True),
        ("unrecorded", "sweep", False),
    ],
)
def test_each_write_rename_and_delete_can_fail(earlier, job, for_good, tmp_path, monkeypatch):
    before, after = tmp_path / "before", tmp_path / "after"
    before.mkdir()
    JOBS[job](NEW, folder=after)
    if earlier == "unrecorded":
        JOBS["solve"](SCENARIO, folder=before)
        (before / "written.json").unlink()
        shutil.copytree(before, after / "replaced")
    elif earlier:
        JOBS[earlier](SCENARIO, folder=before)
    monkeypatch.setattr(os, "fsync", lambda _: None)
    old, new, seen = result_in(before), result_in(after), []
    assert old != new
    states = []

    for failing_call in itertools.count(1):
        folder = Path(shutil.copytree(before, tmp_path / f"try-{failing_call}"))
        refused = False
        with monkeypatch.context() as patch:
            disk = Disk(patch, folder, failing_call, for_good=for_good)
            try:
                JOBS[job](NEW, folder=folder, overwrite=bool(earlier))
            except InputError as error:
                assert "disk is full" in str(error) and "same command resumes" in str(error)
                refused = True
        if not disk.has_failed:
            break
        # Many failures leave the very same files behind.
        if (state := (refused, contents_of(folder))) in states:
            continue
        states.append(state)
        seen.append(result_in(folder))
        assert seen[-1] in ([old, "unfinished"] if refused else [new]), failing_call
        if refused:
            JOBS[job](NEW, folder=folder, overwrite=bool(earlier))
            assert result_in(folder) == new
            assert names_in(folder) == names_in(after)
        if earlier == "unrecorded":
            assert contents_of(folder / "replaced") == contents_of(before)
    assert old in seen and "unfinished" in seen


def test_a_file_that_another_program_holds_is_named(tmp_path, monkeypatch):
    JOBS["solve"](SCENARIO, folder=tmp_path)
    replace = os.replace

    def held_by_a_spreadsheet(source, path):
        if Path(path) == tmp_path / "curves.csv":
            raise PermissionError(errno.EACCES, "Permission denied", str(path))
        replace(source, path)

    monkeypatch.setattr(os, "replace", held_by_a_spreadsheet)
    with pytest.raises(InputError, match=r"curves\.csv can't be written.*Close any program"):
        JOBS["solve"](NEW, folder=tmp_path, overwrite=True)
    assert result_in(tmp_path) == "unfinished"


def test_an_interrupted_write_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), writing(tmp_path / "result", kinds.RT) as scratch:
        (scratch / "rt.csv").touch()
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("scenario", [SCENARIO, NEW], ids=["same work", "other work"])
def test_an_interrupted_overwrite_keeps_its_points_and_the_old_result(scenario, tmp_path):
    def interrupt(points):
        if points:
            raise KeyboardInterrupt

    JOBS["sweep"](SCENARIO, folder=tmp_path)
    old = result_in(tmp_path)
    with pytest.raises(KeyboardInterrupt):
        JOBS["sweep"](scenario, folder=tmp_path, overwrite=True, progress=interrupt)
    assert result_in(tmp_path) == old
    done = []
    JOBS["sweep"](scenario, folder=tmp_path, overwrite=True, progress=done.append)
    assert done == [1, 1]
    pd.testing.assert_frame_equal(experiments.load(tmp_path).points, JOBS["sweep"](scenario).points)


def test_an_overwrite_that_stored_nothing_does_not_block_the_old_work(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    JOBS["sweep"](SCENARIO, folder=tmp_path)
    old = result_in(tmp_path)
    with monkeypatch.context() as patch, pytest.raises(InputError, match="disk is full"):
        patch.setattr("experiments.storage.parts.write_whole", full)
        JOBS["sweep"](NEW, folder=tmp_path, overwrite=True)
    JOBS["sweep"](SCENARIO, folder=tmp_path)
    assert result_in(tmp_path) == old


def test_a_full_disk_elsewhere_is_named_too(epitwin, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("experiments.analysis.verdicts.candidates.solve_twin", full)
    refused = epitwin("solve", "boarding_school")
    assert refused.status == 2
    assert "disk is full" in refused.err and "same command resumes" in refused.err

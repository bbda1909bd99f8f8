"""However the work is shared out or interrupted, the tables are the same."""

import errno
import os
import signal

import pandas as pd
import pytest

import abm
import experiments
from abm.ensembles.workers import Failure, run_tasks
from abm.networks.network import Network
from experiments.analysis.cluster import using_cluster
from experiments.storage import kinds
from experiments.storage.store import open_store
from scenario import InputError, Scenario
from tests.processes import wait_for

SCENARIO = Scenario(
    days=60,
    population={"size": 3000, "initial_infected": 30},
    contacts={"kind": "random"},
    disease={"r0": 2},
    ensemble={"runs": 10},
)
VARY = {"disease.r0": (1, 3, 6), "contacts.mean_degree": [6, 9]}
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and process groups")


@pytest.fixture(scope="module")
def reference():
    return experiments.sweep(SCENARIO, VARY, jobs=1)


def assert_same(found, reference):
    for table in ("points", "outcomes", "verdicts"):
        pd.testing.assert_frame_equal(
            getattr(found, table), getattr(reference, table), check_exact=True
        )


@posix
def test_a_killed_sweep_resumes_with_two_jobs(reference, epitwin, start, tmp_path, no_figures):
    SCENARIO.to_toml("s.toml")
    command = [
        "sweep",
        "s.toml",
        "--vary",
        "disease.r0=1:3:6",
        "--vary",
        "contacts.mean_degree=6,9",
    ]
    folder = tmp_path / "results" / "s-sweep"
    first = start("-c", "from experiments.cli import main; main()", *command, "--jobs", 1)
    wait_for(lambda: len(list(folder.glob("parts/*.parquet"))) >= 3)
    first.send_signal(signal.SIGSTOP)  # or it might finish while the second is refused
    assert "in use by another process" in epitwin(*command).err
    first.kill()
    first.wait()
    kept = {path: path.stat().st_mtime_ns for path in folder.glob("parts/*.parquet")}
    assert 3 <= len(experiments.load(folder).parts) < 12
    assert epitwin(*command, "--jobs", 2).status == 0
    assert kept == {path: path.stat().st_mtime_ns for path in kept}
    assert_same(experiments.load(folder), reference)
    assert (
        "disease.infectious_days differs"
        in epitwin(*command, "--out", folder, "--set", "disease.infectious_days=3").err
    )


def test_a_full_disk_or_a_damaged_part_loses_nothing_else(
    reference, tmp_path, monkeypatch, no_figures
):
    writes = []

    def filling_up(descriptor):
        writes.append(descriptor)
        if len(writes) > 5:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(InputError, match=r"No space.*is kept"):
        patch.setattr(os, "fsync", filling_up)
        experiments.sweep(SCENARIO, VARY, jobs=1, folder=tmp_path)
    parts = sorted((tmp_path / "parts").iterdir())
    assert len(parts) == 4
    parts[0].write_bytes(b"PAR1")
    done = []
    assert_same(
        experiments.sweep(SCENARIO, VARY, jobs=1, folder=tmp_path, progress=done.append), reference
    )
    assert done[0] == 3


def test_an_interrupted_ensemble_resumes(tmp_path, no_figures):
    def interrupt(_, seen=[]):  # noqa: B006
        seen.append(1)
        if len(seen) == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        experiments.validate(SCENARIO, jobs=1, folder=tmp_path, progress=interrupt)
    done = []
    resumed = experiments.validate(SCENARIO, jobs=1, folder=tmp_path, progress=done.append)
    assert (done[0], sum(done)) == (2, 10)
    whole = experiments.validate(SCENARIO)
    assert resumed.summary | {"timing": 0} == whole.summary | {"timing": 0}
    pd.testing.assert_frame_equal(experiments.load(tmp_path).runs, whole.ensemble.daily)
    with pytest.raises(InputError, match="already holds"):
        experiments.validate(SCENARIO, folder=tmp_path)


class Reckless(abm.Person):
    def transmission_chance(self, other):
        return 2.0


def test_warnings_about_own_classes_are_in_the_notes_also_after_resuming(tmp_path, no_figures):
    town = Scenario(days=5, population={"size": 50, "initial_infected": 5}, disease={"r0": 2})
    options = {"person": Reckless, "runs": 1, "jobs": 1, "causes": False, "folder": tmp_path}
    complaint = "Reckless.transmission_chance returned more than 1"

    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.warns(match=complaint), pytest.raises(KeyboardInterrupt):
        experiments.validate(town, progress=interrupt, **options)
    assert len(experiments.load(tmp_path).parts) == 1  # so no run is left to warn anew
    with pytest.warns(match=complaint):
        notes = experiments.validate(town, **options).summary["notes"]
    assert len([note for note in notes if note.startswith(complaint)]) == 1
    assert complaint in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_folder_of_a_later_format_is_refused(tmp_path):
    (tmp_path / "study.json").write_text('{"format": 99}')
    with pytest.raises(InputError, match="format 99"), open_store(tmp_path, kinds.RUN, {}):
        pass


def test_dead_workers_are_replaced_and_a_deadly_task_is_singled_out(tmp_path):
    def task(number):
        first_time = not (tmp_path / "seen").exists()
        if number == 3 or (number == 1 and first_time):
            (tmp_path / "seen").touch()
            os._exit(1)
        return number**2

    results = dict(run_tasks(task, range(5), lambda number: (number,), jobs=2))
    assert isinstance(results.pop(3), Failure)
    assert results == {0: 0, 1: 1, 2: 4, 4: 16}


@posix
def test_a_cluster_that_loses_a_worker_gives_the_same_tables(reference, start_cluster, monkeypatch):
    # Every two seconds, Dask would drop the copy of a worker that happens to be between tasks.
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ACTIVE_MEMORY_MANAGER__START", "False")
    address, _, (doomed, _) = start_cluster(workers=2)

    # Each worker holds one copy of a network, however many tasks use it.
    network = Network(5)
    with using_cluster(address):
        copies = run_tasks(
            lambda n: (os.getpid(), id(n)), range(20), lambda _: (network,), jobs=None
        )
        copies = {copy for _, copy in copies}
        remote = abm.run_ensemble(SCENARIO)
    assert len(copies) == len({pid for pid, _ in copies} - {os.getpid()})
    pd.testing.assert_frame_equal(remote.daily, abm.run_ensemble(SCENARIO, jobs=1).daily)

    done = []

    def kill_midway(points):
        done.append(points)
        if sum(done) == 3:
            doomed.kill()

    assert_same(experiments.sweep(SCENARIO, VARY, cluster=address, progress=kill_midway), reference)
    assert doomed.wait() == -signal.SIGKILL

"""Losing the main process, the scheduler or the room for temporary files leaves nothing waiting."""

import errno
import os
import signal
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

import experiments
from abm.ensembles.workers import run_tasks
from experiments.analysis import cluster
from experiments.analysis.sweeps.judging import judge_point
from scenario import InputError, Scenario
from tests.processes import alive, wait_for

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and process groups")
SCENARIO = Scenario(
    days=30,
    population={"size": 500, "initial_infected": 10},
    contacts={"kind": "random"},
    disease={"r0": 2},
    ensemble={"runs": 4},
)
VARY = {"disease.r0": (1, 3, 8)}
BUSY_WORKERS = """
import os, pathlib, time
import numpy
from abm.ensembles.workers import run_tasks

def task(array):
    pathlib.Path(f"{os.getpid()}.busy").touch()
    time.sleep(3600)

list(run_tasks(task, range(2), lambda _: (numpy.zeros(10**6),), jobs=2))
"""


def test_workers_end_when_the_main_process_is_killed(start, tmp_path, monkeypatch):
    temporary = tmp_path / "temporary"
    monkeypatch.setenv("JOBLIB_TEMP_FOLDER", str(temporary))
    main = start("-c", BUSY_WORKERS)
    wait_for(lambda: len(list(tmp_path.glob("*.busy"))) == 2)
    children = psutil.Process(main.pid).children(recursive=True)
    assert len(children) >= 2 and any(temporary.iterdir())
    main.kill()
    wait_for(lambda: not any(map(alive, children)))
    assert list(temporary.iterdir()) == []


def test_no_room_for_the_arrays_that_workers_share(monkeypatch):
    def filling_up(array, file):
        Path(file).write_bytes(b"part")
        raise OSError(errno.ENOSPC, "No space left on device")

    def sums():
        return dict(run_tasks(np.sum, range(4), lambda _: (array,), jobs=2))

    array = np.ones(10**6)
    with monkeypatch.context() as patch, pytest.raises(InputError, match=r"is full.*same command"):
        patch.setattr("joblib._memmapping_reducer.dump", filling_up)
        sums()
    assert sums() == dict.fromkeys(range(4), 10**6)


@pytest.mark.parametrize(
    ("victim", "fate", "named"),
    [
        ("scheduler", "SIGKILL", "was lost"),
        ("scheduler", "SIGSTOP", "was lost"),
        ("worker", "SIGKILL", "has no workers"),
    ],
)
def test_a_sweep_that_loses_its_cluster_resumes(
    victim, fate, named, start_cluster, tmp_path, monkeypatch, caplog, no_figures
):
    address, scheduler, (worker,) = start_cluster(workers=1)
    processes = {"scheduler": scheduler, "worker": worker}
    begun = tmp_path / "begun"
    begun.mkdir()
    done = []

    def sweep(**options):
        return experiments.sweep(SCENARIO, VARY, solve=False, **options)

    def stall_at_the_third(*arguments, **options):
        """However quick the worker is, it has work left when the blow falls."""
        earlier = len(list(begun.iterdir()))
        (begun / str(earlier)).touch()
        if earlier == 2:
            time.sleep(3600)
        return judge_point(*arguments, **options)

    def strike_midway(points):
        done.append(points)
        if sum(done) == 2:
            if fate == "SIGSTOP":
                monkeypatch.setattr(cluster, "_SECONDS_TO_ANSWER", 2)
                time.sleep(1)  # for a question under way, with the longer patience, to be answered
            if victim == "worker":
                monkeypatch.setattr(cluster, "_SECONDS_FOR_A_WORKER", 1)
            processes[victim].send_signal(getattr(signal, fate))

    folder = tmp_path / "out"
    with monkeypatch.context() as patch, pytest.raises(InputError, match=f"{named}.*same command"):
        patch.setattr("experiments.api.sweep.judge_point", stall_at_the_third)
        sweep(cluster=address, folder=folder, progress=strike_midway)
    assert list(experiments.load(folder).parts["error"]) == ["", ""]

    resumed = []
    finished = sweep(jobs=1, folder=folder, progress=resumed.append)
    assert resumed[0] == 2
    assert finished.outcomes.equals(sweep(jobs=1).outcomes)
    assert "Traceback" not in caplog.text

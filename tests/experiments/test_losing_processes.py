"""Losing the main process, the scheduler or the room for temporary files leaves nothing waiting."""

import errno
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np
import psutil
import pytest

import experiments
from abm.ensembles.workers import run_tasks
from experiments.analysis import cluster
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
VARY = {"disease.r0": (1, 3, 16)}
BUSY_WORKERS = """
import os, pathlib, time
import numpy
from abm.ensembles.workers import run_tasks

def task(array):
    pathlib.Path(f"{os.getpid()}.busy").touch()
    time.sleep(3600)

list(run_tasks(task, range(2), lambda _: (numpy.zeros(10**6),), jobs=2))
"""


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture
def start(tmp_path):
    """Starts Python with some arguments, and ends it and its children after the test."""

    def end(process):
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def run(*arguments):
        process = subprocess.Popen(
            [sys.executable, *map(str, arguments)],
            cwd=tmp_path,
            start_new_session=True,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        ending.callback(end, process)
        return process

    with ExitStack() as ending:
        yield run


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
    victim, fate, named, start, tmp_path, monkeypatch, caplog
):
    pytest.importorskip("distributed")
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    processes = {
        "scheduler": start("-m", "dask", "scheduler", "--port", port, *local),
        "worker": start("-m", "dask", "worker", address, "--nthreads", 1, "--no-nanny", *local),
    }
    wait_for(lambda: listens(port))
    done = []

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
    with pytest.raises(InputError, match=f"{named}.*same command"):
        experiments.sweep(SCENARIO, VARY, cluster=address, folder=folder, progress=strike_midway)
    assert set(experiments.load(folder).parts["error"]) == {""}

    resumed = []
    finished = experiments.sweep(SCENARIO, VARY, jobs=1, folder=folder, progress=resumed.append)
    assert resumed[0] == sum(done)
    assert finished.outcomes.equals(experiments.sweep(SCENARIO, VARY, jobs=1).outcomes)
    assert "Traceback" not in caplog.text

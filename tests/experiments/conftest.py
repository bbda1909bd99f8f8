import os
import signal
import subprocess
import sys
from contextlib import ExitStack, suppress
from typing import NamedTuple

import pytest
from matplotlib.figure import Figure

from tests.processes import wait_for


@pytest.fixture
def no_figures(monkeypatch):
    """Figures are saved under their names, but not rendered, which would take most of the time."""

    def write_mark(_, target, **__):
        target.write_bytes(b"<svg>Matplotlib</svg>")

    monkeypatch.setattr(Figure, "savefig", write_mark)
    monkeypatch.setattr(Figure, "get_layout_engine", lambda _: None)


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


class LocalCluster(NamedTuple):
    address: str
    scheduler: subprocess.Popen
    workers: list[subprocess.Popen]


@pytest.fixture
def start_cluster(start, tmp_path):
    """Starts a Dask scheduler and its workers on this machine, and waits until all have joined."""
    distributed = pytest.importorskip("distributed")
    file = tmp_path / "scheduler.json"
    local = ["--scheduler-file", file, "--host", "127.0.0.1"]
    local += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def run(*, workers):
        scheduler = start("-m", "dask", "scheduler", "--port", 0, *local)
        worker = ["-m", "dask", "worker", "--nthreads", 1, "--no-nanny", *local]
        started = [start(*worker) for _ in range(workers)]
        wait_for(file.exists)
        with distributed.Client(scheduler_file=file, timeout=120) as client:
            client.wait_for_workers(workers, timeout=120)
            return LocalCluster(client.scheduler.address, scheduler, started)

    return run

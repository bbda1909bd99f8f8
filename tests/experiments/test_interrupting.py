"""Ctrl-C leaves no process and no temporary file."""

import os
import signal
import subprocess
import sys

import psutil
import pytest

from abm.compiled import kernel
from abm.ensembles.runner import Plan
from abm.ensembles.workers import run_tasks
from abm.world import World
from scenario import Scenario
from tests.processes import alive, wait_for

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and process groups")
CROWD = Scenario(
    population={"size": 300_000, "initial_infected": 300},
    contacts={"kind": "community"},
    disease={"r0": 3},
)


@pytest.fixture(autouse=True)
def ctrl_c_as_in_a_terminal():
    """Tests started in the background ignore Ctrl-C, and their child processes would too."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize(
    "command", ["run --runs 50000", "sweep town --vary disease.r0=2:3:5000 --runs 20"]
)
def test_ctrl_c_leaves_only_finished_parts(command, tmp_path):
    temporary, out = tmp_path / "temporary", tmp_path / "out"
    temporary.mkdir()
    options = ["--jobs", "2", "--out", out]
    with subprocess.Popen(
        [sys.executable, "-m", "experiments", *command.split(), *options],
        env=os.environ | dict.fromkeys(["TMPDIR", "JOBLIB_TEMP_FOLDER"], str(temporary)),
        start_new_session=True,
        stderr=subprocess.PIPE,
        text=True,
    ) as started:
        try:
            wait_for(
                lambda: len(list(out.glob("parts/*.parquet"))) > 1 and any(temporary.iterdir())
            )
            children = psutil.Process(started.pid).children(recursive=True)
            os.killpg(started.pid, signal.SIGINT)  # as a terminal does
            said = started.communicate(timeout=120)[1]
        finally:
            started.kill()
    assert (started.returncode, "Traceback" in said) == (130, False), said
    assert "same command" in said and "Warning" not in said
    assert len(children) >= 2
    wait_for(lambda: not any(map(alive, children)))
    assert list(temporary.iterdir()) == []
    assert {path.suffix for path in out.rglob("*") if path.is_file()} == {".json", ".parquet"}


def test_workers_leave_ctrl_c_to_the_main_process():
    handlers = run_tasks(signal.getsignal, range(4), lambda _: (signal.SIGINT,), jobs=2)
    assert {handler for _, handler in handlers} == {signal.SIG_IGN}
    ((_, own),) = run_tasks(signal.getsignal, [0], lambda _: (signal.SIGINT,), jobs=1)
    assert own == signal.default_int_handler


def test_the_kernel_gives_python_turns_in_which_to_see_ctrl_c(monkeypatch):
    endemic = Scenario(population={"initial_infected": 100}, disease={"model": "SIS", "r0": 9})
    turns, simulate = [], kernel.simulate

    def watched(*arguments):
        turns.append(simulate(*arguments))
        return turns[-1]

    watched.signatures = ["compiled on first use"]
    monkeypatch.setattr(kernel, "simulate", watched)
    (run,) = Plan(World.build(endemic)).run([0])
    assert turns[-2:] == [False, True]
    assert run.counts.stages[100:, 1].mean() == pytest.approx(10_000 * (1 - 1 / 9), rel=0.005)


def test_local_workers_share_one_copy_of_the_network():
    def files(network):
        return network.neighbours.filename, network.running_weights.filename

    network = World.build(CROWD).network.without_labels()
    assert (
        len({found for _, found in run_tasks(files, range(6), lambda _: (network,), jobs=2)}) == 1
    )

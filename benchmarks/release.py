"""Workloads A to D, and the town, side by side with the first release. Needs a git checkout."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

RELEASE = "2a6ffa9"
ROOT = Path(__file__).parents[1]
# B waits on memory, which other users of a machine share, so it needs more tries.
_ROUNDS = {"A": 5, "B": 20, "C": 5, "D": 5, "town": 5}
_RUNS = {"A": 60, "B": 8, "C": 400, "D": 2, "town": 30}

# Both versions run this very code, so it uses only what the release has.
_TIMING = """
import runpy, sys
from abm.compiled.engine import CompiledEngine
from abm.world import World
from scenario import Scenario

root, name, runs = sys.argv[1:]
workloads = runpy.run_path(f"{root}/benchmarks/workloads.py")["WORKLOADS"]
scenario = workloads.get(name) or Scenario.from_toml(f"{root}/experiments/examples/{name}.toml")
engine = CompiledEngine(World.build(scenario))
print(*(engine.run(number).seconds for number in range(int(runs))))
"""


def rows() -> list[list[str]]:
    table = [["Workload", "First release", "Today", "Ratio"]]
    with tempfile.TemporaryDirectory() as release:
        _export_release(release)
        for name in _RUNS:
            before, today = _seconds_a_run(name, [Path(release), ROOT])
            times = [f"{1000 * seconds:,.4g} ms" for seconds in (before, today)]
            table.append([name, *times, f"{today / before:.2f}"])
    return table


def _export_release(folder: str) -> None:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")


def _seconds_a_run(name: str, sources: list[Path]) -> list[float]:
    """The versions take turns, and each run counts at its quickest, as noise only ever adds."""
    rounds = [[_time_runs(name, source) for source in sources] for _ in range(_ROUNDS[name])]
    means = []
    for of_one_source in zip(*rounds, strict=True):
        quickest = [min(tries) for tries in zip(*of_one_source, strict=True)]
        means.append(sum(quickest) / len(quickest))
    return means


def _time_runs(name: str, source: Path) -> list[float]:
    finished = subprocess.run(
        [sys.executable, "-c", _TIMING, str(ROOT), name, str(_RUNS[name])],
        cwd=source,
        env=os.environ | {"PYTHONPATH": str(source)},
        capture_output=True,
        text=True,
        check=True,
    )
    return list(map(float, finished.stdout.split()))

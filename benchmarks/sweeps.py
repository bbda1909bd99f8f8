"""Time and memory of a stored sweep, verdicts and report included.

Run it with: python -m benchmarks.sweeps
"""

import resource
import subprocess
import sys
import tempfile
import time

import experiments
from scenario import Scenario

SCENARIO = Scenario(
    population={"size": 10_000, "initial_infected": 20},
    contacts={"kind": "random", "mean_degree": 10},
    disease={"model": "SIR", "r0": 2.5},
    masks={"coverage": 0.0},
    ensemble={"runs": 50},
)


def measure(rows: int, jobs: int) -> None:
    vary = {"disease.r0": (1, 4, 20), "masks.0.coverage": (0, 0.6, rows)}
    started = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        experiments.sweep(SCENARIO, vary, jobs=jobs, folder=folder)
    seconds = time.perf_counter() - started
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"| 20 × {rows} | {jobs} | {seconds:.0f} | {megabytes:.0f} |")


def main() -> None:
    print("| Points | Jobs | Seconds | Peak MB, main process |\n|---|---|---|---|", flush=True)
    for rows, jobs in [(2, 1), (20, 1), (20, 2)]:  # a process each, so that peaks are their own
        subprocess.run([sys.executable, __file__, str(rows), str(jobs)], check=True)


if __name__ == "__main__":
    measure(*map(int, sys.argv[1:])) if sys.argv[1:] else main()

"""How long a user waits, from the shell."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

SMALL = "run --set population.size=2000 --runs 50"


def import_seconds(folder: str) -> float:
    """In a new process, without the start of Python itself."""
    code = "from time import perf_counter as now; t = now(); import epitwin; print(now() - t)"
    return float(subprocess.check_output([sys.executable, "-c", code], cwd=folder))


def rows() -> Iterator[list[str]]:
    yield ["Command", "Seconds"]
    with tempfile.TemporaryDirectory() as folder:

        def seconds(command: str) -> float:
            program = [Path(sys.executable).with_name("epitwin"), *command.split()]
            environment, started = os.environ | {"NUMBA_CACHE_DIR": folder}, time.perf_counter()
            subprocess.run(program, cwd=folder, env=environment, capture_output=True)
            return time.perf_counter() - started

        first, again = seconds(SMALL), median(seconds(SMALL) for _ in range(3))
        yield ["`import epitwin`", f"{median(import_seconds(folder) for _ in range(5)):.2f}"]
        yield ["`epitwin --help`", f"{median(seconds('--help') for _ in range(5)):.2f}"]
        yield [f"`epitwin {SMALL}`, report included", f"{again:.1f}"]
        yield ["what compiling adds to the first run", f"{first - again:.1f}"]
        yield ["`epitwin run`: 200 runs of the town's 100,000 people", f"{seconds('run'):.1f}"]
        yield ["refusing 200,000 days", f"{seconds('run --set days=200000'):.1f}"]
        too_large = "run --set population.size=100000000"
        yield ["refusing 100 million people, for want of memory", f"{seconds(too_large):.1f}"]

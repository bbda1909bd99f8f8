"""Time and memory as the population grows. Each size has a process, so that its peak is its own."""

import multiprocessing
import time
from collections.abc import Iterator
from pathlib import Path

import psutil

from abm.compiled.engine import CompiledEngine
from abm.world import World
from benchmarks.workloads import full_epidemic


def rows() -> Iterator[list[str]]:
    yield ["People", "Build, s", "Run, s", "ns an infection", "Peak MB", "Bytes a person"]
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        yield from pool.map(measure, [1_000_000, 7_727_000, 10_000_000], chunksize=1)


def measure(people: int) -> list[str]:
    CompiledEngine(World.build(full_epidemic(1000))).run(0)
    libraries, started = psutil.Process().memory_info().rss, time.perf_counter()
    world = World.build(full_epidemic(people))
    build, run = time.perf_counter() - started, CompiledEngine(world).run(0)
    # Not getrusage, whose peak a process inherits from its parent.
    peak = 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    each = 1e9 * run.seconds / run.counts.final.ever_infected
    whole = (f"{number:,.0f}" for number in (each, peak / 1e6, (peak - libraries) / people))
    return [f"{people:,}", f"{build:.1f}", f"{run.seconds:.2f}", *whole]

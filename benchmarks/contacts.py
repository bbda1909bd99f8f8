"""The time that a contact takes, beside that of one random access to as much memory."""

import time
from collections.abc import Iterator
from statistics import median

import numba
import numpy as np

from abm.compiled.engine import CompiledEngine
from abm.run import OUTSIDE
from abm.world import World
from benchmarks.workloads import WORKLOADS

_READS = 20_000_000


def rows() -> Iterator[list[str]]:
    yield ["Workload", "ns a contact", "MB in use", "ns a random read", "ns if reads overlap"]
    for name in "AB":
        engine = CompiledEngine(world := World.build(WORKLOADS[name]))
        history, network = engine.run(0, history=True).history, world.network
        edges = network.degrees[history["person"][history["cause"] >= OUTSIDE]].sum()
        contacts = edges * world.transmission_rate * world.scenario.disease.infectious_days
        seconds = median(engine.run(0).seconds for _ in range(5))
        arrays = network.starts, network.neighbours, engine.state.stage, engine.state.people
        size = sum(array.nbytes for array in arrays)
        reads = (f"{_read_nanoseconds(size, chains):.1f}" for chains in (1, 16))
        yield [name, f"{1e9 * seconds / contacts:.0f}", f"{size / 1e6:.0f}", *reads]


def _read_nanoseconds(size: int, chains: int) -> float:
    """Each read says where the next of its chain is, so only different chains can overlap."""
    order = np.random.default_rng(0).permutation(size // 4).astype(np.int32)
    following = np.empty_like(order)
    following[order] = np.roll(order, -1)
    places = order[:: len(order) // chains][:chains].copy()
    _follow(following, places, 1)
    started = time.perf_counter()
    _follow(following, places, _READS // chains)
    return 1e9 * (time.perf_counter() - started) / _READS


@numba.njit
def _follow(following: np.ndarray, places: np.ndarray, steps: int) -> None:
    for _ in range(steps):
        for chain in range(len(places)):
            places[chain] = following[places[chain]]

"""Runs the kernel, and owns its memory so that one run after another can reuse it."""

import time
from pathlib import Path

import numpy as np

from abm import luck
from abm.compiled import kernel
from abm.compiled.queue import Queue
from abm.compiled.tables import frozen, tabulate
from abm.run import MOVE, Run
from abm.world import World
from scenario.stage_graph import SUSCEPTIBLE


def is_compiled() -> bool:
    """Whether the kernel is at hand, or at least some version of it lies in numba's cache."""
    folder = kernel.simulate.stats.cache_path
    return bool(kernel.simulate.signatures or (folder and any(Path(folder).glob("kernel.*.nbc"))))


class CompiledEngine:
    def __init__(self, world: World) -> None:
        self.tables = tables = frozen(tabulate(world))
        size = tables.graph.size
        # Room that is never touched costs no memory, so it pays to be generous.
        self.state = kernel.State(
            stage=np.empty(size, np.uint8),
            people=np.empty(size, kernel.PERSON),
            changes=np.empty((tables.days + 1, len(tables.stages) + 2), np.int64),
            history=np.empty(0, MOVE),
            moves=np.empty(1, np.int64),
            queue=self._queue(size + 256),
        )

    def run(self, run: int, *, history: bool = False) -> Run:
        tables = self.tables
        if history and len(self.state.history) == 0:
            self._grow_history(tables.graph.size * len(tables.stages))
        self._compile()
        started = time.perf_counter()
        while not self._attempt(luck.run_key(tables.seed, run), history=history):
            pass
        counts = self.state.changes.cumsum(axis=0)
        counts[:, SUSCEPTIBLE] += tables.graph.size
        moves = self.state.history[: self.state.moves[0]].copy() if history else None
        return Run(counts, time.perf_counter() - started, moves)

    def _attempt(self, key: int, *, history: bool) -> bool:
        """The kernel can't allocate. If it runs out of room, it gets more and starts again."""
        tables, state = self.tables, self.state
        for array in (state.stage, state.people, state.changes, state.moves):
            array.view(np.uint8).fill(0)
        state.queue.clear()
        initial = luck.initial_cases(key, tables.graph.size, tables.initial_infected)
        kernel.simulate(tables, state if history else self._unrecorded(), key, initial)
        if state.queue.cursor[0]["full"]:
            self.state = state._replace(queue=self._queue(4 * len(state.queue.ready)))
            return False
        if history and state.moves[0] > len(state.history):
            self._grow_history(2 * state.moves[0])
            return False
        return True

    def _compile(self) -> None:
        """Compile, or load from the cache, outside the timed part."""
        if not kernel.simulate.signatures:
            self.state.queue.clear()
            self.state.queue.cursor["full"] = True
            nobody = luck.initial_cases(luck.run_key(0, 0), 1, 0)
            kernel.simulate(self.tables, self.state, 0, nobody)

    def _unrecorded(self) -> kernel.State:
        return self.state._replace(history=self.state.history[:0])

    def _grow_history(self, moves: int) -> None:
        self.state = self.state._replace(history=np.empty(moves, MOVE))

    def _queue(self, capacity: int) -> Queue:
        return Queue.empty(capacity=capacity, people=self.tables.graph.size, days=self.tables.days)

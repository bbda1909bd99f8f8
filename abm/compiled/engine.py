"""Runs the kernel, and owns its memory so that one run after another can reuse it."""

import time

import numpy as np

from abm import draws
from abm.compiled import kernel
from abm.compiled.queue import Queue
from abm.compiled.state import (
    BATCH,
    MEETING,
    PAIRING,
    PERSON,
    PROGRESS_MADE,
    STATUS_HELD,
    TEST_WANTED,
    VARIANTS_HAD,
    State,
)
from abm.compiled.tables import tabulate
from abm.further_counts import further_counts
from abm.machine.jit import is_ready
from abm.rule_factors import neutral_factors
from abm.run import MOVE, Run
from abm.seeding import Seeds, seeds_of
from abm.world import World
from scenario.counts import Counts, column_names
from scenario.sections.stage_graph import SUSCEPTIBLE

# After an outbreak in at most one person in so many, only their records need clearing.
_SMALL_OUTBREAK = 32
_BLANK_PERSON = np.zeros((), (np.void, PERSON.itemsize))


def is_compiled() -> bool:
    """Whether the kernel can start without being compiled first."""
    return is_ready(kernel.simulate)


class CompiledEngine:
    def __init__(self, world: World) -> None:
        self.world = world
        self.tables = tabulate(world)
        size = world.size
        days = world.scenario.days
        graph = world.scenario.disease.graph
        columns = len(column_names(graph))
        strains = len(world.rows.strains)
        # Room that is never touched costs no memory, so it pays to be generous.
        self.state = State(
            stage=np.zeros(size, np.uint8),
            people=np.zeros(size, PERSON),
            first_infected=np.empty(size // _SMALL_OUTBREAK, np.int32),
            statuses=np.empty((len(world.rows.statuses), size), STATUS_HELD),
            variants=np.zeros(size if strains else 0, VARIANTS_HAD),
            rule_factors=neutral_factors(size if world.has_rules else 0),
            pairings=np.zeros(len(world.network.turnover.pool_starts), PAIRING),
            meetings=np.empty(BATCH, MEETING),
            changes=np.empty((days + 1, columns), np.int64),
            variant_changes=np.empty((days + 1, strains, columns), np.int64),
            confined_changes=np.empty(days + 1, np.int64),
            tests=np.empty(days + 1, np.int64),
            tests_wanted=np.empty(self._expected_events(), TEST_WANTED),
            reviewed_counts=np.empty(len(graph), np.int64),
            switches=np.zeros((days + 2, len(world.rows.triggers)), bool),
            history=np.empty(0, MOVE),
            progress=np.zeros(1, PROGRESS_MADE),
            queue=self._queue(self._expected_events()),
        )

    def run(self, run: int, *, history: bool = False) -> Run:
        if history and len(self.state.history) == 0:
            self._grow_history(self._expected_moves())
        self._compile()
        key = draws.key_of_run(self.world.scenario.ensemble.seed, run)
        started = time.perf_counter()
        while not self._attempt(key, history=history):
            pass
        counts = Counts(self.state.changes.cumsum(axis=0))
        counts.stages[:, SUSCEPTIBLE] += self.world.size
        moves = self.state.history[: self.state.progress[0]["moves"]].copy() if history else None
        further = further_counts(
            self.world,
            tests=self.state.tests,
            confined_changes=self.state.confined_changes,
            variant_changes=self.state.variant_changes,
        )
        return Run(run, counts, time.perf_counter() - started, moves, further_counts=further)

    def _attempt(self, key: int, *, history: bool) -> bool:
        """The kernel can't allocate. If it runs out of room, it gets more and starts again."""
        state = self.state
        self._clear()
        recording = state if history else state._replace(history=state.history[:0])
        self._simulate(recording, key)
        if state.queue.cursor[0]["full"]:
            capacity = 4 * len(state.queue.ready)
            tests_wanted = np.empty(capacity, TEST_WANTED)
            self.state = state._replace(queue=self._queue(capacity), tests_wanted=tests_wanted)
            return False
        if history and (moves := state.progress[0]["moves"]) > len(state.history):
            self._grow_history(2 * moves)
            return False
        return True

    def _simulate(self, state: State, key: int) -> None:
        seeds = seeds_of(self.world, key)
        while not kernel.simulate(self.tables, state, key, seeds):
            pass

    def _expected_events(self) -> int:
        """The most that wait at one time."""
        return self.world.size + 256

    def _expected_moves(self) -> int:
        return self.world.size * len(self.tables.disease.stages)

    def _clear(self) -> None:
        state = self.state
        infected = state.progress[0]["people_infected"]
        world = self.world
        others_move = (
            world.everyone_moves or world.has_rules or len(world.immunity) or world.rows.strains
        )
        few = infected <= len(state.first_infected) and not others_move
        # Records are cleared much faster as plain bytes.
        if few:
            touched = state.first_infected[:infected]
            state.stage.put(touched, SUSCEPTIBLE)
            state.people.view(_BLANK_PERSON.dtype).put(touched, _BLANK_PERSON)
        else:
            state.stage.fill(SUSCEPTIBLE)
            state.people.view(np.uint8).fill(0)
        for records in (state.statuses, state.variants, state.pairings):
            if records.size:
                records.view(np.uint8).fill(0)
        by_day = (state.changes, state.variant_changes, state.confined_changes, state.tests)
        for array in (*by_day, state.reviewed_counts, state.progress):
            array.fill(0)
        state.rule_factors.fill(1.0)
        state.reviewed_counts[SUSCEPTIBLE] = self.world.size
        state.queue.clear()

    def _compile(self) -> None:
        """Compile, or load from the cache, outside the timed part."""
        if not kernel.simulate.signatures:
            self._clear()
            self.state.queue.cursor["full"] = True  # so that the kernel returns at once
            kernel.simulate(self.tables, self.state, 0, Seeds())

    def _grow_history(self, moves: int) -> None:
        self.state = self.state._replace(history=np.empty(moves, MOVE))

    def _queue(self, capacity: int) -> Queue:
        return Queue.empty(capacity=capacity, people=self.world.size, days=self.tables.days)

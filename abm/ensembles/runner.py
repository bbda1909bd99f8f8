"""Sharing the runs of an ensemble among joblib's workers."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from typing import Any, Literal

from abm.compiled.engine import CompiledEngine
from abm.ensembles.tallies import Tallier
from abm.ensembles.workers import Failure, on_cluster, run_tasks, worker_count
from abm.machine.memory import check_run_memory, free_bytes, run_bytes
from abm.run import Run
from abm.workload import check_workload
from abm.world import World

# Starting workers takes a second or two, so by default shorter ensembles do without them.
_SECONDS_WORTH_WORKERS = 4.0
_SECONDS_A_BATCH = 0.25
_BATCHES_A_WORKER = 20


@dataclass(frozen=True, eq=False)
class Plan:
    """All that a worker needs to make any run of an ensemble."""

    world: World
    model: Callable[..., Any] | None = None
    keep: Literal["counts", "tallies", "history"] = "counts"

    def __post_init__(self) -> None:
        check_workload(self.world)

    def run(self, numbers: Sequence[int]) -> list[Run]:
        worlds = groupby(numbers, self.world.for_run)
        return [run for world, shared in worlds for run in self._run_in(world, shared)]

    def _run_in(self, world: World, numbers: Iterable[int]) -> Iterator[Run]:
        engine, tally = self._engine(world), Tallier(world) if self.keep == "tallies" else None
        for number in numbers:
            run = engine(number, history=self.keep != "counts")
            if tally and run.history is not None:
                run = replace(run, history=None, tallies=tally(number, run.counts, run.history))
            yield run

    def _engine(self, world: World) -> Callable[..., Run]:
        if world.scenario.ensemble.engine == "compiled":
            return CompiledEngine(world).run
        from abm.mesa_engine.model import EpidemicModel, simulate

        return partial(simulate, self.model or EpidemicModel, world)


def execute(plan: Plan, numbers: Sequence[int], *, jobs: int | None) -> Iterator[list[Run]]:
    """The runs, a batch at a time as they finish."""
    workers, scenario, history = worker_count(jobs), plan.world.scenario, plan.keep != "counts"
    check_run_memory(scenario, plan.world.size, history=history)
    if plan.model is None:
        plan = replace(plan, world=plan.world.without_graph())
    if on_cluster():
        length = len(numbers) // (_BATCHES_A_WORKER * workers)
    else:
        # The first run compiles the kernel once for all workers. The next tell how long one takes.
        done, started = 0, math.inf
        while done < 2 or time.perf_counter() - started < (0 if jobs else _SECONDS_A_BATCH):
            if not (batch := numbers[done : 2 * done or 1]):
                return
            yield plan.run(batch)
            done, started = done + len(batch), min(started, time.perf_counter())
        numbers, seconds_a_run = numbers[done:], (time.perf_counter() - started) / (done - 1)
        if jobs is None and seconds_a_run * len(numbers) < _SECONDS_WORTH_WORKERS:
            workers = 1
        elif jobs is None:
            fitting = free_bytes() // run_bytes(scenario, plan.world.size, history=history)
            workers = max(1, min(workers, int(fitting)))
        length = min(round(_SECONDS_A_BATCH / seconds_a_run), len(numbers) // workers)
    length = max(1, length)
    starts = range(0, len(numbers), length)
    for _, runs in run_tasks(
        Plan.run, starts, lambda n: (plan, numbers[n : n + length]), jobs=workers
    ):
        if isinstance(runs, Failure):
            raise runs.error
        yield runs

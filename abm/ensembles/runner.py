"""Sharing the runs of an ensemble among joblib's workers."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from typing import Any, Literal

import joblib

from abm.compiled.engine import CompiledEngine
from abm.ensembles.tallies import Tallier
from abm.run import Run
from abm.world import World
from scenario import InputError

# Starting workers takes a second or two, so by default shorter ensembles do without them.
_SECONDS_WORTH_WORKERS = 4.0
_SECONDS_A_BATCH = 0.25


@dataclass(frozen=True, eq=False)
class Plan:
    """All that a worker needs to make any run of an ensemble."""

    world: World
    model: Callable[..., Any] | None = None
    keep: Literal["counts", "tallies", "history"] = "counts"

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


def execute(plan: Plan, numbers: range, *, jobs: int | None) -> Iterator[list[Run]]:
    """The runs in order, a batch at a time."""
    if jobs == 0:
        raise InputError("jobs = 0 leaves nobody to work. Give 1 or more, or -1 for all cores.")
    if plan.model is None:
        plan = replace(plan, world=plan.world.without_graph())
    # The first run compiles the kernel once for all workers; the next few tell how long one takes.
    yield plan.run(numbers[:1])
    done, started = 1, time.perf_counter()
    trial = 0.0 if jobs else _SECONDS_A_BATCH
    while done < len(numbers) and (done == 1 or time.perf_counter() - started < trial):
        yield plan.run(numbers[done : 2 * done])
        done = min(2 * done, len(numbers))
    if not (left := numbers[done:]):
        return
    seconds_a_run = (time.perf_counter() - started) / (done - 1)
    if jobs is None:
        jobs = -1 if seconds_a_run * len(left) > _SECONDS_WORTH_WORKERS else 1
    workers = min(joblib.effective_n_jobs(jobs), len(left))
    length = max(1, min(round(_SECONDS_A_BATCH / seconds_a_run), len(left) // workers))
    batches = (left[start : start + length] for start in range(0, len(left), length))
    parallel = joblib.Parallel(n_jobs=workers, return_as="generator", batch_size=1)
    yield from parallel(joblib.delayed(plan.run)(batch) for batch in batches)

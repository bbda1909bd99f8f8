"""The runs of a calibration: one for each set of values, made in batches that are stored."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal, Self
from warnings import warn

import numpy as np
import pandas as pd

from abm.facade.runs import Failure, Plan, Run, run_tasks
from abm.facade.worlds import Network, World
from experiments.analysis.calibration.noise import overdispersed
from experiments.analysis.calibration.problem import Problem
from experiments.storage.store import Store
from experiments.storage.users_lines import restore_lines
from scenario import InputError

# The runs in one task, and in one stored part.
BATCH = 10

# This sets the draws apart from other streams that start from the same seed.
_NOISE_STREAM = 10
# In a stored part, it begins the column of each curve that the user's code recorded.
_RECORD = "record:"


@dataclass(frozen=True, eq=False)
class Simulated:
    """Some runs. The first axis of every array is the run."""

    numbers: np.ndarray
    units: np.ndarray  # by key
    reports: np.ndarray  # by period of the data; NaN where the values make no scenario
    # What the user's code recorded, from day 0 to the data's last; NaN where it did not.
    records: dict[str, np.ndarray] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, chosen: np.ndarray) -> "Simulated":
        records = {name: by_run[chosen] for name, by_run in self.records.items()}
        return Simulated(
            self.numbers[chosen], self.units[chosen], self.reports[chosen], records, self.warnings
        )

    @classmethod
    def joined(cls, parts: Sequence["Simulated"]) -> Self:
        """Not every part need have every curve."""
        days = {name: by_run.shape[1] for part in parts for name, by_run in part.records.items()}
        return cls(
            numbers=np.concatenate([part.numbers for part in parts]),
            units=np.vstack([part.units for part in parts]),
            reports=np.vstack([part.reports for part in parts]),
            records={
                name: np.vstack([part._record(name, length) for part in parts])
                for name, length in days.items()
            },
            warnings=tuple(dict.fromkeys(text for part in parts for text in part.warnings)),
        )

    def _record(self, name: str, days: int) -> np.ndarray:
        return self.records.get(name, np.full((len(self), days), np.nan))


@dataclass
class Simulator:
    """Makes each run once, however often the work is interrupted."""

    problem: Problem
    network: Network | None
    noise_shape: float | None  # None adds no noise to the reporting model's
    store: Store
    jobs: int | None
    progress: Callable[[int], None] | None
    _warned: set[str] = field(default_factory=set)

    def run(self, units: np.ndarray, first_run: int) -> Simulated:
        batches = {first_run + row: units[row : row + BATCH] for row in range(0, len(units), BATCH)}
        stored = {start: self.store.read(f"runs-{start:07}") for start in batches}
        done = {
            start: _from_part(part, batches[start])
            for start, part in stored.items()
            if part is not None
        }
        self._report(list(done.values()))

        def arguments(start: int) -> tuple:
            return self.problem, self.network, self.noise_shape, start, batches[start]

        waiting = [start for start in batches if start not in done]
        for start, batch in run_tasks(_simulate_batch, waiting, arguments, jobs=self.jobs):
            if isinstance(batch, Failure):
                restore_lines(batch.error, [self.problem.code.rules, self.problem.code.model])
                raise batch.error
            done[start] = batch
            self.store.write(f"runs-{start:07}", _as_part(batch))
            self._report([batch])
        return Simulated.joined([done[start] for start in batches])

    def _report(self, batches: list[Simulated]) -> None:
        for message in (message for batch in batches for message in batch.warnings):
            if message not in self._warned:
                self._warned.add(message)
                warn(message, stacklevel=2)
        if self.progress:
            self.progress(BATCH * len(batches))


def _as_part(batch: Simulated) -> pd.DataFrame:
    curves = {_RECORD + name: list(by_run) for name, by_run in batch.records.items()}
    part = pd.DataFrame({"run": batch.numbers, "reports": list(batch.reports), **curves})
    if batch.warnings:
        part.attrs["warnings"] = list(batch.warnings)
    return part


def _from_part(part: pd.DataFrame, units: np.ndarray) -> Simulated:
    curves = [column for column in part.columns if column.startswith(_RECORD)]
    return Simulated(
        numbers=part["run"].to_numpy(),
        units=units,
        reports=np.vstack(list(part["reports"])),
        records={column.removeprefix(_RECORD): np.vstack(list(part[column])) for column in curves},
        warnings=tuple(part.attrs.get("warnings", ())),
    )


def _simulate_batch(
    problem: Problem,
    network: Network | None,
    noise_shape: float | None,
    first_run: int,
    units: np.ndarray,
) -> Simulated:
    numbered = enumerate(units, start=first_run)
    return Simulated.joined([_simulate(problem, network, noise_shape, *each) for each in numbered])


def _simulate(
    problem: Problem,
    network: Network | None,
    noise_shape: float | None,
    number: int,
    units: np.ndarray,
) -> Simulated:
    try:
        world = World.build(problem.scenario_with(units), network=network)
    except InputError:
        return Simulated(np.array([number]), units[None], np.full((1, len(problem.data)), np.nan))
    # Onsets need the run's tallies; all else follows from its counts.
    keep: Literal["tallies", "counts"] = "tallies" if problem.data.quantity == "cases" else "counts"
    (run,) = Plan(world, problem.code, keep).run([number])
    rng = np.random.default_rng([world.scenario.ensemble.seed, number, _NOISE_STREAM])
    reports = problem.data.as_reported(world.scenario, _true_series(problem, world, run), rng)
    if noise_shape is not None:
        reports = overdispersed(reports, noise_shape, rng)
    return Simulated(
        numbers=np.array([number]),
        units=units[None],
        reports=reports[None],
        records={name: curve[None] for name, curve in run.records.items()},
        warnings=run.warnings,
    )


def _true_series(problem: Problem, world: World, run: Run) -> np.ndarray:
    if run.tallies:
        return run.tallies["cases"]
    return problem.data.from_stages(world.scenario, run.counts)

"""Ensembles whose runs are stored as they finish."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from abm import Ensemble
from abm.facade.runs import Plan, Run, assemble, execute, pass_on_warnings
from abm.facade.worlds import World
from experiments.storage.store import Store
from scenario.counts import Counts

_SECONDS_BETWEEN_PARTS = 2.0


@dataclass
class Runner:
    """Makes each run of a named ensemble once, however often it is asked for or interrupted."""

    store: Store = field(default_factory=Store)
    jobs: int | None = None
    model: Callable[..., Any] | None = None
    progress: Callable[[int], None] | None = None
    _known: dict[str, dict[int, Run]] = field(default_factory=dict)
    _warned: set[str] = field(default_factory=set)

    def ensemble(self, name: str, world: World, *, tallies: bool = False) -> Ensemble:
        if name not in self._known:
            self._known[name] = self._read(name)
            self._advance(len(self._known[name]))
        known, wanted = self._known[name], range(world.scenario.ensemble.runs)
        plan = Plan(world, self.model, "tallies" if tallies else "counts")
        unsaved: list[Run] = []
        saved_at = time.monotonic()
        try:
            for batch in execute(plan, [n for n in wanted if n not in known], jobs=self.jobs):
                known |= {run.number: run for run in batch}
                unsaved += batch
                pass_on_warnings(batch, self._warned)
                self._advance(len(batch))
                if time.monotonic() - saved_at > _SECONDS_BETWEEN_PARTS:
                    self._write(name, unsaved)
                    unsaved, saved_at = [], time.monotonic()
        finally:
            self._write(name, unsaved)
        return assemble(plan, [known[number] for number in wanted])

    def _advance(self, runs: int) -> None:
        if self.progress and runs:
            self.progress(runs)

    def _write(self, name: str, runs: list[Run]) -> None:
        if not runs or not self.store.keeps:
            return
        arrays = [{"counts": run.counts.array, **(run.tallies or {})} for run in runs]
        table = pd.DataFrame({key: [each[key].ravel() for each in arrays] for key in arrays[0]})
        table.insert(0, "run", [run.number for run in runs])
        table.insert(1, "seconds", [run.seconds for run in runs])
        table.attrs["shapes"] = {key: array.shape for key, array in arrays[0].items()}
        self.store.write(f"{name}-{runs[0].number:07}", table)

    def _read(self, name: str) -> dict[int, Run]:
        runs = {}
        for part in self.store.names():
            table = self.store.read(part) if part.rpartition("-")[0] == name else None
            if table is None:
                continue
            for row in table.to_dict("records"):
                arrays = {
                    key: np.reshape(row[key], to) for key, to in table.attrs["shapes"].items()
                }
                counts = Counts(arrays.pop("counts"))
                runs[row["run"]] = Run(row["run"], counts, row["seconds"], tallies=arrays or None)
        return runs

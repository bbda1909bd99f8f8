"""The result of `sensitivity`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from experiments.analysis.sweeps.sobol import (
    CHANCE,
    FEWEST_SAMPLES,
    block_length,
    factor_count,
    sobol_indices,
)
from experiments.analysis.verdicts.outcomes import OUTCOMES
from experiments.api.results.parameter_study import ParameterStudy
from experiments.storage import kinds
from experiments.storage.inputs import InputFiles
from experiments.storage.output import Summary, plain_summary
from scenario import InputError, Scenario

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(ParameterStudy):
    """The result of `sensitivity`.

    Attributes
    ----------
    indices
        `outcome, factor, index, value, low, high`. A factor is a key or `chance`; an index is
        `first_order` (the factor alone) or `total` (with all its interactions).
    points
        A row for each scenario that was run, with its outcomes.
    """

    scenario: Scenario
    keys: tuple[str, ...]
    points: pd.DataFrame
    _notes: tuple[str, ...] = ()
    _inputs: dict[str, Scenario] = field(default_factory=dict)
    _files: InputFiles = field(default_factory=InputFiles)
    _kind = kinds.SENSITIVITY
    _template = "sensitivity.html"

    @property
    def _block_length(self) -> int:
        return block_length(factor_count(self.keys))

    @cached_property
    def _whole_samples(self) -> pd.DataFrame:
        """The points of the samples in which none failed."""
        succeeded = (self.points["error"] == "").to_numpy().reshape(-1, self._block_length)
        return self.points[np.repeat(succeeded.all(axis=1), self._block_length)]

    @cached_property
    def indices(self) -> pd.DataFrame:
        usable = self._whole_samples
        if len(usable) < FEWEST_SAMPLES * self._block_length:
            fault = next(error for error in self.points["error"] if error)
            raise InputError(f"Too many points failed to find indices. Narrow the ranges: {fault}")
        rows = []
        for outcome in OUTCOMES:
            if usable[outcome].nunique() > 1:  # a constant has no variance to share out
                found = sobol_indices([*self.keys, CHANCE], usable[outcome].to_numpy(float))
                rows += [{"outcome": outcome, **row} for row in found]
        return pd.DataFrame(rows, columns=["outcome", "factor", "index", "value", "low", "high"])

    @property
    def summary(self) -> Summary:
        indices: Summary = {}
        for row in self.indices.to_dict("records"):
            by_factor = indices.setdefault(row["outcome"], {})
            by_index = by_factor.setdefault(row["factor"], {})
            by_index[row["index"]] = {end: row[end] for end in ("value", "low", "high")}
        notes = list(self._notes)
        failed = self.points[self.points["error"] != ""]
        if len(failed):
            notes.append("Samples with a failed point are left out, which skews the indices.")
        return plain_summary(
            {
                "name": self.scenario.name,
                "keys": self.keys,
                "points": len(self.points),
                "runs_a_point": self.scenario.ensemble.runs,
                "indices": indices,
                "failed": failed[["point", *self.keys, "error"]],
                "notes": notes,
            }
        )

    def plot(self, outcome: str = "attack_rate", *, ax: "Axes | None" = None) -> "Figure":
        """The first-order and total indices of one outcome."""
        from experiments.figures.simulated.sweeps import plot_indices

        return plot_indices(self.indices, self._chosen(outcome, self.indices["outcome"]), ax=ax)

    def _varied_inputs(self) -> dict[str, Scenario]:
        return self._inputs

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"indices": self.indices, "points": self.points}

    def _figures(self) -> dict[str, Callable[..., "Figure"]]:
        return {name: partial(self.plot, name) for name in self.indices["outcome"].unique()}

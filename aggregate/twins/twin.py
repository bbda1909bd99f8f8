"""What every twin returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from scenario.counts import TOTALS, Counts, column_names
from scenario.sections.stage_graph import StageGraph


class NotApplicable(Exception):
    """A twin can't express the scenario. The message finishes the sentence "It does not apply:"."""


@dataclass(frozen=True, eq=False)
class Twin:
    """A twin's solution."""

    name: str
    # As a sentence would begin, such as "The textbook SIR".
    title: str
    # By day, in people: the stages (if it has any), `total_infections` and `ever_infected`.
    counts: pd.DataFrame
    # Parts of the scenario that it leaves out or simplifies.
    ignores: tuple[str, ...] = ()
    equations: tuple[str, ...] = ()
    parameters: Mapping[str, float] = field(default_factory=dict)
    # Fitted to the agents, and so no prediction.
    fitted: bool = False

    def as_counts(self, graph: StageGraph) -> Counts:
        """With NaN for the stages that it does not have."""
        return Counts(self.counts.reindex(columns=column_names(graph)).to_numpy())

    @property
    def curves(self) -> pd.DataFrame:
        """In the tidy layout of an ensemble's curves."""
        totals = self.counts["total_infections"]
        wide = self.counts.drop(columns=list(TOTALS)).assign(
            new_infections=np.diff(totals, prepend=0).clip(min=0), total_infections=totals
        )
        tidy = wide.reset_index(names="day").melt("day", var_name="quantity")
        tidy.insert(1, "source", self.name)
        return tidy.assign(low=np.nan, high=np.nan)

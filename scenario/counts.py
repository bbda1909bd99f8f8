"""Counts of people by day, laid out alike for agents and twins."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from types import EllipsisType
from typing import Self

import numpy as np

from scenario.sections.stage_graph import StageGraph

# The columns that follow those of the stages, and where they stand.
TOTALS = ("total_infections", "ever_infected")
TOTAL_INFECTIONS, EVER_INFECTED = -2, -1

_Selection = int | slice | np.ndarray | EllipsisType


def column_names(graph: StageGraph) -> list[str]:
    return [*graph.names, *TOTALS]


@dataclass(frozen=True, eq=False)
class Counts:
    """An array whose last axis has a column for each stage, and then the totals.

    The axes before it are (day) for one run or a twin, and (run, day) for an ensemble. Indexing
    selects among those, and columns are reached by name.

    Examples
    --------
    >>> stages = np.array([[9, 1, 0], [6, 3, 1]])
    >>> counts = Counts.of(stages, total_infections=[1, 4], ever_infected=[1, 4])
    >>> counts.new_infections.tolist(), counts[-1].stages.tolist()
    ([1, 3], [6, 3, 1])
    """

    array: np.ndarray

    @classmethod
    def of(
        cls, stages: np.ndarray, *, total_infections: np.ndarray, ever_infected: np.ndarray
    ) -> Self:
        totals = np.stack([total_infections, ever_infected], axis=-1)
        return cls(np.concatenate([stages, totals], axis=-1))

    @classmethod
    def stack(cls, each: Iterable["Counts"]) -> Self:
        """Days into a run, or runs into an ensemble."""
        return cls(np.array([counts.array for counts in each]))

    @property
    def stages(self) -> np.ndarray:
        """The people in each stage, with the stage as the last axis."""
        return self.array[..., :TOTAL_INFECTIONS]

    @property
    def total_infections(self) -> np.ndarray:
        """All infections so far, the initial cases and reinfections included."""
        return self.array[..., TOTAL_INFECTIONS]

    @property
    def ever_infected(self) -> np.ndarray:
        return self.array[..., EVER_INFECTED]

    @property
    def new_infections(self) -> np.ndarray:
        """On day 0, these are the initial cases."""
        return np.diff(self.total_infections, axis=-1, prepend=0)

    @property
    def final(self) -> Self:
        """The last day alone."""
        return type(self)(self.array[..., -1, :])

    def people_in(self, stages: np.ndarray) -> np.ndarray:
        """The sum over the stages that are marked, as by `StageGraph.members`."""
        return self.stages[..., stages].sum(axis=-1)

    def __getitem__(self, selection: _Selection | tuple[_Selection, ...]) -> Self:
        leading = selection if isinstance(selection, tuple) else (selection,)
        return type(self)(self.array[(*leading, slice(None))])

    def __len__(self) -> int:
        return len(self.array)

    def __iter__(self) -> Iterator[Self]:
        return map(type(self), self.array)

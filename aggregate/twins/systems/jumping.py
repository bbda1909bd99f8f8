"""The bookkeeping of groups that jump from cell to cell, taking their members along."""

import numpy as np
from scipy import sparse

from aggregate.twins.structure.cells import GONE, Cells, Jumps
from aggregate.twins.systems.members import Members


class Jumping:
    """Some jumps. `marked` has the moves from class to class that make one.

    Attributes
    ----------
    exits, entrances
        The few classes that a mover can come from, and arrive in.
    is_target
        By jump and entrance.
    is_mover
        By jump and compartment: the chance that a given member there is the one who moves.
    crowded
        The jumps in which a case leaves a crowded cell.
    """

    def __init__(self, jumps: Jumps, cells: Cells, members: Members, marked: np.ndarray) -> None:
        self.jumps = jumps
        self.exits = np.flatnonzero(marked.any(axis=1))
        self.entrances = np.flatnonzero(marked.any(axis=0))
        compartments_and_gone = np.append(members.compartment, GONE)
        self.is_target = jumps.targets[:, None] == compartments_and_gone[self.entrances]
        self._is_member = self.entrances < len(members)

        count = cells.counts.shape[1]
        self._in_source = cells.counts[jumps.origins, jumps.sources]  # n
        self.is_mover = np.eye(count)[jumps.sources] / self._in_source[:, None]
        can_move = jumps.sources[:, None] == members.compartment[self.exits]
        self._may_move = can_move * self._in_source[:, None]
        moves_a_case = np.isin(jumps.sources, members.cases_of_role)
        self.crowded = np.flatnonzero(np.isin(jumps.origins, cells.crowded) & moves_a_case)
        starts = np.searchsorted(members.compartment, np.arange(count + 1))
        self._columns = list(map(slice, starts[:-1], starts[1:]))

    def at_origins(self, by_cell: np.ndarray) -> np.ndarray:
        return np.take(by_cell, self.jumps.origins, axis=0)

    def may_move(self, chances: np.ndarray) -> np.ndarray:
        """By exit: how many of that class a group has in the compartment that the mover leaves."""
        return self._may_move * self.at_origins(chances[:, self.exits])

    def carry(self, along: sparse.csr_array, rates: np.ndarray, members: np.ndarray) -> np.ndarray:
        """`along` @ (each jump's rate · the members at its origin), without an array by jump."""
        entries = along.data * rates[along.indices], self.jumps.origins[along.indices], along.indptr
        return sparse.csr_array(entries, shape=(len(members), len(members))) @ members

    def carry_each(
        self, along: sparse.csr_array, rates: np.ndarray, members: np.ndarray
    ) -> np.ndarray:
        """The same, with rates by jump and compartment."""
        parts = zip(rates.T, self._columns, strict=True)
        return np.hstack([self.carry(along, own, members[:, columns]) for own, columns in parts])

    def add_movers(self, change: np.ndarray, totals: np.ndarray, rates: np.ndarray) -> None:
        """`rates` is for one group, by entrance; `totals` is M by compartment."""
        groups = totals[self.jumps.origins, self.jumps.sources] / self._in_source
        movers = groups[:, None] * rates[:, self._is_member]
        change[:, self.entrances[self._is_member]] += self.jumps.arriving @ movers

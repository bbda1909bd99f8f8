"""A stage graph as exponential phases, which is what an ODE can follow."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import block_diag

from scenario import Scenario
from scenario.sections.stage_graph import FIRST_INFECTED, SUSCEPTIBLE, StageGraph
from scenario.sections.stages import Stay

MOST_PHASES_A_STAGE = 30


@dataclass(frozen=True, eq=False)
class Phases:
    """Where infection can recur, the stages before a first one have a second, `naive` copy."""

    graph: StageGraph
    stage: np.ndarray
    naive: np.ndarray
    entry: np.ndarray  # the share of those entering its stage who start in a phase
    inner: np.ndarray  # rates within stages, with all that leaves a phase on the diagonal

    @classmethod
    def of(cls, scenario: Scenario, *, shapes: bool, step: float) -> Self:
        graph = scenario.disease.graph
        copies = [(stage, False) for stage in range(len(graph))]
        if graph.reinfects or scenario.population.birth_rate:
            copies = [(stage, True) for stage in sorted(graph.reachable([SUSCEPTIBLE]))] + copies
        chains = [_chain(graph.stays[n], shapes and n != SUSCEPTIBLE, step) for n, _ in copies]
        stage, naive = np.repeat(copies, [len(entry) for entry, _ in chains], axis=0).T
        entries, inners = zip(*chains, strict=True)
        return cls(graph, stage, naive.astype(bool), np.concatenate(entries), block_diag(*inners))

    def __len__(self) -> int:
        return len(self.stage)

    @property
    def susceptible(self) -> np.ndarray:
        return (self.stage == SUSCEPTIBLE).astype(float)

    @property
    def infectiousness(self) -> np.ndarray:
        return self.graph.infectiousness[self.stage]

    @property
    def infected(self) -> np.ndarray:
        """Where someone just infected is."""
        return self.entry * (self.stage == FIRST_INFECTED) * ~self.naive

    @property
    def counterparts(self) -> np.ndarray:
        """The position of each phase or, for a naive one, of the phase that it copies."""
        copied = ~self.naive & np.isin(self.stage, self.stage[self.naive])
        return np.concatenate([np.flatnonzero(copied), np.flatnonzero(~self.naive)])

    def start(self, seeded: np.ndarray) -> np.ndarray:
        return (1 - seeded[..., None]) * np.eye(len(self))[0] + seeded[..., None] * self.infected

    def rates(self, branching: np.ndarray) -> np.ndarray:
        """From phase to phase, given the chances that one stage follows another."""
        onward = branching[..., self.stage[:, None], self.stage] * self._arrivals
        return self.inner - self.inner.sum(axis=1)[:, None] * onward

    def births(self, birth_rate: float) -> np.ndarray:
        living = birth_rate * ~self.graph.dead[self.stage]
        return living[:, None] * (self._arrivals * self.susceptible - np.eye(len(self)))

    @property
    def _arrivals(self) -> np.ndarray:
        return self.entry * (self.naive[:, None] == self.naive)

    def exposure(self, rates: np.ndarray, hazard: float = 0.0) -> float:
        """Mean infectious days of a case; with a hazard, only until it passes the disease on."""
        spreading = np.isin(self.stage, self.graph.spreading) & ~self.naive
        infectiousness = self.infectiousness[spreading]
        leaving = np.diag(hazard * infectiousness) - rates[np.ix_(spreading, spreading)]
        try:
            return float(self.infected[spreading] @ np.linalg.solve(leaving, infectiousness))
        except np.linalg.LinAlgError:
            return math.inf

    def counts(self, shares: np.ndarray, total: np.ndarray) -> np.ndarray:
        """By day: the stages, total infections, and people ever infected."""
        ever = 1 - shares @ self.naive if self.naive.any() else total
        return np.column_stack([shares @ np.eye(len(self.graph))[self.stage], total, ever])


def _chain(stay: Stay | None, shapes: bool, step: float) -> tuple[np.ndarray, np.ndarray]:
    """Phases with the stay's mean and, if asked, its variance."""
    if stay is None:
        return np.ones(1), np.zeros((1, 1))
    shape = min(stay.gamma_shape, MOST_PHASES_A_STAGE) if shapes else 1
    if step and shape != 1:  # a phase of whole steps varies less than an exponential one
        steps = stay.mean / step
        shape = max(1, min(1 / (1 / shape + 1 / steps + 1 / (6 * steps**2)), math.floor(steps)))
    if shape < 1:  # a quick and a slow phase side by side, which share the mean equally
        quick = (1 + math.sqrt((1 - shape) / (1 + shape))) / 2
        entry = np.array([quick, 1 - quick])
        return entry, np.diag(-2 * entry / stay.mean)
    # An Erlang chain, whose first phase some skip if the shape is not whole (Tijms's mixture).
    length = math.ceil(shape - 1e-9)
    root = math.sqrt(max(length * (1 + (1 - length) / shape), 0))
    skipping = (length / shape - root) / (1 + 1 / shape)
    entry = np.array([1 - skipping, skipping, *[0] * (length - 2)])[:length]
    return entry, (length - skipping) / stay.mean * (np.eye(length, k=1) - np.eye(length))

"""A disease as numbered stages and the arrows between them."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from scenario.sections.stages import Stage

SUSCEPTIBLE, FIRST_INFECTED = 0, 1


class StageGraph:
    """Stage 0 is `susceptible`, and infection leads from it to stage 1."""

    def __init__(self, stages: Sequence[Stage]) -> None:
        listed = [stage for stage in stages if stage.name == "susceptible"]
        others = [stage for stage in stages if stage.name != "susceptible"]
        self.stages = (*(listed or [Stage(name="susceptible")]), *others)
        self.names = tuple(stage.name for stage in self.stages)
        self.stays = tuple(stage.stay for stage in self.stages)
        self.infectiousness = np.array([stage.infectiousness for stage in self.stages])
        self.dead = np.array([stage.dead for stage in self.stages])

    def __len__(self) -> int:
        return len(self.stages)

    @cached_property
    def branches(self) -> tuple[dict[int, float], ...]:
        """For each stage, the stages that can follow it and their shares."""
        return tuple(
            {self.names.index(name): share for name, share in (stage.next or {}).items()}
            for stage in self.stages
        )

    @cached_property
    def exit_rates(self) -> np.ndarray:
        return np.array([1 / stay.mean if stay else 0.0 for stay in self.stays])

    def branching(self) -> np.ndarray:
        """The chance that the stage of a row is followed by that of a column."""
        chances = np.zeros((len(self), len(self)))
        for stage, branches in enumerate(self.branches):
            chances[stage, list(branches)] = list(branches.values())
        return chances

    def reachable(self, starts: Iterable[int], *, through_susceptible: bool = True) -> set[int]:
        """The stages that can follow `starts` without a new infection, `starts` included."""
        found, waiting = set(), list(starts)
        while waiting:
            stage = waiting.pop()
            if stage not in found and (through_susceptible or stage != SUSCEPTIBLE):
                found.add(stage)
                waiting.extend(self.branches[stage])
        return found

    @cached_property
    def spreading(self) -> list[int]:
        """The stages of one infection in which a person is, or may yet become, infectious."""
        return [
            stage
            for stage in sorted(self.reachable([FIRST_INFECTED], through_susceptible=False))
            if self.infectiousness[list(self.reachable([stage], through_susceptible=False))].any()
        ]

    @property
    def reinfects(self) -> bool:
        return SUSCEPTIBLE in self.reachable([FIRST_INFECTED])

    def infectious_days(self) -> float:
        """Mean days spent infectious in one infection, weighted by infectiousness."""
        stages = self.spreading
        onward = self.branching()[np.ix_(stages, stages)]
        never_ends = not self.exit_rates[stages].all()
        if never_ends or np.abs(np.linalg.eigvals(onward)).max() > 1 - 1e-9:
            return np.inf
        days = self.infectiousness[stages] / self.exit_rates[stages]
        return float(np.linalg.solve(np.eye(len(stages)) - onward, days)[0])

"""A disease as numbered stages and the arrows between them."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scenario.sections.branches import REST, ByAge, share_line
from scenario.sections.stages import Stage
from scenario.timeline import Timeline

SUSCEPTIBLE, FIRST_INFECTED = 0, 1


class Branch(NamedTuple):
    stage: int
    share: Timeline | None  # None for the rest
    by_age: bool  # whether `share` is a function of age, not of the day


class StageGraph:
    """Stage 0 is `susceptible`, and infection leads from it to stage 1."""

    def __init__(self, stages: Sequence[Stage]) -> None:
        listed = [stage for stage in stages if stage.name == "susceptible"]
        others = [stage for stage in stages if stage.name != "susceptible"]
        self.stages = (*(listed or [Stage(name="susceptible")]), *others)
        self.names = tuple(stage.name for stage in self.stages)
        self.stays = tuple(stage.stay for stage in self.stages)
        self.infectiousness = np.array([stage.infectiousness for stage in self.stages])
        self.symptoms = np.array([stage.symptoms for stage in self.stages])
        self.dead = np.array([stage.dead for stage in self.stages])

    def __len__(self) -> int:
        return len(self.stages)

    @cached_property
    def branches(self) -> tuple[tuple[Branch, ...], ...]:
        """The arrows out of each stage. One that takes the rest comes last."""
        return tuple(
            tuple(
                Branch(
                    self.names.index(name),
                    None if isinstance(share, str) else share_line(share),
                    isinstance(share, ByAge),
                )
                for name, share in sorted(
                    (stage.next or {}).items(), key=lambda item: item[1] == REST
                )
            )
            for stage in self.stages
        )

    def shares(self, stage: int, *, day: float = 0.0, age: float = 0.0) -> list[float]:
        """The share that takes each of a stage's branches."""
        branches = self.branches[stage]
        stated = [b.share(age if b.by_age else day) for b in branches if b.share]
        return stated + [max(0.0, 1 - sum(stated))] * (len(branches) - len(stated))

    @property
    def by_age(self) -> bool:
        return any(branch.by_age for branches in self.branches for branch in branches)

    @property
    def timelines(self) -> list[Timeline]:
        """The branch shares that are functions of the day."""
        return [b.share for branches in self.branches for b in branches if b.share and not b.by_age]

    def members(self, quantity: str) -> np.ndarray:
        """Marks the stages that count as `infectious`, `ward`, `icu`, or the stage of that name."""
        if quantity == "infectious":
            return self.infectiousness > 0
        beds = np.array([stage.bed == quantity for stage in self.stages])
        return beds if beds.any() else np.array(self.names) == quantity

    def count(self, quantity: str, stages: np.ndarray, new_infections: float) -> float:
        """What a trigger watches, from a day's stage counts and new infections."""
        return (
            new_infections if quantity == "new_infections" else stages[self.members(quantity)].sum()
        )

    @cached_property
    def exit_rates(self) -> np.ndarray:
        return np.array([1 / stay.mean if stay else 0.0 for stay in self.stays])

    def branching(self, *, day: float = 0.0, age: float = 0.0) -> np.ndarray:
        """The chance that the stage of a row is followed by that of a column."""
        chances = np.zeros((len(self), len(self)))
        for stage, branches in enumerate(self.branches):
            following = [branch.stage for branch in branches]
            chances[stage, following] = self.shares(stage, day=day, age=age)
        return chances

    def reachable(self, starts: Iterable[int], *, through_susceptible: bool = True) -> set[int]:
        """The stages that can follow `starts` without a new infection, `starts` included."""
        found, waiting = set(), list(starts)
        while waiting:
            stage = waiting.pop()
            if stage not in found and (through_susceptible or stage != SUSCEPTIBLE):
                found.add(stage)
                waiting.extend(branch.stage for branch in self.branches[stage])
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

    def infectious_days(self, *, age: float = 0.0) -> float:
        """Mean days infectious in an infection on day 0, weighted by infectiousness; no births."""
        stages = self.spreading
        onward = self.branching(age=age)[np.ix_(stages, stages)]
        never_ends = not self.exit_rates[stages].all()
        if never_ends or np.abs(np.linalg.eigvals(onward)).max() > 1 - 1e-9:
            return np.inf
        days = self.infectiousness[stages] / self.exit_rates[stages]
        return float(np.linalg.solve(np.eye(len(stages)) - onward, days)[0])

    def age_bands(self, ages: np.ndarray) -> dict[int, float]:
        """Ages from which all branch alike, with the share of these people in each band."""
        edges = {
            int(age)
            for out in self.branches
            for b in out
            if b.by_age and b.share
            for age in b.share.breaks
        }
        if not edges or len(ages) == 0:
            return {0: 1.0}
        counts = np.histogram(ages, [*sorted(edges), np.inf])[0]
        return {age: n / len(ages) for age, n in zip(sorted(edges), counts, strict=True) if n}

"""Masks and vaccines."""

from functools import cached_property
from typing import Annotated, Literal

from scenario.sections.base import Section, Share, one_of
from scenario.sections.schedule import ScheduledShare, timeline
from scenario.timeline import Timeline

Wearers = Literal["fixed", "per_contact"]
Action = Literal["all_or_nothing", "leaky"]
Priority = Literal["random", "most_contacts"]


class Masks(Section):
    """One type of mask, worn by a share of all people. A passage is the share that gets through.

    Examples
    --------
    >>> Masks(coverage={"ramp": [[0, 0], [10, 0.8]]}).share(5)
    0.4
    """

    coverage: ScheduledShare
    outward_passage: Share = 0.05
    inward_passage: Share = 0.7
    wearers: Annotated[Wearers, one_of(Wearers)] = "fixed"

    @cached_property
    def share(self) -> Timeline:
        return timeline(self.coverage, before=0, ceiling=1)


class Vaccination(Section):
    """One campaign, which reaches a share of all people whatever their stage.

    Examples
    --------
    >>> Vaccination(coverage=0.3, efficacy=0.9).action
    'all_or_nothing'
    """

    coverage: ScheduledShare
    efficacy: Share = 1.0
    action: Annotated[Action, one_of(Action)] = "all_or_nothing"
    priority: Annotated[Priority, one_of(Priority)] = "random"

    @cached_property
    def share(self) -> Timeline:
        return timeline(self.coverage, before=0, ceiling=1)

"""Masks and vaccines."""

from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from scenario.errors import suggest
from scenario.sections.base import Amount, KeyFault, Name, Section, Share, fold, one_of
from scenario.sections.measures import Layers, Trigger
from scenario.sections.schedule import Schedule, ScheduledAmount, ScheduledShare, timeline
from scenario.sections.stages import Days, Stay, as_stay
from scenario.timeline import Timeline

Wearers = Literal["fixed", "per_contact"]
Action = Literal["all_or_nothing", "leaky"]
Priority = Literal["random", "oldest", "most_contacts"]

# Outward and inward passage. Illustrative: fit and use matter as much as the cloth.
_PASSAGES = {"cotton": (0.5, 0.8), "surgical": (0.05, 0.7), "kn95": (0.05, 0.1)}


class Masks(Section):
    """One type of mask, worn by a share of all people. A passage is the share that gets through.

    The types `cotton`, `surgical` and `kn95` have illustrative passages; others need their own.
    Leave `coverage` out if the people of a graph or file say who wears it.

    Examples
    --------
    >>> Masks(coverage={"ramp": [[0, 0], [10, 0.8]]}).share(5)
    0.4
    >>> Masks(type="KN95", coverage=0.2, layers=["school"]).inward_passage
    0.1
    """

    type: Name = "surgical"
    coverage: ScheduledShare | None = None
    outward_passage: Share = _PASSAGES["surgical"][0]
    inward_passage: Share = _PASSAGES["surgical"][1]
    wearers: Annotated[Wearers, one_of(Wearers)] = "fixed"
    layers: Layers = ()
    when: Trigger | None = None

    @classmethod
    def _prepare(cls, keys: dict[str, Any]) -> dict[str, Any]:
        kind, passages = fold(keys.get("type", "surgical")), ("outward_passage", "inward_passage")
        if kind not in _PASSAGES and not keys.keys() >= set(passages):
            raise KeyFault(
                "type",
                f"= {kind!r} has no built-in passages. {suggest(kind, _PASSAGES)} "
                "Or give both outward_passage and inward_passage.",
            )
        return dict(zip(passages, _PASSAGES.get(kind, ()), strict=False)) | keys

    @cached_property
    def share(self) -> Timeline:
        return timeline(self.coverage or 0.0, before=0, ceiling=1)


class Vaccination(Section):
    """One campaign, which reaches people in order of priority whatever their stage.

    Give `coverage`, a share of all people, or `doses_per_day`, one dose a person; with both,
    the doses stop at that coverage. `efficacy` is against infection, and `efficacy_against_death`
    against dying once infected.

    Examples
    --------
    >>> Vaccination(doses_per_day=100, coverage=0.8).reached(size=1000)(5)
    0.5
    """

    coverage: ScheduledShare | None = None
    doses_per_day: ScheduledAmount | None = None
    efficacy: Share = 1.0
    efficacy_against_death: Share = 0.0
    action: Annotated[Action, one_of(Action)] = "all_or_nothing"
    priority: Annotated[Priority, one_of(Priority)] = "random"
    delay_days: Amount = 0.0
    waning_days: Days | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.doses_per_day is not None and isinstance(self.coverage, Schedule):
            raise KeyFault("coverage", "must be one number, the goal, beside doses_per_day.")
        if isinstance(self.doses_per_day, Schedule) and self.doses_per_day.curve:
            raise KeyFault("doses_per_day", "can't be a curve. Use steps or a ramp.")
        return self

    def reached(self, size: int) -> Timeline:
        """The share of people vaccinated so far."""
        if self.doses_per_day is None:
            return timeline(self.coverage or 0.0, before=0, ceiling=1)
        goal = self.coverage if isinstance(self.coverage, float) else 1.0
        return timeline(self.doses_per_day, before=0).accumulated(per=size, ceiling=goal)

    def protected(self, size: int) -> Timeline:
        """The share whose delay is over, waning aside. Those vaccinated by day 0 have none."""
        return self.reached(size).delayed(self.delay_days)

    @cached_property
    def waning(self) -> Stay | None:
        return as_stay(self.waning_days)

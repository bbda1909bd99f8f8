"""Masks."""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Any, Literal

from scenario.basics.errors import suggest
from scenario.basics.timeline import Timeline
from scenario.measures.measure import Layers, Lowering, Measure
from scenario.rows import Aspect, Drawn, Effect, Grouping, Line, Row
from scenario.sections.base import KeyFault, Name, Share, fold, one_of
from scenario.sections.schedule import ScheduledShare, timeline
from scenario.sections.trigger import Trigger

Wearers = Literal["fixed", "per_contact"]

# Illustrative: fit and use matter as much as the cloth.
_PASSAGES = {
    "cotton": {"outward_passage": 0.5, "inward_passage": 0.8},
    "surgical": {"outward_passage": 0.05, "inward_passage": 0.7},
    "kn95": {"outward_passage": 0.05, "inward_passage": 0.1},
}

BY_MASK = Grouping("mask", label_of_the_rest="no mask")
# All types share one line, as a person wears one mask at a time.
_HABIT = Line("mask", membership="who wears masks", stated_in="masks", grouping=BY_MASK)


class Masks(Measure):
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
    outward_passage: Share = _PASSAGES["surgical"]["outward_passage"]
    inward_passage: Share = _PASSAGES["surgical"]["inward_passage"]
    wearers: Annotated[Wearers, one_of(Wearers)] = "fixed"
    layers: Layers = ()
    when: Trigger | None = None

    @classmethod
    def _prepare(cls, keys: dict[str, Any]) -> dict[str, Any]:
        kind = fold(keys.get("type", "surgical"))
        has_own_passages = "outward_passage" in keys and "inward_passage" in keys
        if kind not in _PASSAGES and not has_own_passages:
            raise KeyFault(
                "type",
                f"= {kind!r} has no built-in passages. {suggest(kind, _PASSAGES)} "
                "Or give both outward_passage and inward_passage.",
            )
        return _PASSAGES.get(kind, {}) | keys

    @cached_property
    def share(self) -> Timeline:
        return timeline(self.coverage or 0.0, before=0, ceiling=1)

    def rows(self, lowering: Lowering) -> Iterator[Row]:
        wearers = Drawn(
            _HABIT,
            share=self.share,
            label=self.type,
            layers=self.layers,
            when=self.when,
            per_contact=self.wearers == "per_contact",
            stated_as=lowering.position,
        )
        outward = Timeline.constant(self.outward_passage)
        inward = Timeline.constant(self.inward_passage)
        yield Effect("masks", on=Aspect.GIVING, factor=outward, who=wearers)
        yield Effect("masks", on=Aspect.CATCHING, factor=inward, who=wearers)

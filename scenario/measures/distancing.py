"""Lockdowns, closures, and anything else that changes how much everyone meets."""

from collections.abc import Iterator
from functools import cached_property

from scenario.basics.timeline import Timeline
from scenario.measures.measure import Layers, Lowering, Measure
from scenario.rows import Aspect, Effect, Row
from scenario.sections.schedule import ScheduledRate, timeline
from scenario.sections.trigger import Trigger


class Distancing(Measure):
    """Multiplies contact rates, in all layers or some; 0 closes them. Several multiply together.

    Examples
    --------
    >>> closure = Distancing(contacts={"steps": [[20, 0], [60, 1]]}, layers=["school"])
    >>> [closure.factor(day) for day in (0, 20, 60)]
    [1.0, 0.0, 1.0]
    """

    contacts: ScheduledRate
    layers: Layers = ()
    when: Trigger | None = None

    @cached_property
    def factor(self) -> Timeline:
        return timeline(self.contacts, before=1.0)

    def rows(self, lowering: Lowering) -> Iterator[Row]:
        yield Effect(
            "distancing", on=Aspect.CONTACT, factor=self.factor, layers=self.layers, when=self.when
        )

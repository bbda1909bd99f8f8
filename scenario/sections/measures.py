"""Measures that change how much people meet, and the thresholds that switch them."""

from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from scenario.sections.base import ONE_OR_MANY, Amount, KeyFault, Name, Section, Share
from scenario.sections.schedule import ScheduledRate, ScheduledShare, timeline
from scenario.timeline import Timeline

# All layers if empty.
Layers = Annotated[tuple[Name, ...], ONE_OR_MANY]


class Trigger(Section):
    """Switches a measure on after a day that ends `above` one count, and off `below` another.

    The `quantity` is `new_infections`, `infectious`, `ward` or `icu` beds in use, or a stage.
    """

    quantity: Name
    above: Amount
    below: Amount

    @classmethod
    def _prepare(cls, keys: dict[str, Any]) -> dict[str, Any]:
        return {"below": keys.get("above", 0)} | keys

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.below > self.above:
            raise KeyFault("below", f"= {self.below:g} is more than above. Lower it.")
        return self

    def stays_on(self, was_on: bool, count: float) -> bool:
        return count >= self.below if was_on else count > self.above


class Distancing(Section):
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


class Testing(Section):
    """A `share` of those who get symptoms are tested, and isolate once the result is positive.

    The defaults are illustrative.
    """

    __test__ = False  # for pytest, which would collect the class by its name

    share: ScheduledShare
    delay_days: Amount = 2.0
    sensitivity: Share = 0.9
    isolation_days: Amount = 10.0
    isolation_contacts: Share = 0.1

    @cached_property
    def tested(self) -> Timeline:
        return timeline(self.share, before=0, ceiling=1)


class Tracing(Section):
    """A `share` of a positive case's neighbours are found and quarantined.

    The defaults are illustrative.
    """

    share: ScheduledShare
    delay_days: Amount = 1.0
    layers: Layers = ()
    quarantine_days: Amount = 14.0
    quarantine_contacts: Share = 0.2

    @cached_property
    def found(self) -> Timeline:
        return timeline(self.share, before=0, ceiling=1)


class Capacity(Section):
    """The beds that hospital load is reported against. Nobody is turned away."""

    ward: Annotated[Amount, Field(gt=0)] | None = None
    icu: Annotated[Amount, Field(gt=0)] | None = None

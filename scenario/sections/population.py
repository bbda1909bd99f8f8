"""The people."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag

from scenario.basics import limits
from scenario.basics.timeline import Timeline
from scenario.sections.base import TABLE, Amount, Count, InputPath, KeyFault, Section, fold
from scenario.sections.schedule import ScheduledAmount, timeline


def _source_of_ages(given: object) -> str:
    if isinstance(given, Mapping):
        return "<table>"
    return "<name>" if fold(given) == "spain" else "<file>"


def _from_birth(bands: Mapping[int, float]) -> Mapping[int, float]:
    if 0 not in bands or not any(bands.values()):
        raise KeyFault("", "must give shares by starting age from 0 on, as in { 0 = 20, 18 = 80 }.")
    return bands


_Age = Annotated[Count, Field(le=limits.OLDEST_AGE)]
Ages = Annotated[
    Annotated[Literal["spain"], BeforeValidator(fold), Tag("<name>")]
    | Annotated[Mapping[_Age, Amount], AfterValidator(_from_birth), TABLE]
    | Annotated[InputPath, Tag("<file>")],
    Discriminator(_source_of_ages),
]


class Population(Section):
    """How many people there are, and how many are just infected on day 0.

    Leave `size` out when the contacts come from a file or a graph.
    """

    size: Annotated[Count, Field(ge=1, le=limits.PEOPLE)] | None = None
    initial_infected: Count = 1
    ages: Ages | None = None
    # Births, and as many deaths from other causes, per person and day.
    birth_rate: Annotated[Amount, Field(le=0.5)] = 0.0
    imported_per_day: ScheduledAmount = 0.0

    @cached_property
    def imports(self) -> Timeline:
        return timeline(self.imported_per_day, before=0)

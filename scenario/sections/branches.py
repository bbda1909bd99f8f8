"""The share of people who take a branch: a number, a schedule, by age, or the rest."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from scenario.sections.base import PLAIN, TABLE, Count, KeyFault, Section, Share, fold
from scenario.sections.schedule import Schedule, timeline, within
from scenario.timeline import Timeline

REST = "rest"


class ByAge(Section):
    """Pairs of [age, share]. Each holds from its age up to the next."""

    by_age: Annotated[tuple[tuple[Count, Share], ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        ages = [age for age, _ in self.by_age]
        if ages[0] != 0 or any(older <= age for age, older in pairwise(ages)):
            raise KeyFault("by_age", "must start at age 0 and rise, as in [[0, 0.01], [65, 0.2]].")
        return self


def _form(given: Any) -> str:
    if isinstance(given, ByAge) or (isinstance(given, Mapping) and "by_age" in map(fold, given)):
        return "<by age>"
    if isinstance(given, Mapping | Section):
        return "<table>"
    return "<rest>" if fold(given) == REST else "<plain>"


_Forms = (
    Annotated[Share, PLAIN]
    | Annotated[Schedule, within(1), TABLE]
    | Annotated[ByAge, Tag("<by age>")]
)
Chance = Annotated[_Forms, Discriminator(lambda given: _form(given).replace("rest", "plain"))]
BranchShare = Annotated[
    _Forms | Annotated[Literal["rest"], BeforeValidator(fold), Tag("<rest>")], Discriminator(_form)
]


def share_line(share: float | Schedule | ByAge) -> Timeline:
    """The share as a function of age or of the day. A schedule's first value holds before it."""
    if isinstance(share, ByAge):
        return timeline(Schedule(steps=share.by_age), before=0, ceiling=1)
    first = share.points[0][1] if isinstance(share, Schedule) else share
    return timeline(share, before=first, ceiling=1)

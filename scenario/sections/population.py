"""The people."""

from collections import Counter
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag

from scenario.basics import limits
from scenario.basics.timeline import Timeline
from scenario.sections.base import (
    PLAIN,
    TABLE,
    UNLESS_DEFAULT,
    Amount,
    Count,
    InputPath,
    KeyFault,
    Section,
    Share,
    fold,
)
from scenario.sections.by_person import BY_PERSON, RelativeRisk, ShareByPerson
from scenario.sections.files import PART_OF_FILE, PyramidFile, names_a_file, plain_if_whole
from scenario.sections.schedule import ScheduledAmount, timeline


def _source_of_ages(given: object) -> str:
    if names_a_file(given):
        return PART_OF_FILE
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
    | Annotated[InputPath, Tag("<file>")]
    | Annotated[PyramidFile, AfterValidator(plain_if_whole), Tag(PART_OF_FILE)],
    Discriminator(_source_of_ages),
]


def _count_or_labels(given: object) -> str:
    return "<labels>" if isinstance(given, list | tuple) else "<plain>"


def _as_label(given: object) -> int | str:
    """Any other node of a graph is known by how it prints, as it is in a saved graph."""
    if isinstance(given, list):
        given = tuple(given)
    return given if isinstance(given, int) and not isinstance(given, bool) else str(given)


def _each_once(labels: tuple[int | str, ...]) -> tuple[int | str, ...]:
    repeated = [label for label, times in Counter(map(str, labels)).items() if times > 1]
    if repeated:
        raise KeyFault("", f"names {repeated[0]!r} twice. List each person once.")
    return labels


def _share_or_table(given: object) -> str:
    return BY_PERSON if isinstance(given, Mapping | Section) else "<plain>"


_Labels = Annotated[
    tuple[Annotated[Any, BeforeValidator(_as_label)], ...],
    Field(min_length=1),
    AfterValidator(_each_once),
    Tag("<labels>"),
]
InitialCases = Annotated[Annotated[Count, PLAIN] | _Labels, Discriminator(_count_or_labels)]
Immunity = Annotated[Annotated[Share, PLAIN] | ShareByPerson, Discriminator(_share_or_table)]


class Population(Section):
    """How many people there are, how they differ, and who is just infected on day 0.

    Leave `size` out when the contacts come from a file or a graph. `initial_infected` is a number
    of people to draw, or a list of their labels. `initial_immune` is each person's chance of
    starting as recovered. `susceptibility` and `infectiousness` are relative to other people's.

    Examples
    --------
    >>> Population(initial_infected=["ann", "bo"], initial_immune=0.4).initial_cases
    2
    """

    size: Annotated[Count, Field(ge=1, le=limits.PEOPLE)] | None = None
    initial_infected: InitialCases = 1
    initial_immune: Annotated[Immunity, UNLESS_DEFAULT] = 0.0
    susceptibility: RelativeRisk | None = None
    infectiousness: RelativeRisk | None = None
    ages: Ages | None = None
    # Births, and as many deaths from other causes, per person and day.
    birth_rate: Annotated[Amount, Field(le=0.5)] = 0.0
    imported_per_day: ScheduledAmount = 0.0

    @property
    def initial_cases(self) -> int:
        return (
            len(self.named_cases)
            if isinstance(self.initial_infected, tuple)
            else self.initial_infected
        )

    @property
    def named_cases(self) -> tuple[int | str, ...]:
        return self.initial_infected if isinstance(self.initial_infected, tuple) else ()

    @cached_property
    def imports(self) -> Timeline:
        return timeline(self.imported_per_day, before=0)

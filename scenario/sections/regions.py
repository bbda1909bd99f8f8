"""Regions, and the travel between them."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from scenario.basics import limits
from scenario.sections.base import Amount, Count, InputPath, KeyFault, Number, Section
from scenario.sections.contacts import Graph, is_graph
from scenario.sections.files import CHOICES, OptionalTitle, Where


class Region(Section):
    """A part of the population with a network of its own.

    `density` multiplies the rate of its contacts, except those within households.
    """

    name: Annotated[str, Field(min_length=1, max_length=60)]
    size: Annotated[Count, Field(ge=1, le=limits.PEOPLE)]
    density: Annotated[Number, Field(gt=0, le=100)] = 1.0
    initial_infected: Count | None = None


class Travel(Section):
    """The contacts that a row's people make in a column's region, as a share of their usual ones.

    Give a `matrix` in the order of the regions, a CSV file of one with the regions' names on both
    sides, or a networkx graph of the names whose weights are those shares.
    """

    matrix: tuple[tuple[Annotated[Amount, Field(le=1)], ...], ...] | None = None
    path: InputPath | None = None
    graph: Graph | None = None
    # The part of `path` that is read.
    member: OptionalTitle = None
    sheet: OptionalTitle = None
    where: Where = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = [form for form in (self.matrix, self.path, self.graph) if form is not None]
        if len(given) != 1:
            raise KeyFault("", "needs exactly one of matrix, path and graph.")
        for key in CHOICES:
            if self.path is None and getattr(self, key) is not None:
                raise KeyFault(key, "chooses a part of a file. Give a path, or remove it.")
        return self


def travel_keys(given: object) -> object:
    """A graph, a file or a matrix can stand for the whole section."""
    if is_graph(given):
        return {"graph": given}
    if isinstance(given, str | Path):
        return {"path": given}
    return {"matrix": given} if isinstance(given, list | tuple) else given

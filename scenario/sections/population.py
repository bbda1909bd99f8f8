"""The people."""

from typing import Annotated

from pydantic import Field

from scenario import limits
from scenario.sections.base import Count, Section


class Population(Section):
    """How many people there are, and how many are just infected on day 0.

    Leave `size` out when the contacts come from a file or a graph.
    """

    size: Annotated[Count, Field(ge=1, le=limits.PEOPLE)] | None = None
    initial_infected: Count = 1

"""The people."""

from functools import cached_property
from typing import Annotated

from pydantic import Field

from scenario import limits
from scenario.sections.base import Amount, Count, Section
from scenario.sections.schedule import ScheduledAmount, timeline
from scenario.timeline import Timeline


class Population(Section):
    """How many people there are, and how many are just infected on day 0.

    Leave `size` out when the contacts come from a file or a graph.
    """

    size: Annotated[Count, Field(ge=1, le=limits.PEOPLE)] | None = None
    initial_infected: Count = 1
    # Births, and as many deaths from other causes, per person and day.
    birth_rate: Annotated[Amount, Field(le=0.5)] = 0.0
    imported_per_day: ScheduledAmount = 0.0

    @cached_property
    def imports(self) -> Timeline:
        return timeline(self.imported_per_day, before=0)

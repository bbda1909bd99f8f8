"""Measures that change how much people meet."""

from functools import cached_property

from scenario.sections.base import Section
from scenario.sections.schedule import ScheduledRate, timeline
from scenario.timeline import Timeline


class Distancing(Section):
    """Multiplies contact rates. Several measures multiply together.

    Examples
    --------
    >>> lockdown = Distancing(contacts={"steps": [[20, 0.4], [60, 1.0]]})
    >>> [lockdown.factor(day) for day in (0, 20, 60)]
    [1.0, 0.4, 1.0]
    """

    contacts: ScheduledRate

    @cached_property
    def factor(self) -> Timeline:
        return timeline(self.contacts, before=1.0)

"""Testing, isolation, contact tracing and quarantine."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from abm import draws
from abm.mesa_engine.person import Person
from abm.run import ISOLATION, QUARANTINE
from scenario import Testing, Tracing

if TYPE_CHECKING:
    from abm.mesa_engine.model import EpidemicModel


class HealthService:
    def __init__(self, model: "EpidemicModel") -> None:
        self.model = model
        self.testing, self.tracing = model.scenario.testing, model.scenario.tracing
        # A subclass can confine people without these sections, whose defaults then apply.
        self.isolation_contacts = (self.testing or Testing(share=0)).isolation_contacts
        self.quarantine_contacts = (self.tracing or Tracing(share=0)).quarantine_contacts

    def freedom(self, person: Person) -> float:
        """The share of their contacts that a person still has, made or received."""
        share = 1.0
        if person.isolated_until and self.model.now < person.isolated_until:
            share = self.isolation_contacts
        if person.quarantined_until and self.model.now < person.quarantined_until:
            share = min(share, self.quarantine_contacts)
        return share

    def offer_test(self, person: Person) -> None:
        if self.testing:
            now, case = self.model.scheduler.time_for(person), person._case
            if (
                draws.uniform(case, draws.TEST, 0)
                < self.testing.tested(now) * self.testing.sensitivity
            ):
                self._after(now, self.testing.delay_days, self._isolate, person, case)

    def _isolate(self, time: float, person: Person, case: int) -> None:
        assert self.testing
        if person._removed:
            return
        person.isolated_until = max(person.isolated_until, time + self.testing.isolation_days)
        self.model.record_notice(time, person, ISOLATION)
        if self.tracing:
            self._after(time, self.tracing.delay_days, self._trace, person, case)

    def _trace(self, time: float, person: Person, case: int) -> None:
        assert self.tracing
        network, layers = self.model.world.network, self.tracing.layers
        for edge in range(network.starts[person.index], network.starts[person.index + 1]):
            index = network.neighbours.item(edge)
            followed = not layers or network.layer_names[network.layers[edge]] in layers
            if followed and draws.uniform(case, draws.TRACING, index) < self.tracing.found(time):
                contact = self.model.people[index]
                if contact._removed:
                    continue
                if contact.quarantined_until <= time:
                    self.model.record_notice(time, contact, QUARANTINE)
                ends = time + self.tracing.quarantine_days
                contact.quarantined_until = max(contact.quarantined_until, ends)

    def _after(self, time: float, delay: float, action: Callable[..., None], *more: Any) -> None:
        scenario, clock = self.model.scenario, self.model.clock
        due = draws.after_delay(time, delay, scenario.ensemble.step)
        if due < scenario.days:
            # Just after, so that a step which ends at that very time is over first.
            clock.at(max(math.nextafter(due, math.inf), clock.now), action, due, *more)

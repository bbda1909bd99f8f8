"""Testing, isolation, contact tracing and quarantine."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from abm import luck
from abm.mesa_engine.person import Person
from abm.run import ISOLATION, QUARANTINE

if TYPE_CHECKING:
    from abm.mesa_engine.model import EpidemicModel


class HealthService:
    def __init__(self, model: "EpidemicModel") -> None:
        self.model = model
        self.testing, self.tracing = model.scenario.testing, model.scenario.tracing

    def freedom(self, person: Person) -> float:
        """The share of their contacts that a person still has, made or received."""
        share = 1.0
        if self.testing and self.model.now < person.isolated_until:
            share = self.testing.isolation_contacts
        if self.tracing and self.model.now < person.quarantined_until:
            share = min(share, self.tracing.quarantine_contacts)
        return share

    def offer_test(self, person: Person) -> None:
        if self.testing:
            now, case = self.model.scheduler.time_for(person), person._case
            if (
                luck.uniform(case, luck.TEST, 0)
                < self.testing.tested(now) * self.testing.sensitivity
            ):
                self._after(now, self.testing.delay_days, self._isolate, person, case)

    def _isolate(self, time: float, person: Person, case: int) -> None:
        assert self.testing
        person.isolated_until = time + self.testing.isolation_days
        self.model.record_notice(time, person, ISOLATION)
        if self.tracing:
            self._after(time, self.tracing.delay_days, self._trace, person, case)

    def _trace(self, time: float, person: Person, case: int) -> None:
        assert self.tracing
        network, layers = self.model.world.network, self.tracing.layers
        for edge in range(network.starts[person.index], network.starts[person.index + 1]):
            index = network.neighbours.item(edge)
            followed = not layers or network.layer_names[network.layers[edge]] in layers
            if followed and luck.uniform(case, luck.TRACING, index) < self.tracing.found(time):
                contact = self.model.people[index]
                if contact.quarantined_until <= time:
                    self.model.record_notice(time, contact, QUARANTINE)
                contact.quarantined_until = time + self.tracing.quarantine_days

    def _after(self, time: float, delay: float, action: Callable[..., None], *more: Any) -> None:
        scenario, clock = self.model.scenario, self.model.clock
        due = luck.after_delay(time, delay, scenario.ensemble.step)
        if due < scenario.days:
            # Just after, so that a step which ends at that very time is over first.
            clock.at(max(math.nextafter(due, math.inf), clock.now), action, due, *more)

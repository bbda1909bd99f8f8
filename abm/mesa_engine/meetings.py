"""Whom a person meets, and when, on contacts that last, turn over, or are timed."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from abm import draws, partners
from abm.networks.changing import LASTING, SAME_MOMENT, Replay
from abm.networks.network import Network


class Meeting(NamedTuple):
    time: float
    other: int
    layer: int


class Meetings:
    """For one run.

    A person's contacts are a Poisson process on a *clock*. As a rule that is time itself. Among
    timed records it is their exposure, which grows at each record and stands still between them.
    """

    def __init__(self, network: Network, run_key: int) -> None:
        self.network = network
        self.run_key = run_key
        self.records = _Records(network.replay) if network.replay.period else None

    def pace(self, person: int) -> float:
        """The contacts in a unit of the clock, at a transmission rate of 1."""
        if self.records:
            return 1.0 if self.records.exposure_a_period(person) > 0 else 0.0
        return self.network.strength(person)

    def clock_at(self, person: int, time: float) -> float:
        return self.records.exposure_until(person, time) if self.records else time

    def meeting(
        self, person: int, clock: float, until: float, key: int, number: int
    ) -> Meeting | None:
        """The contact of that number in the stay with this key, unless the stay is over by then."""
        if self.records:
            meeting = self.records.meeting_at(person, clock)
            return meeting if meeting.time < until else None
        if clock >= until:
            return None
        draw = draws.uniform(key, draws.TARGET, number)
        if self.network.well_mixed:
            return Meeting(clock, *self.network.pick_anyone(person, draw))
        end = self.network.pick_end(person, draw)
        other, _ = self._partner(end, clock)
        return Meeting(clock, other, self.network.layer_of(end))

    def neighbours(self, person: int, time: float) -> list[int]:
        """Those whom the person can meet at that time; among timed records, at any time."""
        if not self.network.turnover.days:
            return self.network.around(person)
        return sorted({meeting.other for meeting in self.between(person, time, time)})

    def between(self, person: int, earliest: float, latest: float) -> Iterator[Meeting]:
        """All who were the person's partners in that time, or had a record with them."""
        if self.records:
            yield from self.records.between(person, earliest, latest)
            return
        for end in range(self.network.starts[person], self.network.starts[person + 1]):
            moment = latest
            while moment >= earliest:
                other, since = self._partner(end, moment)
                if other != person:
                    yield Meeting(moment, other, self.network.layer_of(end))
                moment = math.nextafter(since, -math.inf)

    def _partner(self, end: int, time: float) -> tuple[int, float]:
        """Who is at the far end of an edge, and since when."""
        turnover = self.network.turnover
        pool, slot = turnover.ends.item(end) if turnover.days else (LASTING, 0)
        if pool == LASTING:
            return self.network.neighbours.item(end), 0.0
        since, _, draw = partners.latest_pairing(self.run_key, pool, time, turnover.days)
        first = turnover.pool_starts.item(pool)
        after_last = turnover.pool_starts.item(pool + 1)
        return turnover.people.item(partners.partner_slot(slot, first, after_last, draw)), since


class _Records:
    def __init__(self, replay: Replay) -> None:
        self.replay = replay

    def exposure_a_period(self, person: int) -> float:
        own = self._of(person)
        return self.replay.running_exposure.item(own.stop) - self._exposure_before(own.start)

    def exposure_until(self, person: int, time: float) -> float:
        periods, record = self._first_after(person, time + SAME_MOMENT)
        within = self._exposure_before(record) - self._exposure_before(self._of(person).start)
        return periods * self.exposure_a_period(person) + within

    def meeting_at(self, person: int, exposure: float) -> Meeting:
        if math.isinf(exposure):
            return Meeting(math.inf, person, 0)
        own = self._of(person)
        a_period = self.exposure_a_period(person)
        periods = math.floor(exposure / a_period)
        aim = self._exposure_before(own.start) + (exposure - periods * a_period)
        record = bisect_right(self.replay.running_exposure, aim, own.start + 1, own.stop) - 1
        return self._meeting(periods, record)

    def between(self, person: int, earliest: float, latest: float) -> Iterator[Meeting]:
        """Each record once, however many periods that is."""
        own = self._of(person)
        periods_before, first = self._first_after(person, earliest)
        periods_after, end = self._first_after(person, latest)
        count = (periods_after - periods_before) * len(own) + end - first
        for position in range(first - own.start, first - own.start + min(count, len(own))):
            periods, place = divmod(position, len(own))
            yield self._meeting(periods_before + periods, own[place])

    def _of(self, person: int) -> range:
        return range(self.replay.starts[person], self.replay.starts[person + 1])

    def _exposure_before(self, record: int) -> float:
        return self.replay.running_exposure.item(record)

    def _first_after(self, person: int, time: float) -> tuple[int, int]:
        """The whole periods gone by, and the person's next record in this one, or their end."""
        own = self._of(person)
        periods = math.floor(time / self.replay.period)
        within = time - periods * self.replay.period
        return periods, bisect_right(self.replay.times, within, own.start, own.stop)

    def _meeting(self, periods: int, record: int) -> Meeting:
        replay = self.replay
        time = periods * replay.period + replay.times.item(record)
        return Meeting(time, replay.people.item(record), replay.layers.item(record))

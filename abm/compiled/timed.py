"""Contacts among timed records.

A person's *exposure* grows at each of their records, and stands still between them. Contacts are a
Poisson process in exposure, so a record that adds x has one with the chance 1 − exp(−rate · x).
"""

import numpy as np

from abm.compiled.whom import stretch_holding
from abm.machine.jit import inlined, part, wide
from abm.networks.changing import SAME_MOMENT, Replay


@inlined
def has_exposure(replay: Replay, person: int) -> bool:
    return _exposure_a_period(replay, person) > 0


@inlined
def _exposure_a_period(replay: Replay, person: int) -> float:
    running = replay.running_exposure
    return running[replay.starts[person + 1]] - running[replay.starts[person]]


@part
def _first_after(replay: Replay, person: int, time: float) -> tuple[float, int]:
    """The whole periods gone by, and the person's next record in this one, or their end."""
    periods = np.floor(time / replay.period)
    within = time - periods * replay.period
    first = replay.starts[person]
    end = replay.starts[person + 1]
    if first == end or replay.times[first] > within:
        return periods, first
    return periods, stretch_holding(replay.times, within, first, end - 1) + 1


@inlined
def records_between(replay: Replay, person: int, earliest: float, latest: float) -> tuple[int, int]:
    """The first of a person's records in that time, and how many different ones there are."""
    own = replay.starts[person + 1] - replay.starts[person]
    periods_before, first = _first_after(replay, person, earliest)
    periods_after, end = _first_after(replay, person, latest)
    return first, min(int(periods_after - periods_before) * own + end - first, own)


@inlined
def record_after(replay: Replay, person: int, record: int, steps: int) -> int:
    """After a person's last record comes their first again."""
    if record + steps < replay.starts[person + 1]:
        return record + steps
    return record + steps - (replay.starts[person + 1] - replay.starts[person])


@part
def exposure_until(replay: Replay, person: int, time: float) -> float:
    periods, record = _first_after(replay, person, time + SAME_MOMENT)
    within = replay.running_exposure[record] - replay.running_exposure[replay.starts[person]]
    return periods * _exposure_a_period(replay, person) + within


@part
def meeting_at(replay: Replay, person: int, exposure: float) -> tuple[float, int, int]:
    """The time, the other person and the layer of the record at which an exposure is reached."""
    if np.isinf(exposure):
        return np.inf, person, wide(0)
    a_period = _exposure_a_period(replay, person)
    periods = np.floor(exposure / a_period)
    first = replay.starts[person]
    end = replay.starts[person + 1]
    aim = replay.running_exposure[first] + (exposure - periods * a_period)
    record = stretch_holding(replay.running_exposure, aim, first, end - 1)
    time = periods * replay.period + replay.times[record]
    return time, wide(replay.people[record]), wide(replay.layers[record])

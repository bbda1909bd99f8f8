"""Keyed randomness: every draw is a pure function of what it is for.

A key stands for a run, for a person's traits, or for one of their infections or stays. Both
engines draw through these functions, so neither the engine nor the order of work can matter.
"""

import math
import zlib
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from abm.machine.jit import cached, cached_inline
from scenario.sections.stages import Stay

# What a draw is for. These numbers fix the results of every seed: add to them, never renumber.
SEEDING, STAY, ROUNDING, BRANCH, GAP, TARGET, PASSAGE = range(7)
LIFE, INFECTIOUSNESS = 11, 12
IMMUNITY = 15
# The three draws of a BRANCH.
OUTCOME, SPARING, OUTCOME_IF_SPARED = range(3)
# If that is harmful too, it has three more.
DRAWS_A_SPARING = 3
# The draws of a response: whether it happens to oneself, and who gets a scarce test.
TAKING_PART, LOTTERY = range(2)
# Rows name their draws. These names have small numbers; any other is hashed to a larger one.
_NAMED_PURPOSES = {
    "mask": 7,
    "vaccine": 8,
    "vaccine take": 9,
    "vaccine waning": 10,
    "test": 13,
    "tracing": 14,
}
_HASHED_PURPOSES = range(256, 32_767)  # a purpose has 15 bits of a key
# The episodes of a person are their infections, numbered from 1, and from here a timer's rounds.
FIRST_ROUND = 1 << 30
# In place of a person's number in a key. The outside world has -1.
_RULES, _POOLS, _VARIANTS = -2, -3, -4

EXPONENTIAL, GAMMA, LOGNORMAL, FIXED = range(4)


class StayForm(NamedTuple):
    """A stay as `stay_end` takes it."""

    form: int
    mean: float
    spread: float  # the shape of a gamma, or the standard deviation of a lognormal's logarithm

    @classmethod
    def of(cls, stay: Stay) -> "StayForm":
        forms = {"exponential": EXPONENTIAL, "gamma": GAMMA, "lognormal": LOGNORMAL, "fixed": FIXED}
        form = forms[stay.distribution]
        return cls(form, stay.mean, stay.log_sd if form == LOGNORMAL else stay.gamma_shape)


class LinePurposes(NamedTuple):
    """The draws that a line needs of each person."""

    place: int
    take: int  # whether an all-or-nothing effect acts
    waning: int

    @classmethod
    def of(cls, name: str) -> "LinePurposes":
        return cls(
            place=purpose_named(name),
            take=purpose_named(f"{name} take"),
            waning=purpose_named(f"{name} waning"),
        )


@cache
def purpose_named(name: str) -> int:
    hashed = _HASHED_PURPOSES[zlib.crc32(name.encode()) % len(_HASHED_PURPOSES)]
    return _NAMED_PURPOSES.get(name, hashed)


@cached_inline
def _mix(key: int, number: int) -> int:
    """Output `number` of the SplitMix64 generator that starts at `key`."""
    bits = np.uint64(key) + (np.uint64(number) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits ^ (bits >> np.uint64(31)))  # type: ignore[return-value]


@cached
def key_of_run(seed: int, run: int) -> int:
    return _mix(_mix(seed, 0), run)


@cached_inline
def visit_key(run_key: int, person: int, infections: int, moves: int) -> int:
    """The key of the stage that a person enters `moves` moves after their latest infection."""
    return _mix(_mix(run_key, person), (np.int64(infections) << 32) + moves)


@cached_inline
def trait_key(run_key: int, person: int) -> int:
    """For what is drawn once for a whole run. Negative numbers keep it apart from any visit."""
    return _mix(_mix(run_key, person), -2)


@cached_inline
def episode_key(run_key: int, person: int, episode: int) -> int:
    """For what is drawn once for a whole infection, or for one round of a timer."""
    return _mix(_mix(run_key, person), -3 - episode)


@cached_inline
def pairing_key(run_key: int, pool: int, block: int) -> int:
    """For the turnover of a pool of contacts in one block of time."""
    return _mix(_mix(_mix(run_key, _POOLS), pool), block)


@cached_inline
def subkey(key: int, purpose: int, counter: int) -> int:
    return _mix(key, (np.int64(purpose + 1) << 48) + counter)


@cached_inline
def uniform(key: int, purpose: int, counter: int) -> float:
    """A number strictly between 0 and 1."""
    # The top 52 bits, made positive, and moved to the middle of their interval.
    return ((subkey(key, purpose, counter) >> 12) + 2**51 + 0.5) / 2**52


@cached_inline
def exponential(key: int, purpose: int, counter: int) -> float:
    return -math.log(uniform(key, purpose, counter))


@cached
def normal(key: int, purpose: int, counter: int) -> float:
    """Box and Muller's method. Uses `counter` and the next."""
    radius = math.sqrt(2 * exponential(key, purpose, counter))
    return radius * math.cos(2 * math.pi * uniform(key, purpose, counter + 1))


@cached
def gamma(key: int, purpose: int, shape: float) -> float:
    """A gamma variate of mean 1, by Marsaglia and Tsang's method."""
    scale = uniform(key, purpose, np.int64(0)) ** (1 / shape) if shape < 1 else 1.0
    centre = (shape + 1 if shape < 1 else shape) - 1 / 3
    counter = np.int64(1)
    while True:
        deviate = normal(key, purpose, counter)
        cube = (1 + deviate / math.sqrt(9 * centre)) ** 3
        if cube > 0:
            surprise = centre * (cube - 1 - math.log(cube)) - deviate**2 / 2
            if surprise < exponential(key, purpose, counter + 2):
                return scale * centre * cube / shape
        counter += 3


@cached_inline
def step_time(number: int, step: float) -> float:
    """When a step starts. One that should start on a whole day does so exactly."""
    time = number * step
    return np.rint(time) if abs(time - np.rint(time)) < 1e-9 else time


@cached_inline
def stay_end(key: int, now: float, form: int, mean: float, spread: float, step: float) -> float:
    """When a stay that starts now ends. With a `step` it lasts whole steps, and keeps its mean."""
    if form == EXPONENTIAL:
        length = exponential(key, STAY, 0)
    elif form == GAMMA:
        length = gamma(key, STAY, spread)
    elif form == LOGNORMAL:
        length = math.exp(spread * normal(key, STAY, 0) - spread**2 / 2)
    else:
        length = 1.0
    if step == 0:
        return now + mean * length
    if form == EXPONENTIAL:  # geometric: it ends in each step with the chance step / mean
        steps = 1 + np.floor(length / -math.log1p(-step / mean))
    else:  # rounded up or down at random
        steps = np.floor(mean * length / step + uniform(key, ROUNDING, 0))
    return step_time(np.rint(now / step) + steps, step)


@cached
def life_end(visit: int, now: float, birth_rate: float, step: float) -> float:
    """When death from other causes would come. It has no memory, so each stay draws it anew."""
    return stay_end(subkey(visit, LIFE, 0), now, np.int64(EXPONENTIAL), 1 / birth_rate, 1.0, step)


@cached
def after_delay(now: float, delay: float, step: float) -> float:
    """With a `step`, the delay is rounded up to whole steps."""
    if step == 0:
        return now + delay
    return step_time(np.rint(now / step) + np.ceil(delay / step - 1e-9), step)


@cached_inline
def just_after(time: float) -> float:
    """Responses wait this little longer, so that all changes of stage at their time come first."""
    return np.nextafter(time, np.inf)


def daily_uniforms(run_key: int, name: str, day: int, size: int) -> np.ndarray:
    """A draw for each person, which the user's rules ask for by name."""
    return _uniforms(run_key, _RULES, zlib.crc32(name.encode()), day, size)


def introduction_draws(run_key: int, variant: int, size: int) -> np.ndarray:
    """A draw for each person."""
    return _uniforms(run_key, _VARIANTS, variant, 0, size)


@cached
def _uniforms(run_key: int, use: int, name: int, day: int, size: int) -> np.ndarray:
    key = _mix(_mix(_mix(run_key, use), name), day)
    draws = np.empty(size)
    for person in range(size):
        draws[person] = uniform(key, np.int64(0), person)
    return draws


@cached
def immunity_draws(run_key: int, size: int) -> np.ndarray:
    draws = np.empty(size)
    for person in range(size):
        draws[person] = uniform(trait_key(run_key, person), np.int64(IMMUNITY), np.int64(0))
    return draws


def initial_cases(
    run_key: int, seeding: Sequence[tuple[int, int, int]], immune: np.ndarray
) -> np.ndarray:
    """Different people at random, from each stretch of (first person, people, cases)."""
    chosen = [first + _choose(run_key, first, size, n, immune) for first, size, n in seeding]
    return np.concatenate(chosen)


@cached
def _choose(run_key: int, first: int, size: int, count: int, immune: np.ndarray) -> np.ndarray:
    """A larger count gives the same people and more."""
    key = subkey(run_key, SEEDING, first)
    chosen = np.empty(count, np.int32)
    taken = np.zeros(size // 8 + 1, np.uint8)  # a bit each
    for person in immune:
        if first <= person < first + size:
            taken[(person - first) // 8] |= 1 << ((person - first) % 8)
    found = attempt = np.int64(0)
    while found < count:
        person = int(uniform(key, SEEDING, attempt) * size)
        attempt += 1
        byte = person // 8
        bit = 1 << (person % 8)
        if not taken[byte] & bit:
            taken[byte] |= bit
            chosen[found] = person
            found += 1
    return chosen

"""Who is whose partner at a moment, where contacts turn over.

Like any draw, this is a pure function of the run and the time, so no engine keeps track of it.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from abm import draws
from abm.machine.jit import cached, cached_inline
from abm.networks.changing import LASTING, Turnover
from abm.networks.network import Network

# In place of the draw of a pairing, while a pool is as it was dealt.
AS_DEALT = -1.0


@cached
def latest_pairing(
    run_key: int, pool: int, time: float, mean_days: float
) -> tuple[float, float, float]:
    """When a pool was last paired anew, by a Poisson process; a time before which that pairing
    holds at least; and its draw.

    Time is cut into blocks, and each block's events are drawn from its end backwards. So the
    latest is found in a few draws, however many came before it.
    """
    present_block = int(time / mean_days)
    holds_until = (present_block + 1) * mean_days
    for block in range(present_block, -1, -1):
        key = draws.pairing_key(run_key, pool, block)
        number = np.int64(0)
        began = (block + 1 - draws.exponential(key, np.int64(draws.GAP), number)) * mean_days
        while began > time:
            holds_until = began
            number += 1
            began -= draws.exponential(key, np.int64(draws.GAP), number) * mean_days
        if began > block * mean_days:
            return began, holds_until, draws.uniform(key, np.int64(draws.TARGET), number)
    return 0.0, holds_until, AS_DEALT


@cached_inline
def partner_slot(slot: int, first: int, end: int, draw: float) -> int:
    """In the pool of the slots from `first` to before `end`.

    Two places pair up if their sum, modulo the pool's size, is an odd number that the draw picks.
    The slots were dealt at random, so each such pairing is a random one.
    """
    if draw == AS_DEALT:
        return slot ^ 1
    size = end - first
    odd_sum = 2 * int(draw * (size // 2)) + 1
    place = odd_sum - (slot - first)
    return first + (place if place >= 0 else place + size)


def network_at(network: Network, run_key: int, time: float) -> Network:
    """With the partners of that moment, as edges that last."""
    turnover = network.turnover
    if not turnover.days:
        return network
    partners = np.empty_like(turnover.people)
    for pool, (first, end) in enumerate(pairwise(turnover.pool_starts.tolist())):
        _, _, draw = latest_pairing(run_key, pool, float(time), turnover.days)
        _fill_partners(partners, turnover.people, first, end, draw)
    changes = turnover.ends["pool"] != LASTING
    neighbours = np.where(changes, partners[turnover.ends["slot"]], network.neighbours)
    # As in any network, a person's ends are in order of neighbour, and none leads to themselves.
    owners = network.owners
    order = np.argsort(owners.astype(np.int64) * network.size + neighbours, kind="stable")
    order = order[neighbours[order] != owners[order]]
    return replace(
        network,
        starts=np.searchsorted(owners[order], np.arange(network.size + 1)).astype(np.int32),
        neighbours=neighbours[order],
        weights=network.weights[order] if len(network.weights) else network.weights,
        layers=network.layers[order] if len(network.layers) else network.layers,
        turnover=Turnover(),
    )


@cached
def _fill_partners(
    partners: np.ndarray, people: np.ndarray, first: int, end: int, draw: float
) -> None:
    for slot in range(first, end):
        partners[slot] = people[partner_slot(slot, first, end, draw)]

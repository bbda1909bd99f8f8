"""Random networks, as arrays of pairs. None passes through networkx, so millions are quick."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from abm.machine.jit import cached

_SWAP_ATTEMPTS = 200
_MOST_DRAWS_AT_ONCE = 1 << 16
_SPARE_PAIRS = 16
_PERSON_BITS = 32


class Pairs(NamedTuple):
    """The people at the two ends of each edge."""

    first: np.ndarray
    second: np.ndarray


def no_pairs() -> Pairs:
    return Pairs(np.empty(0, np.int32), np.empty(0, np.int32))


def random_pairs(size: int, mean_degree: float, rng: np.random.Generator) -> Pairs:
    """Erdős and Rényi's network: every pair is linked with the same chance."""
    if size == 1 or mean_degree == 0:
        return no_pairs()
    chance = min(mean_degree / (size - 1), 1.0)
    possible = size * (size - 1) // 2
    expected = chance * possible
    room = int(expected + 10 * math.sqrt(expected)) + _SPARE_PAIRS  # ten standard deviations
    first = np.empty(room, np.int32)
    second = np.empty(room, np.int32)
    draws_at_once = min(int(expected) + _SPARE_PAIRS, _MOST_DRAWS_AT_ONCE)

    # Number all pairs, and skip from one linked pair to the next: the gaps are geometric.
    found = 0
    last = -1
    while last < possible:
        gaps = rng.geometric(chance, draws_at_once).clip(max=possible + 1)  # or sums could overflow
        numbers = last + np.cumsum(gaps)
        last = int(numbers[-1])
        linked = _numbered_pairs(numbers[numbers < possible])
        end = found + len(linked.first)
        first[found:end] = linked.first
        second[found:end] = linked.second
        found = end
    return Pairs(first[:found], second[:found])


def _numbered_pairs(numbers: np.ndarray) -> Pairs:
    """Pairs in the order (1, 0), (2, 0), (2, 1), (3, 0), ..., so (i, j) is i (i − 1) / 2 + j."""
    larger = ((1 + np.sqrt(1 + 8.0 * numbers)) / 2).astype(np.int64)
    rounded_up = larger * (larger - 1) // 2 > numbers
    larger[rounded_up] -= 1
    smaller = numbers - larger * (larger - 1) // 2
    return Pairs(larger.astype(np.int32), smaller.astype(np.int32))


def small_world_pairs(size: int, degree: int, rewiring: float, rng: np.random.Generator) -> Pairs:
    """Watts and Strogatz's network: a ring, with the far end of some edges moved at random."""
    reach = degree // 2  # to each side, along the ring
    first = np.repeat(np.arange(size, dtype=np.int32), reach)
    second = (first + np.tile(np.arange(1, reach + 1, dtype=np.int32), size)) % size
    waiting = np.flatnonzero(rng.random(len(first)) < rewiring)
    taken = np.empty(0, np.int64)
    # An edge that finds no free place, as in a nearly complete network, stays on the ring.
    for _ in range(_SWAP_ATTEMPTS):
        if len(waiting) == 0:
            break
        target = rng.integers(size, size=len(waiting), dtype=np.int32)
        codes = _pair_codes(first[waiting], target)
        apart = np.abs(first[waiting] - target)
        beyond_reach = np.minimum(apart, size - apart) > reach
        free = beyond_reach & ~np.isin(codes, taken) & _first_of_each(codes)
        second[waiting[free]] = target[free]
        taken = np.concatenate([taken, codes[free]])
        waiting = waiting[~free]
    return Pairs(first, second)


def scale_free_pairs(size: int, links: int, rng: np.random.Generator) -> Pairs:
    """Barabási and Albert's network: each newcomer picks `links` people by their degree."""
    ends = _attach(size, links, rng)
    return Pairs(ends[0::2], ends[1::2])


@cached
def _attach(size: int, links: int, rng: np.random.Generator) -> np.ndarray:
    # Everyone stands in `ends` once for each of their edges, so a uniform pick is one by degree.
    ends = np.empty(2 * links * (size - links), np.int32)
    picked_by = np.full(size, -1, np.int32)
    filled = 0
    for newcomer in range(links, size):
        earlier = filled
        for link in range(links):
            other = link  # the first newcomer is the centre of a star
            if earlier:
                other = ends[int(rng.random() * earlier)]
                while picked_by[other] == newcomer:
                    other = ends[int(rng.random() * earlier)]
            picked_by[other] = newcomer
            ends[filled] = newcomer
            ends[filled + 1] = other
            filled += 2
    return ends


def apportion(shares: Sequence[float] | np.ndarray, total: int) -> np.ndarray:
    """Whole numbers that add up to `total`, as near to the shares as can be."""
    exact = np.asarray(shares) / math.fsum(shares) * total
    counts = np.floor(exact).astype(np.int64)
    largest_remainder_first = np.argsort(counts - exact, kind="stable")
    left_over = total - counts.sum()
    counts[largest_remainder_first[:left_over]] += 1
    return counts


def degree_sequence(degrees: Sequence[int] | Mapping[int, float], size: int) -> np.ndarray:
    """A degree for each person, from a list that repeats as needed or a table of shares."""
    if isinstance(degrees, Mapping):
        values = sorted(degrees)
        return np.repeat(values, apportion([degrees[value] for value in values], size))
    return np.resize(np.array(degrees), size)


def configuration_pairs(degrees: np.ndarray, rng: np.random.Generator) -> Pairs:
    """A random network with these degrees, short only of edges that have no place in it."""
    size = len(degrees)
    if degrees.mean() > (size - 1) / 2:
        # Swaps rarely find room in a dense network, so draw the pairs that are absent.
        absent = _pair_codes(*configuration_pairs(size - 1 - degrees, rng))
        first, second = _numbered_pairs(np.arange(size * (size - 1) // 2))
        present = ~np.isin(_pair_codes(first, second), absent)
        return Pairs(first[present], second[present])
    stubs = np.repeat(np.arange(size, dtype=np.int32), degrees)
    rng.shuffle(stubs)
    half = len(stubs) // 2
    return _untangle(stubs[:half], stubs[half : 2 * half], rng)


def _untangle(first: np.ndarray, second: np.ndarray, rng: np.random.Generator) -> Pairs:
    """Swap ends between each loop or repeated pair and some other edge, which keeps all degrees."""
    codes = _pair_codes(first, second)
    sound = _first_of_each(codes) & (first != second)
    linked_at_start = np.sort(codes[sound])
    # Whether each pair that a swap has touched is linked now.
    linked_since: dict[int, bool] = {}

    def code(a: int, b: int) -> int:
        return int(max(a, b)) << _PERSON_BITS | int(min(a, b))

    def is_free(a: int, b: int) -> bool:
        if a == b:
            return False
        pair = code(a, b)
        if pair in linked_since:
            return not linked_since[pair]
        place = linked_at_start.searchsorted(pair)
        return place == len(linked_at_start) or linked_at_start[place] != pair

    # A swap turns the edges a–b and c–d into a–c and b–d.
    for edge in np.flatnonzero(~sound):
        a, b = first[edge], second[edge]
        for _ in range(_SWAP_ATTEMPTS):
            if sound[edge]:
                break
            # One draw picks the other edge, and which of its ends is c.
            other, flipped = divmod(int(rng.integers(2 * len(first))), 2)
            c, d = (second[other], first[other]) if flipped else (first[other], second[other])
            if other != edge and is_free(a, c) and is_free(b, d) and code(a, c) != code(b, d):
                if sound[other]:
                    linked_since[code(c, d)] = False
                second[edge] = c
                first[other] = b
                second[other] = d
                linked_since[code(a, c)] = linked_since[code(b, d)] = True
                sound[edge] = sound[other] = True
    return Pairs(first[sound], second[sound])


def distinct_pairs(first: np.ndarray, second: np.ndarray) -> Pairs:
    """Without loops and repeats."""
    kept = _first_of_each(_pair_codes(first, second)) & (first != second)
    return Pairs(first[kept].astype(np.int32), second[kept].astype(np.int32))


def _pair_codes(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """One number for each pair, whichever end comes first."""
    return np.maximum(first, second).astype(np.int64) << _PERSON_BITS | np.minimum(first, second)


def _first_of_each(codes: np.ndarray) -> np.ndarray:
    """Marks where each code first occurs."""
    is_first = np.zeros(len(codes), bool)
    _, first_positions = np.unique(codes, return_index=True)
    is_first[first_positions] = True
    return is_first

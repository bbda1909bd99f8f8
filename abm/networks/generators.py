"""Random networks, as arrays of pairs. None passes through networkx, so millions are quick."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from abm.jit import cached

Pairs = tuple[np.ndarray, np.ndarray]
_SWAP_ATTEMPTS = 200


def random_pairs(size: int, mean_degree: float, rng: np.random.Generator) -> Pairs:
    """Erdős and Rényi's network: every pair is linked with the same chance."""
    if size == 1 or mean_degree == 0:
        return np.empty(0, np.int32), np.empty(0, np.int32)
    chance, possible = min(mean_degree / (size - 1), 1.0), size * (size - 1) // 2
    # Number all pairs, and skip from one linked pair to the next.
    expected = chance * possible
    pairs = np.empty((2, int(expected + 10 * math.sqrt(expected)) + 16), np.int32)
    found, last = 0, -1
    while last < possible:
        count = min(int(expected) + 16, 1 << 16)
        numbers = last + np.cumsum(rng.geometric(chance, count).clip(max=possible + 1))
        last, numbers = int(numbers[-1]), numbers[numbers < possible]
        pairs[:, found : found + len(numbers)] = _numbered_pairs(numbers)
        found += len(numbers)
    return pairs[0, :found], pairs[1, :found]


def _numbered_pairs(numbers: np.ndarray) -> Pairs:
    """Pairs in the order (1, 0), (2, 0), (2, 1), (3, 0), ..."""
    larger = ((1 + np.sqrt(1 + 8.0 * numbers)) / 2).astype(np.int64)
    larger -= larger * (larger - 1) // 2 > numbers  # where the root was rounded up
    return larger.astype(np.int32), (numbers - larger * (larger - 1) // 2).astype(np.int32)


def small_world_pairs(size: int, degree: int, rewiring: float, rng: np.random.Generator) -> Pairs:
    """Watts and Strogatz's network: a ring, with the far end of some edges moved at random."""
    first = np.repeat(np.arange(size, dtype=np.int32), degree // 2)
    second = (first + np.tile(np.arange(1, degree // 2 + 1, dtype=np.int32), size)) % size
    waiting = np.flatnonzero(rng.random(len(first)) < rewiring)
    taken = np.empty(0, np.int64)
    # An edge that finds no free place, as in a nearly complete network, stays on the ring.
    for _ in range(_SWAP_ATTEMPTS):
        if len(waiting) == 0:
            break
        target = rng.integers(size, size=len(waiting), dtype=np.int32)
        codes = _codes(first[waiting], target)
        apart = np.abs(first[waiting] - target)
        free = (np.minimum(apart, size - apart) > degree // 2) & ~np.isin(codes, taken)
        free &= _first_of_each(codes)
        second[waiting[free]] = target[free]
        taken, waiting = np.concatenate([taken, codes[free]]), waiting[~free]
    return first, second


def scale_free_pairs(size: int, links: int, rng: np.random.Generator) -> Pairs:
    """Barabási and Albert's network: each newcomer picks `links` people by their degree."""
    ends = _attach(size, links, rng)
    return ends[0::2], ends[1::2]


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
            ends[filled], ends[filled + 1] = newcomer, other
            filled += 2
    return ends


def apportion(shares: Sequence[float] | np.ndarray, total: int) -> np.ndarray:
    """Whole numbers that add up to `total`, as near to the shares as can be."""
    exact = np.asarray(shares) / math.fsum(shares) * total
    counts = np.floor(exact).astype(np.int64)
    counts[np.argsort(counts - exact, kind="stable")[: total - counts.sum()]] += 1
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
        absent = _codes(*configuration_pairs(size - 1 - degrees, rng))
        first, second = _numbered_pairs(np.arange(size * (size - 1) // 2))
        present = ~np.isin(_codes(first, second), absent)
        return first[present], second[present]
    stubs = np.repeat(np.arange(size, dtype=np.int32), degrees)
    rng.shuffle(stubs)
    half = len(stubs) // 2
    return _untangle(stubs[:half], stubs[half : 2 * half], rng)


def _untangle(first: np.ndarray, second: np.ndarray, rng: np.random.Generator) -> Pairs:
    """Swap ends between each loop or repeated pair and some other edge, which keeps all degrees."""
    codes = _codes(first, second)
    sound = _first_of_each(codes) & (first != second)
    at_start = np.sort(codes[sound])
    changed: dict[int, bool] = {}

    def code(a: int, b: int) -> int:
        return int(max(a, b)) << 32 | int(min(a, b))

    def is_free(a: int, b: int) -> bool:
        pair = code(a, b)
        place = at_start.searchsorted(pair)
        return a != b and not changed.get(pair, place < len(at_start) and at_start[place] == pair)

    for edge in np.flatnonzero(~sound):
        a, b = first[edge], second[edge]
        for _ in range(_SWAP_ATTEMPTS):
            if sound[edge]:
                break
            other, flipped = divmod(int(rng.integers(2 * len(first))), 2)
            c, d = (second[other], first[other]) if flipped else (first[other], second[other])
            if other != edge and is_free(a, c) and is_free(b, d) and code(a, c) != code(b, d):
                if sound[other]:
                    changed[code(c, d)] = False
                changed[code(a, c)] = changed[code(b, d)] = sound[edge] = sound[other] = True
                second[edge], first[other], second[other] = c, b, d
    return first[sound], second[sound]


def distinct_pairs(first: np.ndarray, second: np.ndarray) -> Pairs:
    kept = _first_of_each(_codes(first, second)) & (first != second)
    return first[kept].astype(np.int32), second[kept].astype(np.int32)


def _codes(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """One number for each pair, whichever end comes first."""
    return np.maximum(first, second).astype(np.int64) << 32 | np.minimum(first, second)


def _first_of_each(codes: np.ndarray) -> np.ndarray:
    first = np.zeros(len(codes), bool)
    first[np.unique(codes, return_index=True)[1]] = True
    return first

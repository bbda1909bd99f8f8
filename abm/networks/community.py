"""A community: households, school classes, workplaces and casual contacts.

The ages and household sizes are exactly those asked for. How they go together is illustrative.
"""

from pathlib import Path

import numpy as np

from abm.machine.memory import check_pairs
from abm.networks.generators import Pairs, apportion, distinct_pairs, random_pairs
from scenario import Contacts, InputError
from scenario.sections.base import ScenarioError

ADULT, SCHOOL_AGE, RETIREMENT = 18, 3, 65
_EMPLOYED = 0.7
_PARENTS_AGE_GAP = 31


def community(
    contacts: Contacts, ages: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, dict[str, Pairs]]:
    """The ages again, in the order of the households, and the pairs of each layer."""
    assert contacts.household_sizes and contacts.class_size and contacts.workplace_size
    sizes = _household_sizes(np.array(contacts.household_sizes), len(ages))
    homes = np.repeat(np.arange(len(sizes)), sizes)
    ages = _house(np.sort(ages), homes, sizes, rng)

    pupils = rng.permutation(np.flatnonzero((ages >= SCHOOL_AGE) & (ages < ADULT)))
    pupils = pupils[np.argsort(ages[pupils], kind="stable")]
    classes = np.arange(len(pupils)) * -(-len(pupils) // contacts.class_size) // max(len(pupils), 1)
    working = (ages >= ADULT) & (ages < RETIREMENT) & (rng.random(len(ages)) < _EMPLOYED)
    teachers, workers = np.split(
        rng.permutation(np.flatnonzero(working)), [len(np.unique(classes))]
    )
    workplaces = rng.integers(
        max(1, round(len(workers) / contacts.workplace_size)), size=len(workers)
    )
    return ages, {
        "household": _cliques(np.arange(len(ages)), homes),
        "school": _cliques(
            np.append(pupils, teachers), np.append(classes, np.arange(len(teachers)))
        ),
        "workplace": _cliques(workers, workplaces),
        "casual": _casual(ages, contacts.casual_contacts or 0.0, contacts.age_matrix, rng),
    }


def _household_sizes(shares: np.ndarray, people: int) -> np.ndarray:
    """In the given shares, with one smaller household for those left over."""
    options = np.arange(1, len(shares) + 1)
    sizes = np.repeat(
        options, apportion(shares, int(np.ceil(people * shares.sum() / (shares @ options))) + 1)
    )
    while sizes.sum() < people:
        sizes = np.append(options[shares.argmax()], sizes)
    sizes = np.diff(np.minimum(np.cumsum(sizes[::-1]), people), prepend=0)
    return sizes[sizes > 0]


def _house(
    ages: np.ndarray, homes: np.ndarray, sizes: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Each place in a household gets an age to suit it; then sorted ages meet sorted places."""
    children = int((ages < ADULT).sum())
    if len(ages) - children < len(sizes):
        raise ScenarioError(
            f"contacts.household_sizes makes {len(sizes):,} households, but population.ages has "
            f"only {len(ages) - children:,} adults to head them. Ask for larger households."
        )
    rank = np.arange(len(ages)) - (np.cumsum(sizes) - sizes)[homes]
    # Children fill the places after the second, a household at a time, and never the first.
    is_child = np.zeros(len(ages), bool)
    is_child[np.argsort(rng.random(len(sizes))[homes] - np.minimum(rank, 2))[:children]] = True
    with_children = np.bincount(homes, is_child) > 0
    child_age = rng.uniform(0, ADULT, len(sizes))
    head_age = np.where(sizes > 2, rng.normal(57, 6, len(sizes)), rng.uniform(22, 92, len(sizes)))
    head_age = np.where(
        with_children, child_age + rng.normal(_PARENTS_AGE_GAP, 4, len(sizes)), head_age
    )
    suited = np.where(is_child, child_age[homes], head_age[homes] - _PARENTS_AGE_GAP * (rank >= 2))
    housed = np.empty_like(ages)
    housed[np.argsort(suited + rng.normal(0, 2.5, len(ages)) + 1000 * ~is_child)] = ages
    return housed


def _cliques(people: np.ndarray, groups: np.ndarray) -> Pairs:
    """Everyone with everyone in their group."""
    order = np.argsort(groups, kind="stable")
    people, sizes = people[order].astype(np.int32), np.bincount(groups)
    cure = "Lower population.size, or the size of households, classes or workplaces."
    check_pairs(float(sizes @ (sizes - 1)) / 2, "contacts", cure)
    starts = np.cumsum(sizes) - sizes
    pairs = [np.empty((2, 0), np.int32)]
    for size in np.unique(sizes[sizes > 1]):
        within = np.array(np.triu_indices(size, 1))
        pairs.append(people[starts[sizes == size, None] + within[:, None]].reshape(2, -1))
    first, second = np.concatenate(pairs, axis=1)
    return first, second


def _casual(
    ages: np.ndarray, mean_degree: float, path: Path | None, rng: np.random.Generator
) -> Pairs:
    if path is None:
        return random_pairs(len(ages), mean_degree, rng)
    starts, matrix = _age_matrix(path)
    people = np.argsort(ages, kind="stable")
    firsts = np.searchsorted(ages[people], starts)
    counts = np.diff(firsts, append=len(ages))
    # An edge has two ends, so the two directions of the survey count alike.
    wanted = (counts[:, None] * matrix * (counts > 0)).ravel()
    if not wanted.any():
        raise InputError(f"{path} has no contacts between the ages that these people have.")
    cells = np.repeat(np.arange(wanted.size), apportion(wanted, round(len(ages) * mean_degree / 2)))
    ends = (
        people[firsts[band] + rng.integers(counts[band])] for band in np.divmod(cells, len(starts))
    )
    return distinct_pairs(*ends)


def _age_matrix(path: Path) -> tuple[list[int], np.ndarray]:
    from scenario.input_files.demography import band_start, read_matrix

    labels, matrix = read_matrix(path)
    if labels is None and len(matrix) == 16:  # as Prem, Cook and Jit publish theirs
        return list(range(0, 80, 5)), matrix
    starts = [start for label in labels or () if (start := band_start(label)) is not None]
    if len(set(starts)) != len(matrix) or min(starts) != 0:
        raise InputError(f"{path} must name its age bands, from 0 on, as in 0-17, 18-64, 65+.")
    order = np.argsort(starts)
    return sorted(starts), matrix[np.ix_(order, order)]

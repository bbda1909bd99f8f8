"""A community: households, school classes, workplaces and casual contacts.

The ages and household sizes are exactly those asked for. How they go together is illustrative.
"""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from abm.machine.memory import check_pairs
from abm.networks.age_matrices import read_age_matrix
from abm.networks.generators import Pairs, apportion, distinct_pairs, random_pairs
from scenario import Contacts, InputError
from scenario.sections.base import ScenarioError
from scenario.table_reader.parts import Part

SCHOOL_AGE = 3
ADULT = 18
RETIREMENT = 65
_EMPLOYED = 0.7
# The ages, in years, that suit a household's places.
_PARENTS_AGE_GAP = 31
_PARENTS_AGE_GAP_SD = 4
_HEAD_OF_GROWN_FAMILY = 57
_HEAD_OF_GROWN_FAMILY_SD = 6
_YOUNGEST_HEAD = 22
_OLDEST_HEAD = 92
_SD_WITHIN_HOUSEHOLD = 2.5
_BEYOND_ANY_AGE = 1000
# The first places of a household are a couple's. Any after them are their children's.
_COUPLE = 2


class Community(NamedTuple):
    ages: np.ndarray  # in the order of the households, by which people are numbered
    layers: dict[str, Pairs]


def community(contacts: Contacts, ages: np.ndarray, rng: np.random.Generator) -> Community:
    assert contacts.household_sizes and contacts.class_size and contacts.workplace_size
    sizes = _household_sizes(np.array(contacts.household_sizes), len(ages))
    homes = np.repeat(np.arange(len(sizes)), sizes)
    ages = _house(np.sort(ages), homes, sizes, rng)

    # Pupils line up by age, in a random order within each, and the line is cut into even classes.
    pupils = rng.permutation(np.flatnonzero((ages >= SCHOOL_AGE) & (ages < ADULT)))
    pupils = pupils[np.argsort(ages[pupils], kind="stable")]
    class_count = math.ceil(len(pupils) / contacts.class_size)
    classes = np.arange(len(pupils)) * class_count // max(len(pupils), 1)

    is_employed = (ages >= ADULT) & (ages < RETIREMENT) & (rng.random(len(ages)) < _EMPLOYED)
    employed = rng.permutation(np.flatnonzero(is_employed))
    teachers = employed[:class_count]
    workers = employed[class_count:]
    workplace_count = max(1, round(len(workers) / contacts.workplace_size))
    workplaces = rng.integers(workplace_count, size=len(workers))

    at_school = np.append(pupils, teachers)
    classrooms = np.append(classes, np.arange(len(teachers)))
    matrix = next(iter(contacts.matrices.values()), None)
    layers = {
        "household": _cliques(np.arange(len(ages)), homes),
        "school": _cliques(at_school, classrooms),
        "workplace": _cliques(workers, workplaces),
        "casual": _casual(ages, contacts.casual_contacts or 0.0, matrix, rng),
    }
    return Community(ages=ages, layers=layers)


def _household_sizes(shares: np.ndarray, people: int) -> np.ndarray:
    """In the given shares, with one smaller household for those left over."""
    options = np.arange(1, len(shares) + 1)
    # People over the mean size, and one to spare.
    households = math.ceil(people * shares.sum() / (shares @ options)) + 1
    sizes = np.repeat(options, apportion(shares, households))
    commonest = options[shares.argmax()]
    while sizes.sum() < people:
        sizes = np.append(commonest, sizes)
    # Fill them from the largest on, until everyone has a place.
    housed_so_far = np.minimum(np.cumsum(sizes[::-1]), people)
    sizes = np.diff(housed_so_far, prepend=0)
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
    first_place = np.cumsum(sizes) - sizes
    rank = np.arange(len(ages)) - first_place[homes]  # within the household

    # Children fill the places after the second, a household at a time, and never the first.
    turn = rng.random(len(sizes))[homes] - np.minimum(rank, _COUPLE)
    is_child = np.zeros(len(ages), bool)
    is_child[np.argsort(turn)[:children]] = True

    child_age = rng.uniform(0, ADULT, len(sizes))
    has_children = np.bincount(homes, is_child) > 0
    head_age = _head_ages(sizes, has_children, child_age, rng)[homes]
    adult_age = np.where(rank < _COUPLE, head_age, head_age - _PARENTS_AGE_GAP)
    suited = np.where(is_child, child_age[homes], adult_age)
    suited += rng.normal(0, _SD_WITHIN_HOUSEHOLD, len(ages))
    suited[~is_child] += _BEYOND_ANY_AGE  # so that no child sorts into an adult's place

    housed = np.empty_like(ages)
    housed[np.argsort(suited)] = ages
    return housed


def _head_ages(
    sizes: np.ndarray, has_children: np.ndarray, child_age: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The age that suits the head of each household."""
    of_grown_family = rng.normal(_HEAD_OF_GROWN_FAMILY, _HEAD_OF_GROWN_FAMILY_SD, len(sizes))
    of_small_home = rng.uniform(_YOUNGEST_HEAD, _OLDEST_HEAD, len(sizes))
    of_parent = child_age + rng.normal(_PARENTS_AGE_GAP, _PARENTS_AGE_GAP_SD, len(sizes))
    without_children = np.where(sizes > _COUPLE, of_grown_family, of_small_home)
    return np.where(has_children, of_parent, without_children)


def _cliques(people: np.ndarray, groups: np.ndarray) -> Pairs:
    """Everyone with everyone in their group."""
    people = people[np.argsort(groups, kind="stable")].astype(np.int32)
    sizes = np.bincount(groups)
    cure = "Lower population.size, or the size of households, classes or workplaces."
    check_pairs(float(sizes @ (sizes - 1)) / 2, "contacts", cure)
    starts = np.cumsum(sizes) - sizes
    pairs = [np.empty((2, 0), np.int32)]
    for size in np.unique(sizes[sizes > 1]):
        # All groups of one size at once. The axes of `places` are end, group and pair.
        within = np.array(np.triu_indices(size, 1))
        places = starts[sizes == size, None] + within[:, None]
        pairs.append(people[places].reshape(2, -1))
    first, second = np.concatenate(pairs, axis=1)
    return Pairs(first, second)


def _casual(
    ages: np.ndarray, mean_degree: float, file: tuple[Path, Part] | None, rng: np.random.Generator
) -> Pairs:
    if file is None:
        return random_pairs(len(ages), mean_degree, rng)
    path, part = file
    starts, matrix = read_age_matrix(path, part)
    people = np.argsort(ages, kind="stable")
    first_of_band = np.searchsorted(ages[people], starts)
    counts = np.diff(first_of_band, append=len(ages))
    # An edge has two ends, so the two directions of the survey count alike.
    wanted = counts[:, None] * matrix
    wanted[:, counts == 0] = 0  # nobody is there to be met
    if not wanted.any():
        raise InputError(f"{path} has no contacts between the ages that these people have.")
    edges_a_cell = apportion(wanted.ravel(), round(len(ages) * mean_degree / 2))
    cells = np.repeat(np.arange(wanted.size), edges_a_cell)
    row_bands, column_bands = np.divmod(cells, len(starts))

    def someone_in(bands: np.ndarray) -> np.ndarray:
        return people[first_of_band[bands] + rng.integers(counts[bands])]

    return distinct_pairs(someone_in(row_bands), someone_in(column_bands))

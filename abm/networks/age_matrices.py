"""Matrices of who meets whom by age, and well-mixed populations that follow them."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from abm.networks.network import Network
from abm.networks.people import People
from abm.networks.regions import travel_shares
from scenario import InputError, Scenario
from scenario.basics import limits
from scenario.basics.notes import mention
from scenario.sections.base import ScenarioError
from scenario.table_reader.parts import Part

# The bands of the matrices that Prem, Cook and Jit publish without names.
_FIVE_YEAR_BANDS = range(0, 80, 5)
# A matrix of so many rows can only be one of single years.
_SIZES_BY_SINGLE_YEARS = range(60, limits.OLDEST_AGE + 2)
# Of all contacts: the part that must change for the balancing to be mentioned.
_NOTABLE_IMBALANCE = 0.01


class AgeMatrix(NamedTuple):
    starts: list[int]  # the age at which each band starts, rising
    contacts: np.ndarray  # of one person of a row's band with all of a column's


def read_age_matrix(path: Path, part: Part) -> AgeMatrix:
    from scenario.input_files.bands import band_start
    from scenario.input_files.matrices import only_count, read_matrix

    labels, matrix = read_matrix(path, part)
    if labels is None or only_count(labels):
        if len(matrix) == len(_FIVE_YEAR_BANDS):
            mention(f"{path} does not name its age bands. They are taken as 0-4, 5-9, ..., 75+.")
            return AgeMatrix(list(_FIVE_YEAR_BANDS), matrix)
        if len(matrix) in _SIZES_BY_SINGLE_YEARS:
            mention(f"{path} is taken to have a row for each year of age, from 0 on.")
            return AgeMatrix(list(range(len(matrix))), matrix)
        labels = None
    starts = [start for start in map(band_start, labels or ()) if start is not None]
    if len(set(starts)) != len(matrix) or min(starts) != 0:
        raise InputError(f"{path} must name its age bands, from 0 on, as in 0-17, 18-64, 65+.")
    order = np.argsort(starts)
    return AgeMatrix(sorted(starts), matrix[np.ix_(order, order)])


def mixed_by_age(scenario: Scenario, people: People) -> Network:
    """The people come in order of region and age. Each band of each region is a group."""
    starts, matrices = _matrices_of_layers(scenario)
    bands = np.searchsorted(starts, people.ages, side="right") - 1
    codes = bands + len(starts) * (people.regions.astype(int) if len(people.regions) else 0)
    present, groups, sizes = np.unique(codes, return_inverse=True, return_counts=True)
    if len(present) > limits.MIXING_GROUPS:
        raise ScenarioError(
            f"contacts.age_matrix and the regions make {len(present):,} groups; the limit is "
            f"{limits.MIXING_GROUPS:,}. Use fewer regions or age bands."
        )
    regions, bands = np.divmod(present, len(starts))

    # By layer, group and group: all the contacts that the people of a row report.
    between_bands = sizes[:, None] * matrices[:, bands[:, None], bands]
    densities = np.array([region.density for region in scenario.regions] or [1.0])
    reported = np.where(regions[:, None] == regions, between_bands * densities[regions], 0.0)
    # A contact is one for both people, so the two directions are averaged.
    contacts = (reported + reported.transpose(0, 2, 1)) / 2
    _mention_imbalance(reported, contacts)
    names = tuple(name for name in scenario.contacts.matrices if name)
    if scenario.regions:
        names = (*(names or ["local"]), "travel")
        visits = between_bands.sum(axis=0) * travel_shares(scenario)[regions[:, None], regions]
        contacts = np.concatenate([contacts, [visits + visits.T]])

    weights = np.array(scenario.contacts.weights_of(names) or [1.0])
    by_layer = weights[:, None, None] * contacts / sizes[:, None]
    alone = np.flatnonzero(sizes == 1)
    by_layer[:, alone, alone] = 0
    if not by_layer.any() and len(groups) > 1:
        raise ScenarioError("contacts.age_matrix has no contacts between these people's ages.")
    return Network(
        len(groups),
        layer_names=names,
        mixing=by_layer.sum(axis=0),
        mixing_by_layer=by_layer,
        people=replace(people, groups=groups.astype(np.int16)),
        age_bands=tuple(starts),
    )


def _matrices_of_layers(scenario: Scenario) -> tuple[list[int], np.ndarray]:
    """The bands that they share, and the matrices by layer."""
    files = scenario.contacts.matrices.values()
    by_path = [(path, read_age_matrix(path, part)) for path, part in files]
    first_path, first = by_path[0]
    for path, matrix in by_path:
        if matrix.starts != first.starts:
            raise InputError(f"{path} has other age bands than {first_path}. Give both the same.")
    return first.starts, np.array([matrix.contacts for _, matrix in by_path])


def _mention_imbalance(reported: np.ndarray, balanced: np.ndarray) -> None:
    moved = np.abs(balanced - reported).sum() / 2
    if moved > _NOTABLE_IMBALANCE * reported.sum():
        mention(
            "With these people's ages, the age matrix gives two groups different numbers of "
            "contacts with each other. They are averaged, which moves "
            f"{moved / reported.sum():.0%} of all contacts."
        )

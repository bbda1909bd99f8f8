"""Cohorts: people grouped by their places in the lines for masks and vaccines.

A person's place never changes, so neither does a cohort. As coverage passes through a cohort, it
counts as partly covered. A cohort ends wherever a schedule holds, so held levels are exact.
"""

from collections.abc import Container, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from aggregate.twins.parts.usable import is_all_or_nothing
from scenario.rows import Aspect, Drawn, Effect, LineRows
from scenario.rows.effects import OF_THE_SOURCE, OF_THE_TARGET
from scenario.rows.table import triggers_of
from scenario.sections.stages import Stay
from scenario.sections.trigger import Trigger
from scenario.setting import Places
from scenario.timeline import Timeline

# As good as a fixed stay.
_HIGHEST_SHAPE = 1e6
# Levels that agree to so many digits make one cut in a line.
_DIGITS = 9


class MaskCohorts(NamedTuple):
    shares: np.ndarray
    # The share of the virus that gets out and in, by time, layer and cohort.
    outward: np.ndarray
    inward: np.ndarray


class VaccineCohorts(NamedTuple):
    shares: np.ndarray
    # What is left of each risk, by time, place and cohort.
    infection: np.ndarray
    death: np.ndarray


class Grid(NamedTuple):
    """The times and layers at which conditions are tabulated, under some triggers."""

    times: np.ndarray
    layers: tuple[str, ...]
    switched_on: Container[Trigger]

    def where(self, row: Drawn | Effect) -> np.ndarray:
        """Marks the layers in which a group or an effect is in force."""
        active = row.when is None or row.when in self.switched_on
        return np.array([active and (not row.layers or name in row.layers) for name in self.layers])

    def coverage(self, group: Drawn) -> np.ndarray:
        """By time and layer."""
        return np.outer(sampled(group.active_share, self.times), self.where(group))

    def factor(self, effects: Iterable[Effect]) -> np.ndarray:
        """Their product, by time and layer."""
        product = np.ones((len(self.times), len(self.layers)))
        for effect in effects:
            product *= np.where(self.where(effect), sampled(effect.factor, self.times)[:, None], 1)
        return product


def sampled(line: Timeline, times: np.ndarray) -> np.ndarray:
    if not line.breaks:
        return np.full(len(times), line(0))
    return np.array([line(time) for time in times])


def mask_cohorts(lines: Sequence[LineRows], grid: Grid, *, bins: int) -> MaskCohorts:
    """With no `bins` there is one cohort, as if wearers were drawn anew at each contact."""
    no_masks = np.ones((len(grid.times), len(grid.layers), 1))
    cohorts = MaskCohorts(shares=np.ones(1), outward=no_masks, inward=no_masks)
    for line in lines:
        cohorts = MaskCohorts(*map(_crossed, cohorts, _cohorts_of_masks(line, grid, bins)))
    return cohorts


def vaccine_cohorts(
    lines: Sequence[LineRows], times: np.ndarray, places: Places, *, bins: int, averaged: bool
) -> VaccineCohorts:
    """If `averaged`, everyone has the mean protection of a leaky vaccine."""
    no_vaccine = np.ones((len(times), len(places.shares), 1))
    cohorts = VaccineCohorts(shares=np.ones(1), infection=no_vaccine, death=no_vaccine)
    for line in lines:
        own_bins = 0 if averaged and not is_all_or_nothing(line) else bins
        own = _cohorts_of_vaccine(line, times, places, own_bins)
        cohorts = VaccineCohorts(*map(_crossed, cohorts, own))
    return cohorts


def _crossed(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Places in two lines are independent, so each pair of cohorts has the product of values."""
    return (first[..., :, None] * second[..., None, :]).reshape(*first.shape[:-1], -1)


def _cuts(courses: Iterable[np.ndarray], bins: int) -> np.ndarray:
    """Where to cut a line: at each level that is held, or evenly over those passed through."""
    cuts = [0.0, 1.0]
    for course in courses:
        levels = np.unique(course.round(_DIGITS))
        if len(levels) > bins + 1:
            levels = np.linspace(levels[0], levels[-1], bins + 1)
        cuts.extend(levels)
    return np.unique(np.clip(cuts, 0, 1).round(_DIGITS))


def _covered(level: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    """The share of each cohort (a new last axis) that stands ahead of a level."""
    return np.clip((level[..., None] - cuts[:-1]) / np.diff(cuts), 0, 1)


def _cohorts_of_masks(line: LineRows, grid: Grid, bins: int) -> MaskCohorts:
    """passage = 1 − Σ share of the cohort wearing a type · (1 − that type's passage)"""
    lasting = [group for group in line.effects if bins and not group.per_contact]
    # Cohorts must not change with the triggers, so the cuts are those with all of them on.
    triggers = [trigger for effect in line.all_effects for trigger in triggers_of(effect)]
    widest = _stretches(line, lasting, grid._replace(switched_on=triggers))
    cuts = _cuts((end for stretch in widest.values() for end in stretch), bins)
    shares = np.diff(cuts)

    # All by time, layer and cohort.
    wearing = {
        group: _covered(end, cuts) - _covered(start, cuts)
        for group, (start, end) in _stretches(line, lasting, grid).items()
    }
    bare = 1 - sum(wearing.values(), np.zeros((len(grid.times), len(grid.layers), len(shares))))
    all_bare = (bare @ shares).clip(min=1e-12)
    for group in line.effects:
        if group not in lasting:  # drawn at each contact, among those who wear no other
            wearing[group] = bare * (grid.coverage(group) / all_bare)[..., None]

    def passage(aspects: int) -> np.ndarray:
        stopped = np.zeros_like(bare)
        for group, worn in wearing.items():
            effects = (effect for effect in line.effects[group] if effect.scales(aspects))
            stopped += worn * (1 - grid.factor(effects))[..., None]
        return (1 - stopped).clip(min=0)

    return MaskCohorts(shares, outward=passage(OF_THE_SOURCE), inward=passage(OF_THE_TARGET))


def _stretches(
    line: LineRows, groups: list[Drawn], grid: Grid
) -> dict[Drawn, tuple[np.ndarray, np.ndarray]]:
    """Where in the line each group starts and ends, by time and layer."""
    start = np.zeros((len(grid.times), len(grid.layers)))
    stretches = {}
    for group in groups:
        coverage = grid.coverage(group)
        stretches[group] = start, start + coverage
        start = start + np.maximum(coverage, line.reserved[group])
    return stretches


def _cohorts_of_vaccine(
    line: LineRows, times: np.ndarray, places: Places, bins: int
) -> VaccineCohorts:
    """risk left = 1 − share of the cohort protected · (1 − factor)"""
    (group,) = line.effects
    # By time and place.
    level = np.tile(sampled(group.active_share, times)[:, None], len(places.shares))
    if line.line.order == "oldest":
        older = (places.ages[:, None] < places.ages) @ places.shares
        as_old = (places.ages[:, None] == places.ages) @ places.shares
        level = ((level - older) / as_old).clip(0, 1)
        bins = int(np.ceil(bins / len(np.unique(places.ages))))
    cuts = _cuts([level] if bins else [], bins)
    shares = np.diff(cuts)
    protected = _covered(level, cuts)
    if group.waning:
        shares, protected = _with_waning(shares, protected, times, group.waning, bins)

    def risk_left(aspect: Aspect) -> np.ndarray:
        factor = np.ones(len(times))
        for effect in line.all_effects:
            if effect.on == aspect:
                factor *= sampled(effect.factor, times)
        return 1 - protected * (1 - factor)[:, None, None]

    infection = risk_left(Aspect.CATCHING)
    death = risk_left(Aspect.DYING)
    for effect in line.all_effects:
        if effect.responders is not None:  # each cohort splits into responders and the others
            shares = np.concatenate([shares * effect.responders, shares * (1 - effect.responders)])
            infection = np.concatenate([infection, np.ones_like(infection)], axis=-1)
            death = np.concatenate([death, death], axis=-1)
    return _merged(VaccineCohorts(shares, infection, death))


def _with_waning(
    shares: np.ndarray, protected: np.ndarray, times: np.ndarray, waning: Stay, bins: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each cohort split again by who wanes when, counted from the middle of its vaccinations."""
    vaccinated_at = times[np.argmax(protected >= protected[-1] / 2, axis=0)]
    elapsed = (times[:, None, None] - vaccinated_at).clip(min=0)
    shape = min(waning.gamma_shape, _HIGHEST_SHAPE)
    still_lasting = special.gammaincc(shape, elapsed * shape / waning.mean)
    cuts = np.linspace(0, 1, max(bins // 2, 1) + 1)
    still_protected = protected[..., None] * _covered(still_lasting, cuts)
    by_time_and_place = protected.shape[:2]
    return np.outer(shares, np.diff(cuts)).ravel(), still_protected.reshape(*by_time_and_place, -1)


def _merged(cohorts: VaccineCohorts) -> VaccineCohorts:
    """With cohorts that fare alike joined, and empty ones dropped."""
    alike: dict[bytes, list[int]] = {}
    for cohort in np.flatnonzero(cohorts.shares).tolist():
        fate = cohorts.infection[..., cohort].tobytes() + cohorts.death[..., cohort].tobytes()
        alike.setdefault(fate, []).append(cohort)
    kept = [members[0] for members in alike.values()]
    return VaccineCohorts(
        shares=np.array([cohorts.shares[members].sum() for members in alike.values()]),
        infection=cohorts.infection[..., kept],
        death=cohorts.death[..., kept],
    )

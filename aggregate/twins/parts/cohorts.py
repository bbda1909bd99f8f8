"""Cohorts: people grouped by their places in the lines for masks and vaccines.

A person's place never changes, so neither does a cohort. As coverage passes through a cohort, it
counts as partly covered. A cohort ends wherever a schedule holds, so held levels are exact.
"""

from collections.abc import Container, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from aggregate.twins.parts.usable import is_all_or_nothing
from scenario.basics.timeline import Timeline
from scenario.rows import Aspect, Drawn, Effect, LineRows
from scenario.rows.effects import OF_THE_SOURCE, OF_THE_TARGET
from scenario.rows.table import triggers_of
from scenario.sections.stages import Stay
from scenario.sections.trigger import Trigger
from scenario.setting import NEVER, UNSTATED, Places

# As good as a fixed stay.
_HIGHEST_SHAPE = 1e6
# Levels that agree to so many digits make one cut in a line.
_DIGITS = 9


class MaskCohorts(NamedTuple):
    shares: np.ndarray  # of a place's people, by place and cohort
    # The share of the virus that gets out and in, by time, layer and cohort.
    outward: np.ndarray
    inward: np.ndarray


class VaccineCohorts(NamedTuple):
    """Each place has cohorts of its own. One that needs fewer than the others has empty ones."""

    shares: np.ndarray  # of a place's people, by place and cohort
    # What is left of each risk, by time, place and cohort.
    infection: np.ndarray
    death: np.ndarray


class _Cohort(NamedTuple):
    """One vaccine cohort of one place."""

    share: float
    # What is left of each risk, by time.
    infection: np.ndarray
    death: np.ndarray


class ForcingGrid(NamedTuple):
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


def mask_cohorts(
    lines: Sequence[LineRows], grid: ForcingGrid, places: Places, *, bins: int
) -> MaskCohorts:
    """With no `bins` there is one cohort, as if wearers were drawn anew at each contact."""
    no_masks = np.ones((len(grid.times), len(grid.layers), 1))
    cohorts = MaskCohorts(np.ones((len(places.shares), 1)), outward=no_masks, inward=no_masks)
    for line in lines:
        cohorts = MaskCohorts(*map(_crossed, cohorts, _cohorts_of_masks(line, grid, places, bins)))
    return cohorts


def vaccine_cohorts(
    lines: Sequence[LineRows], times: np.ndarray, places: Places, *, bins: int, averaged: bool
) -> VaccineCohorts:
    """If `averaged`, everyone has the mean protection of a leaky vaccine."""
    no_vaccine = np.ones((len(times), len(places.shares), 1))
    cohorts = VaccineCohorts(
        shares=np.ones((len(places.shares), 1)), infection=no_vaccine, death=no_vaccine
    )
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
        levels, samples = np.unique(course.round(_DIGITS), return_counts=True)
        if len(levels) > bins + 1:
            levels = _thinned(levels, samples, bins)
        cuts.extend(levels)
    return np.unique(np.clip(cuts, 0, 1).round(_DIGITS))


def _thinned(levels: np.ndarray, samples: np.ndarray, bins: int) -> np.ndarray:
    """Even cuts, of which the inner ones move to the level nearby that is held longest, if any."""
    cuts = np.linspace(levels[0], levels[-1], bins + 1)
    if bins < 2:
        return cuts
    inner_levels, inner_samples = levels[1:-1], samples[1:-1]
    nearest_cut = 1 + np.abs(inner_levels[:, None] - cuts[1:-1]).argmin(axis=1)
    # A level that is only passed through is sampled twice as often if the schedule bends there.
    is_held = inner_samples > 2 * samples.min()
    for level in np.argsort(inner_samples, kind="stable"):
        if is_held[level]:
            cuts[nearest_cut[level]] = inner_levels[level]
    return cuts


def _covered(level: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    """The share of each cohort (a new last axis) that stands ahead of a level."""
    return np.clip((level[..., None] - cuts[:-1]) / np.diff(cuts), 0, 1)


def _stated(line: LineRows, places: Places) -> np.ndarray:
    """By place: the value that puts its people in a group of the line, NEVER or UNSTATED."""
    values = places.stated.get(line.line.stated_in or "", np.full(len(places.shares), UNSTATED))
    meaningful = [NEVER, *(group.stated_as for group in line.effects)]
    return np.array([value if value in meaningful else UNSTATED for value in values])


def _cohorts_of_masks(line: LineRows, grid: ForcingGrid, places: Places, bins: int) -> MaskCohorts:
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

    # Those whose mask is stated are outside the line, in a cohort for each value.
    stated = _stated(line, places)
    values = np.unique(stated[stated != UNSTATED])
    by_place = np.hstack([np.outer(stated == UNSTATED, shares), stated[:, None] == values])
    for group, worn in wearing.items():
        worn_as_stated = np.outer(grid.where(group), values == group.stated_as)
        always = np.broadcast_to(worn_as_stated, (len(grid.times), *worn_as_stated.shape))
        wearing[group] = np.concatenate([worn, always], axis=-1)
    has_people = np.flatnonzero(by_place.any(axis=0))

    def passage(aspects: int) -> np.ndarray:
        stopped = np.zeros((len(grid.times), len(grid.layers), by_place.shape[1]))
        for group, worn in wearing.items():
            effects = (effect for effect in line.effects[group] if effect.scales(aspects))
            stopped += worn * (1 - grid.factor(effects))[..., None]
        return (1 - stopped[..., has_people]).clip(min=0)

    return MaskCohorts(
        by_place[:, has_people], outward=passage(OF_THE_SOURCE), inward=passage(OF_THE_TARGET)
    )


def _stretches(
    line: LineRows, groups: list[Drawn], grid: ForcingGrid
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
    """The line is cut once, and each place takes the cuts that fall in its own stretch of it."""
    (group,) = line.effects
    level = sampled(group.active_share, times)
    cuts = _cuts([level] if bins else [], bins)
    stretches, stretch_of_place = np.unique(
        _stretches_of_places(line, places), axis=0, return_inverse=True
    )
    by_stretch = []
    for start, end in stretches:
        own_cuts = np.unique(cuts.clip(start, end))
        shares = np.diff(own_cuts) / (end - start)
        by_stretch.append(_fates(line, times, shares, _covered(level, own_cuts), bins))

    def fates(stretch: int, stated: int) -> list[_Cohort]:
        if stated == UNSTATED:
            return by_stretch[stretch]
        protected = np.full((len(times), 1), 0.0 if stated == NEVER else 1.0)
        return _fates(line, times, np.ones(1), protected, bins)

    return _tabulated(list(map(fates, stretch_of_place.ravel().tolist(), _stated(line, places))))


def _stretches_of_places(line: LineRows, places: Places) -> np.ndarray:
    """A row a place: where in the line its people start and end."""
    scores = scores_in_line(line, places)
    ahead = (scores[:, None] < scores) @ places.shares
    level_or_ahead = (scores[:, None] <= scores) @ places.shares
    return np.column_stack([ahead, level_or_ahead]).round(_DIGITS)


def scores_in_line(line: LineRows, places: Places) -> np.ndarray:
    """By place; the highest stand in front. All are equal if the places can't tell."""
    if line.line.order == "oldest":
        return places.ages
    if line.line.order == "most_contacts" and places.contacts is not None:
        return places.contacts
    return np.zeros(len(places.shares))


def _fates(
    line: LineRows, times: np.ndarray, shares: np.ndarray, protected: np.ndarray, bins: int
) -> list[_Cohort]:
    """risk left = 1 − share of the cohort protected · (1 − factor), by time and cohort"""
    (group,) = line.effects
    if group.waning:
        shares, protected = _with_waning(shares, protected, times, group.waning, bins)

    def risk_left(aspect: Aspect) -> np.ndarray:
        factor = np.ones(len(times))
        for effect in line.all_effects:
            if effect.on == aspect:
                factor *= sampled(effect.factor, times)
        return 1 - protected * (1 - factor)[:, None]

    infection = risk_left(Aspect.CATCHING)
    death = risk_left(Aspect.DYING)
    for effect in line.all_effects:
        if effect.responders is not None:  # each cohort splits into responders and the others
            shares = np.concatenate([shares * effect.responders, shares * (1 - effect.responders)])
            infection = np.concatenate([infection, np.ones_like(infection)], axis=-1)
            death = np.concatenate([death, death], axis=-1)
    return _merged(map(_Cohort, shares, infection.T, death.T))


def _with_waning(
    shares: np.ndarray, protected: np.ndarray, times: np.ndarray, waning: Stay, bins: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each cohort split again by who wanes when, counted from the middle of its vaccinations."""
    vaccinated_at = times[np.argmax(protected >= protected[-1] / 2, axis=0)]
    elapsed = (times[:, None] - vaccinated_at).clip(min=0)
    shape = min(waning.gamma_shape, _HIGHEST_SHAPE)
    still_lasting = special.gammaincc(shape, elapsed * shape / waning.mean)
    cuts = np.linspace(0, 1, max(bins // 2, 1) + 1)
    still_protected = protected[..., None] * _covered(still_lasting, cuts)
    return np.outer(shares, np.diff(cuts)).ravel(), still_protected.reshape(len(times), -1)


def _merged(cohorts: Iterable[_Cohort]) -> list[_Cohort]:
    """With cohorts that fare alike joined, and empty ones dropped."""
    alike: dict[bytes, list[_Cohort]] = {}
    for cohort in cohorts:
        if cohort.share > 0:
            fate = cohort.infection.tobytes() + cohort.death.tobytes()
            alike.setdefault(fate, []).append(cohort)
    return [
        members[0]._replace(share=sum(member.share for member in members))
        for members in alike.values()
    ]


def _tabulated(by_place: list[list[_Cohort]]) -> VaccineCohorts:
    moments = len(by_place[0][0].infection)
    shares = np.zeros((len(by_place), max(map(len, by_place))))
    infection = np.ones((moments, *shares.shape))
    death = np.ones_like(infection)
    for place, cohorts in enumerate(by_place):
        for number, cohort in enumerate(cohorts):
            shares[place, number] = cohort.share
            infection[:, place, number] = cohort.infection
            death[:, place, number] = cohort.death
    return VaccineCohorts(shares, infection, death)

"""Groups of people by their place in line for masks and vaccines.

A person's place never changes, so neither does a cohort. As coverage passes through a cohort, it
counts as partly covered. A cohort ends wherever a schedule holds, so held levels are exact.
"""

from collections.abc import Container, Iterable
from functools import reduce

import numpy as np
from scipy import special

from scenario import Masks, Scenario, Vaccination
from scenario.sections.measures import Distancing, Trigger
from scenario.setting import Places
from scenario.timeline import Timeline

# Shares, and values by time, something else, and cohort.
Cohorts = tuple[np.ndarray, np.ndarray, np.ndarray]


def sampled(line: Timeline, times: np.ndarray) -> np.ndarray:
    return np.array([line(time) for time in times])


def applies(
    measure: Masks | Distancing, layers: tuple[str, ...], on: Container[Trigger]
) -> np.ndarray:
    active = measure.when is None or measure.when in on
    return np.array([active and (not measure.layers or name in measure.layers) for name in layers])


def _edges(courses: Iterable[np.ndarray], bins: int) -> np.ndarray:
    """Where to cut the line: at each level that is held, or evenly over those passed through."""
    cuts = [0.0, 1.0]
    for course in courses:
        levels = np.unique(course.round(9))
        cuts += [
            *(levels if len(levels) <= bins + 1 else np.linspace(levels[0], levels[-1], bins + 1))
        ]
    return np.unique(np.clip(cuts, 0, 1).round(9))


def _covered(level: np.ndarray, edges: np.ndarray) -> np.ndarray:
    return np.clip((level[..., None] - edges[:-1]) / np.diff(edges), 0, 1)


def mask_cohorts(
    scenario: Scenario,
    times: np.ndarray,
    layers: tuple[str, ...],
    on: Container[Trigger],
    bins: int,
) -> Cohorts:
    """Shares, and outward and inward passage by time, layer and cohort. No bins gives one."""
    fixed = [masks for masks in scenario.masks if masks.wearers == "fixed" and bins]
    peaks = [masks.share.highest for masks in fixed]
    reserved = peaks if sum(peaks) <= 1 else [0.0] * len(peaks)

    def coverage(masks: Masks, on: Container[Trigger]) -> np.ndarray:
        return np.outer(sampled(masks.share, times), applies(masks, layers, on))

    def stretches(on: Container[Trigger]) -> list[tuple[np.ndarray, np.ndarray]]:
        start, found = np.zeros((len(times), len(layers))), []
        for masks, room in zip(fixed, reserved, strict=True):
            found.append((start, start + coverage(masks, on)))
            start = start + np.maximum(coverage(masks, on), room)
        return found

    edges = _edges((end for stretch in stretches(scenario.triggers) for end in stretch), bins)
    wearing = [_covered(end, edges) - _covered(start, edges) for start, end in stretches(on)]
    bare = 1 - sum(wearing, np.zeros((len(times), len(layers), len(edges) - 1)))
    others = (bare @ np.diff(edges)).clip(min=1e-12)
    passages = []
    for direction in ("outward_passage", "inward_passage"):
        passage = np.ones_like(bare)
        for masks, worn in zip(fixed, wearing, strict=True):
            passage -= worn * (1 - getattr(masks, direction))
        for masks in (m for m in scenario.masks if m.wearers != "fixed" or not bins):
            passage -= (
                bare * (coverage(masks, on) / others)[..., None] * (1 - getattr(masks, direction))
            )
        passages.append(passage.clip(min=0))
    return np.diff(edges), passages[0], passages[1]


def vaccine_cohorts(
    scenario: Scenario, times: np.ndarray, size: int, places: Places, *, bins: int, averaged: bool
) -> Cohorts:
    """Shares, and what is left of the risks of infection and death, by time, place and cohort."""
    nobody = np.ones(1), *np.ones((2, len(times), len(places.shares), 1))
    campaigns = (
        _campaign(
            campaign, times, size, places, 0 if averaged and campaign.action == "leaky" else bins
        )
        for campaign in scenario.vaccination
    )
    return reduce(_crossed, campaigns, nobody)  # type: ignore[arg-type]


def _crossed(first: Cohorts, second: Cohorts) -> Cohorts:
    shares, infection, death = (
        (a[..., :, None] * b[..., None, :]).reshape(*a.shape[:-1], -1)
        for a, b in zip(first, second, strict=True)
    )
    return shares, infection, death


def _campaign(
    campaign: Vaccination, times: np.ndarray, size: int, places: Places, bins: int
) -> Cohorts:
    level = np.tile(sampled(campaign.protected(size), times)[:, None], len(places.shares))
    if campaign.priority == "oldest":
        older = (places.ages[:, None] < places.ages) @ places.shares
        level = ((level - older) / ((places.ages[:, None] == places.ages) @ places.shares)).clip(
            0, 1
        )
        bins = -(-bins // len(np.unique(places.ages)))
    edges = _edges([level] if bins else [], bins)
    shares, protected = np.diff(edges), _covered(level, edges)
    if campaign.waning:
        # Counted from the middle of a cohort's vaccinations; it is split again by who wanes when.
        middle = times[np.argmax(protected >= protected[-1] / 2, axis=0)]
        shape = min(campaign.waning.gamma_shape, 1e6)
        elapsed = (times[:, None, None] - middle).clip(min=0)
        lasting = special.gammaincc(shape, elapsed * shape / campaign.waning.mean)
        cuts = np.linspace(0, 1, max(bins // 2, 1) + 1)
        shares = np.outer(shares, np.diff(cuts)).ravel()
        protected = (protected[..., None] * _covered(lasting, cuts)).reshape(*level.shape, -1)
    death = 1 - campaign.efficacy_against_death * protected
    if campaign.action == "leaky":
        return _merged(shares, 1 - campaign.efficacy * protected, death)
    return _merged(
        np.concatenate([shares * campaign.efficacy, shares * (1 - campaign.efficacy)]),
        np.concatenate([1 - protected, np.ones_like(protected)], axis=-1),
        np.concatenate([death, death], axis=-1),
    )


def _merged(shares: np.ndarray, infection: np.ndarray, death: np.ndarray) -> Cohorts:
    """With cohorts that fare alike joined, and empty ones dropped."""
    alike: dict[bytes, list[int]] = {}
    for n in np.flatnonzero(shares).tolist():
        alike.setdefault(infection[..., n].tobytes() + death[..., n].tobytes(), []).append(n)
    kept = [members[0] for members in alike.values()]
    joined = np.array([shares[members].sum() for members in alike.values()])
    return joined, infection[..., kept], death[..., kept]

"""The chance that a contact gets past measures, masks and vaccines."""

from typing import Any

import numpy as np

from abm import draws
from abm.compiled.tables import ABSENT, Rules
from abm.jit import inlined, part
from abm.networks.people import NEVER, UNSTATED
from abm.run import OUTSIDE


@part
def value_at(pieces: np.ndarray, timeline: int, day: float) -> float:
    row, last = timeline, pieces[timeline].last
    while row < last:
        middle = (row + last + 1) >> 1
        row, last = (middle, last) if pieces[middle].start <= day else (row, middle - 1)
    piece = pieces[row]
    value = piece.powers[piece.terms - 1]
    for term in range(piece.terms - 2, -1, -1):
        value = value * (day - piece.start) + piece.powers[term]
    return min(max(value, 0.0), piece.ceiling)


@part
def transmission_chance(
    rules: Rules,
    switches: np.ndarray,
    confined_until: np.ndarray,
    run: int,
    source: int,
    target: int,
    layers: int,
    day: float,
) -> float:
    chance = vaccine_passage(rules, run, target, day, False) if len(rules.vaccines) else 1.0
    if source == OUTSIDE:
        return chance * value_at(rules.pieces, rules.imports, day) / rules.import_ceiling
    today = switches[int(day)]
    chance /= rules.contact_ceiling
    for measure in rules.measures:
        if _covers(measure, today, layers):
            chance *= value_at(rules.pieces, measure.factor, day)
    for person in (source, target):
        freedom = 1.0
        for service in range(len(rules.services)):
            if day < confined_until[service, person]:
                freedom = min(freedom, rules.services[service].contacts)
        chance *= freedom
        if len(rules.masks):
            chance *= _mask_passage(rules, today, run, person, layers, day, person == source)
    return chance


@inlined
def _covers(measure: Any, today: np.ndarray, layers: int) -> bool:
    return (measure.layers & layers) != 0 and (measure.trigger == ABSENT or today[measure.trigger])


@inlined
def _stated(attribute: np.ndarray, person: int) -> int:
    return attribute[person] if len(attribute) else UNSTATED


@inlined
def fixed_mask(
    rules: Rules, today: np.ndarray, run: int, person: int, layers: int, day: float
) -> int:
    """The type that the person always wears in these layers, or NEVER."""
    stated = _stated(rules.stated_masks, person)
    if stated != UNSTATED:
        return stated if stated != NEVER and _covers(rules.masks[stated], today, layers) else NEVER
    habit, start = draws.uniform(draws.trait_key(run, person), draws.MASK_HABIT, 0), 0.0
    for kind in range(len(rules.masks)):
        mask, share = rules.masks[kind], 0.0
        if mask.fixed and _covers(mask, today, layers):
            share = value_at(rules.pieces, mask.share, day)
        if start <= habit < start + share:
            return kind
        start += max(share, mask.reserved)
    return NEVER


@inlined
def _mask_passage(
    rules: Rules, today: np.ndarray, run: int, person: int, layers: int, day: float, outward: bool
) -> float:
    worn = fixed_mask(rules, today, run, person, layers, day)
    if worn != NEVER:
        return rules.masks[worn].outward if outward else rules.masks[worn].inward
    if _stated(rules.stated_masks, person) != UNSTATED:
        return 1.0
    others, stopped = 1.0, 0.0
    for mask in rules.masks:
        share = value_at(rules.pieces, mask.share, day) if _covers(mask, today, layers) else 0.0
        if mask.fixed:
            others -= share
        else:
            stopped += share * (1 - (mask.outward if outward else mask.inward))
    return 1 - stopped / others if stopped and others > 0 else 1.0


@inlined
def place_in_line(rules: Rules, traits: int, person: int, campaign: int) -> float:
    stated = _stated(rules.stated_vaccines, person)
    if stated == NEVER or stated == campaign:  # noqa: SIM109 (numba's `in` is a loop)
        return 2.0 if stated == NEVER else -1.0
    draw, line = draws.uniform(traits, draws.VACCINE_PLACE, campaign), rules.vaccines[campaign].line
    if line == ABSENT:
        return draw
    return rules.vaccine_lines[line, person, 0] + rules.vaccine_lines[line, person, 1] * draw


@part
def vaccine_passage(rules: Rules, run: int, person: int, day: float, of_death: bool) -> float:
    """The share that vaccines leave of the risk of infection or, once infected, of death."""
    passage, traits = 1.0, draws.trait_key(run, person)
    for campaign in range(len(rules.vaccines)):
        vaccine, place = rules.vaccines[campaign], place_in_line(rules, traits, person, campaign)
        if place >= value_at(rules.pieces, vaccine.protected, day):
            continue
        if vaccine.form != ABSENT:
            key = draws.subkey(traits, draws.WANING, campaign)
            lasts = draws.stay_end(key, 0.0, vaccine.form, vaccine.mean, vaccine.spread, 0.0)
            if day >= lasts and place < value_at(rules.pieces, vaccine.protected, day - lasts):
                continue
        if of_death:
            passage *= 1 - vaccine.against_death
        elif vaccine.leaky:
            passage *= 1 - vaccine.efficacy
        elif draws.uniform(traits, draws.VACCINE_TAKE, campaign) < vaccine.efficacy:
            return 0.0
    return passage

"""The chance that a contact gets past measures, masks and vaccines."""

import numpy as np

from abm import luck
from abm.compiled.tables import Protections
from abm.jit import inlined, part


@inlined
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
    rules: Protections, run: int, source: int, target: int, day: float
) -> float:
    chance = 1 / rules.contact_ceiling
    for measure in rules.measures:
        chance *= value_at(rules.pieces, measure.factor, day)
    traits = luck.trait_key(run, target)
    if len(rules.masks):
        chance *= _mask_passage(rules, luck.trait_key(run, source), day, True)
        chance *= _mask_passage(rules, traits, day, False)
    return chance * _vaccine_passage(rules, target, traits, day)


@inlined
def _mask_passage(rules: Protections, traits: int, day: float, outward: bool) -> float:
    habit = luck.uniform(traits, luck.MASK_HABIT, 0)
    start, others, stopped = 0.0, 1.0, 0.0
    for mask in rules.masks:
        share = value_at(rules.pieces, mask.share, day)
        passage = mask.outward if outward else mask.inward
        if not mask.fixed:
            stopped += share * (1 - passage)
        elif start <= habit < start + share:
            return passage
        else:
            start += max(share, mask.reserved)
            others -= share
    return 1 - stopped / others if stopped else 1.0


@inlined
def _vaccine_passage(rules: Protections, person: int, traits: int, day: float) -> float:
    passage = 1.0
    for campaign in range(len(rules.vaccines)):
        vaccine = rules.vaccines[campaign]
        place = luck.uniform(traits, luck.VACCINE_PLACE, campaign)
        if vaccine.line >= 0:
            lines = rules.vaccine_lines
            place = lines[vaccine.line, person, 0] + lines[vaccine.line, person, 1] * place
        if place < value_at(rules.pieces, vaccine.share, day):
            if vaccine.leaky:
                passage *= 1 - vaccine.efficacy
            elif luck.uniform(traits, luck.VACCINE_TAKE, campaign) < vaccine.efficacy:
                return 0.0
    return passage

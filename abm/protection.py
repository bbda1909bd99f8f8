"""Who wears which mask, who is vaccinated, and what that stops.

These are the rules as the Mesa engine reads them. The kernel has its own, tested to be the same.
"""

from collections.abc import Container
from dataclasses import dataclass

import numpy as np

from abm import draws
from abm.networks.people import NEVER, UNSTATED
from abm.world import World
from scenario import Distancing, Masks, Vaccination
from scenario.sections.measures import Trigger


@dataclass(slots=True)
class Occasion:
    """When and where a contact happens. No layer stands for any."""

    day: float
    switched_on: Container[Trigger]
    layer: str | None = None

    def covers(self, measure: Masks | Distancing) -> bool:
        here = self.layer is None or not measure.layers or self.layer in measure.layers
        return here and (measure.when is None or measure.when in self.switched_on)


class Protection:
    """One person's masks and vaccines in one run."""

    __slots__ = ("person", "traits", "world")

    def __init__(self, world: World, run_key: int, person: int) -> None:
        self.world, self.person, self.traits = world, person, draws.trait_key(run_key, person)

    def fixed_mask(self, occasion: Occasion) -> Masks | None:
        """The type that the person always wears on such an occasion, if any."""
        types = self.world.scenario.masks
        if (stated := self._stated(self.world.network.people.masks)) != UNSTATED:
            return types[stated] if stated != NEVER and occasion.covers(types[stated]) else None
        habit, start = draws.uniform(self.traits, draws.MASK_HABIT, 0), 0.0
        for masks, reserved in zip(types, self.world.reserved_mask_shares, strict=True):
            worn = masks.wearers == "fixed" and occasion.covers(masks)
            share = masks.share(occasion.day) if worn else 0.0
            if start <= habit < start + share:
                return masks
            start += max(share, reserved)
        return None

    def mask_passage(self, occasion: Occasion, direction: str) -> float:
        """The share of the virus that gets past the mask, on average over such contacts."""
        if worn := self.fixed_mask(occasion):
            return getattr(worn, direction)
        if self._stated(self.world.network.people.masks) != UNSTATED:
            return 1.0
        # Those who wear a mask now and then are among those who don't always.
        others, stopped = 1.0, 0.0
        for masks in filter(occasion.covers, self.world.scenario.masks):
            if masks.wearers == "fixed":
                others -= masks.share(occasion.day)
            else:
                stopped += masks.share(occasion.day) * (1 - getattr(masks, direction))
        return 1 - stopped / others if stopped and others > 0 else 1.0

    def is_vaccinated(self, day: float) -> bool:
        return any(self._place(n) < reached(day) for n, reached in enumerate(self.world.reached))

    def vaccine_passage(self, day: float) -> float:
        """The share of the person's susceptibility that their vaccines leave."""
        passage = 1.0
        for position, campaign in self._vaccines_at_work(day):
            if campaign.action == "leaky":
                passage *= 1 - campaign.efficacy
            elif draws.uniform(self.traits, draws.VACCINE_TAKE, position) < campaign.efficacy:
                return 0.0
        return passage

    def death_passage(self, day: float) -> float:
        """The share of the person's risk of dying, once infected, that their vaccines leave."""
        passage = 1.0
        for _, campaign in self._vaccines_at_work(day):
            passage *= 1 - campaign.efficacy_against_death
        return passage

    def _vaccines_at_work(self, day: float) -> list[tuple[int, Vaccination]]:
        working = []
        for position, campaign in enumerate(self.world.scenario.vaccination):
            place, protected = self._place(position), self.world.protected[position]
            if place >= protected(day):
                continue
            if campaign.waning:
                key = draws.subkey(self.traits, draws.WANING, position)
                lasts = draws.stay_end(key, 0.0, *draws.stay_parameters(campaign.waning), 0.0)
                if day >= lasts and place < protected(day - lasts):
                    continue
            working.append((position, campaign))
        return working

    def _place(self, campaign: int) -> float:
        """The person's place in line. A campaign has reached them once its coverage is higher."""
        stated = self._stated(self.world.network.people.vaccinated)
        if stated in (NEVER, campaign):
            return 2.0 if stated == NEVER else -1.0
        draw = draws.uniform(self.traits, draws.VACCINE_PLACE, campaign)
        line = self.world.vaccine_lines.get(self.world.scenario.vaccination[campaign].priority)
        return draw if line is None else line[self.person, 0] + line[self.person, 1] * draw

    def _stated(self, attribute: np.ndarray) -> int:
        return attribute.item(self.person) if len(attribute) else UNSTATED

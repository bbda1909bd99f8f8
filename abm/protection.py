"""Who wears which mask and who is vaccinated. The kernel has its own copy of these rules."""

from abm import luck
from abm.world import World


def fixed_mask(world: World, traits: int, day: float) -> int | None:
    """The position in `scenario.masks` of the type that a person always wears by now, if any."""
    habit = luck.uniform(traits, luck.MASK_HABIT, 0)
    start = 0.0
    for position, masks in enumerate(world.scenario.masks):
        share = masks.share(day) if masks.wearers == "fixed" else 0.0
        if start <= habit < start + share:
            return position
        start += max(share, world.reserved_mask_shares[position])
    return None


def mask_passage(world: World, traits: int, day: float, direction: str) -> float:
    """The share of the virus that gets past a person's mask, on average over their contacts."""
    types = world.scenario.masks
    if (worn := fixed_mask(world, traits, day)) is not None:
        return getattr(types[worn], direction)
    # Those who wear a mask now and then are among those who don't always.
    others = 1 - sum(masks.share(day) for masks in types if masks.wearers == "fixed")
    stopped = sum(
        masks.share(day) * (1 - getattr(masks, direction))
        for masks in types
        if masks.wearers == "per_contact"
    )
    return 1 - stopped / others if stopped else 1.0


def place_in_line(world: World, person: int, traits: int, campaign: int) -> float:
    """A campaign has reached a person once its coverage is above their place."""
    draw = luck.uniform(traits, luck.VACCINE_PLACE, campaign)
    line = world.vaccine_lines.get(world.scenario.vaccination[campaign].priority)
    return draw if line is None else line[person, 0] + line[person, 1] * draw


def is_vaccinated(world: World, person: int, traits: int, day: float) -> bool:
    return any(
        place_in_line(world, person, traits, position) < campaign.share(day)
        for position, campaign in enumerate(world.scenario.vaccination)
    )


def vaccine_passage(world: World, person: int, traits: int, day: float) -> float:
    """The share of a person's susceptibility that their vaccines leave."""
    passage = 1.0
    for position, campaign in enumerate(world.scenario.vaccination):
        if place_in_line(world, person, traits, position) < campaign.share(day):
            if campaign.action == "leaky":
                passage *= 1 - campaign.efficacy
            elif luck.uniform(traits, luck.VACCINE_TAKE, position) < campaign.efficacy:
                return 0.0
    return passage

"""Which of a scenario's rows the twins' equations have a place for."""

from dataclasses import dataclass
from typing import Self

from scenario.basics.timeline import Timeline
from scenario.rows import EVERYONE, Aspect, Effect, LineRows, Row, Rows
from scenario.rows.effects import TRANSMISSION


@dataclass(frozen=True, eq=False)
class UsableRows:
    """The rows by the part that they play in the equations.

    Attributes
    ----------
    levels
        Effects on everyone, which scale the transmission in a layer.
    mask_like
        Lines whose groups give and catch less, or more, in the contacts of some layers.
    vaccine_like
        Lines of one group, which catches or dies less wherever the infection comes from.
    unused
        All other rows.
    """

    levels: list[Effect]
    mask_like: list[LineRows]
    vaccine_like: list[LineRows]
    unused: list[Row]

    @classmethod
    def of(cls, rows: Rows) -> Self:
        levels = [effect for effect in rows.effects if _is_level(effect)]
        mask_like = [line for line in rows.lines if _is_mask_like(line)]
        vaccine_like = [line for line in rows.lines if _is_vaccine_like(line)]
        used: list[Row] = [rows.infections[0], *levels]  # the first is that of the susceptible
        for line in [*mask_like, *vaccine_like]:
            used += line.all_effects
        unused = [row for row in rows.all if row not in used]
        return cls(levels=levels, mask_like=mask_like, vaccine_like=vaccine_like, unused=unused)

    @property
    def lines(self) -> list[LineRows]:
        return [*self.mask_like, *self.vaccine_like]

    @property
    def timelines(self) -> list[Timeline]:
        effects = [*self.levels, *(effect for line in self.lines for effect in line.all_effects)]
        shares = [group.active_share for line in self.lines for group in line.effects]
        return [*shares, *(effect.factor for effect in effects)]

    @property
    def wanes(self) -> bool:
        return any(group.waning for line in self.vaccine_like for group in line.effects)

    @property
    def spares_lives(self) -> bool:
        effects = (effect for line in self.vaccine_like for effect in line.all_effects)
        return any(effect.on == Aspect.DYING for effect in effects)


def is_all_or_nothing(line: LineRows) -> bool:
    return any(effect.responders is not None for effect in line.all_effects)


def _acts_on_contacts_alone(effect: Effect) -> bool:
    return effect.scales(TRANSMISSION) and not effect.on_imports


def _is_level(effect: Effect) -> bool:
    return effect.who == EVERYONE and _acts_on_contacts_alone(effect)


def _is_mask_like(line: LineRows) -> bool:
    wanes = any(group.waning for group in line.effects)
    on_contacts = bool(line.all_effects) and all(map(_acts_on_contacts_alone, line.all_effects))
    return on_contacts and not wanes and not is_all_or_nothing(line)


def _is_vaccine_like(line: LineRows) -> bool:
    group, *others = line.effects
    effects = line.all_effects
    if others or not effects or group.per_contact:
        return False
    if group.layers or group.when or any(effect.layers or effect.when for effect in effects):
        return False
    catching = [effect for effect in effects if effect.on_imports]
    dying = [effect for effect in effects if effect.on == Aspect.DYING]
    dying_is_leaky = all(effect.responders is None for effect in dying)
    return len(catching) <= 1 and dying_is_leaky and len(catching) + len(dying) == len(effects)

"""The effects of measures, as they act on people."""

import math
from typing import TYPE_CHECKING

from abm.membership import Occasion
from scenario.measures.testing import default_confinements
from scenario.rows import Drawn, Group, InColumn, InStages, Status

if TYPE_CHECKING:
    from abm.mesa_engine.model import EpidemicModel
    from abm.mesa_engine.person import Person


class Effects:
    def __init__(self, model: "EpidemicModel") -> None:
        self.world = model.world
        self.rows = model.world.rows
        # A subclass can isolate or quarantine people in a scenario that does neither.
        defaults = [row for row in default_confinements() if row.who not in self.rows.statuses]
        self.personal_effects = [*self.rows.personal_effects, *defaults]

    def contact_level(self, occasion: Occasion) -> float:
        """The share of the contacts drawn that take place, whoever is in them."""
        in_force = filter(occasion.covers, self.rows.contact_levels)
        level = math.prod(effect.factor(occasion.day) for effect in in_force)
        return level / self.rows.contact_ceiling

    def factor(self, person: "Person", aspects: int, occasion: Occasion) -> float:
        """All the effects on these aspects of one person, together."""
        factor = 1.0
        freedom = 1.0  # under the strictest confinement
        for effect in self.personal_effects:
            applies = self.belongs(person, effect.who, occasion) and effect.scales(aspects)
            if not (applies and occasion.covers(effect)):
                continue
            if effect.confines:
                freedom = min(freedom, effect.factor(occasion.day))
            else:
                factor *= effect.factor(occasion.day)
        if self.rows.lines:
            for membership in person._memberships:
                if membership.rows.aspects & aspects:
                    factor *= membership.factor(aspects, occasion)
        return factor * freedom

    def belongs(self, person: "Person", group: Group, occasion: Occasion) -> bool:
        if isinstance(group, Status):
            return occasion.day < getattr(person, group.attribute, 0.0)
        if isinstance(group, InColumn):
            return group.low <= self.world.column(group.column).item(person.index) < group.high
        if isinstance(group, InStages):
            return bool(self.rows.graph.members(group.quantity)[person._stage])
        if isinstance(group, Drawn):
            return any(each.joined(occasion) is group for each in person._memberships)
        return True

"""The members of groups on day 0, when each is a case, immune or neither independently."""

import numpy as np
from scipy import special

from aggregate.twins.structure.cells import Cells
from aggregate.twins.structure.groups import Groups
from aggregate.twins.systems.members import Members

_TRACE = 1e-100


def first_members(groups: Groups, cells: Cells, members: Members) -> np.ndarray:
    """M, by cell and class."""
    classes, seeding = members.classes, cells.seeding
    places = classes.conditions.places
    # By place: the chance of each class of members, and last of being gone.
    in_place = np.eye(len(places.shares))[:, classes.place] / places.shares[:, None]
    by_place = members.merged(in_place * classes.start())
    is_case = np.append(members.is_case, False)
    is_gone = np.arange(len(is_case)) == len(members)
    in_role = np.eye(groups.by_role.shape[1])[groups.role_of_place]  # by place and role
    of_role = (groups.by_place @ in_role).clip(min=_TRACE)

    # A multinomial distribution in each role.
    sizes = groups.by_role[seeding.groups]
    rest = sizes - seeding.cases - seeding.immune
    log_chances = special.gammaln(sizes + 1)
    per_member = []
    for marked, counts in (
        (is_case, seeding.cases),
        (is_gone, seeding.immune),
        (~is_case & ~is_gone, rest),
    ):
        of_place = by_place * marked
        chance = (groups.by_place * of_place.sum(axis=1) @ in_role / of_role)[seeding.groups]
        log_chances += special.xlogy(counts, chance) - special.gammaln(counts + 1)
        # How many more of these this way has than an average group of the kind.
        relative = counts / (sizes * chance).clip(min=_TRACE)
        per_member.append((relative[:, groups.role_of_place], of_place[:, :-1]))

    people = groups.by_place[seeding.groups] * np.exp(log_chances.sum(axis=1, keepdims=True))
    ways = sum((people * relative) @ of_place for relative, of_place in per_member)
    first = np.zeros((len(cells), len(members)))
    np.add.at(first, seeding.cells, ways)
    return first

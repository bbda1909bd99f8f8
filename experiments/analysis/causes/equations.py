"""The lower rungs of the ladder, which are equations and so have no noise.

To make a further twin a rung, add an `Equations` to `LADDER`. The highest that applies is the one
that the agents are held against, and all that it `ignores` is then switched off in them.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from abm.facade.worlds import World
from aggregate.facade.twins import PREDICTIONS, NotApplicable, Twin, stratified
from experiments.analysis.causes.rungs import Reader, Rung
from scenario import Scenario
from scenario.setting import Setting

# With so many contacts, hardly any is used twice, so it makes no difference that they last.
_FLEETING_DEGREE = 2000

Solver = Callable[[Scenario, Setting], Twin]


def _always(setting: Setting) -> bool:
    return True


@dataclass(frozen=True)
class Equations:
    """One rung.

    Attributes
    ----------
    solvers
        The first that applies is taken.
    needed
        Whether the rung can differ from the one below.
    on_random_network
        Whether it is solved for the rewired network, and not the real one.
    """

    cause: str
    part: str
    solvers: tuple[Solver, ...]
    needed: Callable[[Setting], bool] = _always
    on_random_network: bool = False


def _has_places(setting: Setting) -> bool:
    return len(setting.places.shares) > 1


def _has_network(setting: Setting) -> bool:
    return len(setting.degree_shares) > 0


def _has_places_on_network(setting: Setting) -> bool:
    return _has_places(setting) and _has_network(setting)


def _has_unequal_degrees(setting: Setting) -> bool:
    return len(np.flatnonzero(setting.degree_shares)) > 1


def _with_fleeting_contacts(solve: Solver, scenario: Scenario, setting: Setting) -> Twin:
    """Each edge is divided into many light ones to different people, at the same R0.

    That keeps how unequal people's numbers of contacts are, and nothing else of the network.
    """
    degrees = np.arange(len(setting.degree_shares))
    ends_of_edges = degrees * setting.degree_shares
    degree_along_an_edge = np.average(degrees, weights=ends_of_edges)
    pieces = math.ceil(_FLEETING_DEGREE / degree_along_an_edge)
    shares = np.zeros(degrees[-1] * pieces + 1)
    shares[::pieces] = setting.degree_shares
    return solve(scenario, replace(setting, degree_shares=shares, clustering=0, unweighted=False))


_WITHOUT_GROUPS = (partial(stratified, groups=False),)
_WITHOUT_PLACES = (partial(stratified, places=False),)
_ON_NETWORK = (PREDICTIONS["edge_based"], PREDICTIONS["pairwise"])
_FLEETING = tuple(partial(_with_fleeting_contacts, solve) for solve in _ON_NETWORK)

LADDER = (
    Equations("stage_shapes", "stage_shapes", _WITHOUT_GROUPS),
    Equations("groups", "masks_and_vaccines", _WITHOUT_PLACES),
    Equations("groups", "ages_and_regions", (stratified,), _has_places),
    # The network twins know no places, so the step before is taken back.
    Equations("degrees", "ages_and_regions", _WITHOUT_PLACES, _has_places_on_network),
    Equations(
        "degrees", "unequal_contacts", _FLEETING, _has_unequal_degrees, on_random_network=True
    ),
    Equations("degrees", "lasting_contacts", _ON_NETWORK, _has_network, on_random_network=True),
)


class TwinRungs:
    """The rungs from the textbook ODE up to the last twin that applies.

    Attributes
    ----------
    foot, top
        The twins at the two ends.
    """

    def __init__(
        self, continuous: World, random: World, solved: Mapping[str, Twin], reader: Reader
    ) -> None:
        """`solved` has the twins of the `continuous` world that are known already."""
        self.reader = reader
        self.notes: list[str] = []
        self.rungs: list[Rung] = []
        self._twins: dict[tuple[Solver, World], Twin] = {
            (PREDICTIONS[name], continuous): solved[name] for name in PREDICTIONS if name in solved
        }
        if "stratified" in solved and not _has_places(continuous.setting):
            self._twins[_WITHOUT_PLACES[0], continuous] = solved["stratified"]

        self._top_solver = PREDICTIONS["mass_action"]
        self.foot = self.top = self.solve_top(continuous)
        self.foot_level = self.top_level = reader.of_twin(self.foot, continuous)
        lacks_a_rung = False
        for equations in LADDER:
            world = random if equations.on_random_network else continuous
            if not equations.needed(world.setting):
                continue
            try:
                self._climb(equations, world)
            except NotApplicable as refusal:
                self.notes.append(f"The part {equations.part} was not measured: {refusal}.")
                lacks_a_rung = True
                continue
            # A step over a missing rung changes two things, so neither can be blamed for it.
            part = "unexplained" if lacks_a_rung else equations.part
            self.rungs.append(Rung(equations.cause, part, self.top_level))
            lacks_a_rung = False

    def _climb(self, equations: Equations, world: World) -> None:
        *preferred, last_resort = equations.solvers
        for solver in preferred:
            try:
                return self._step_to(solver, world)
            except NotApplicable:
                continue
        return self._step_to(last_resort, world)

    def _step_to(self, solver: Solver, world: World) -> None:
        self.top = self._solve(solver, world)
        self.top_level = self.reader.of_twin(self.top, world)
        self._top_solver = solver

    def solve_top(self, world: World) -> Twin:
        """The equations of the highest rung, for another world."""
        return self._solve(self._top_solver, world)

    def _solve(self, solver: Solver, world: World) -> Twin:
        if (solver, world) not in self._twins:
            self._twins[solver, world] = solver(world.scenario, world.setting)
        return self._twins[solver, world]

"""Effective-degree equations (Lindquist and others, 2011), for any stages and with reinfection.

    Y[d, i, A]  the share of all people in class A with d neighbours, i of them infectious

People are in places by their number of contacts. Beside Y the equations follow the pairs [AB] of
`systems/pairs.py`, which tell what the neighbours of a class are like: the hazard h[A] from one who
is infectious, the rate γ[A] at which such a one stops being so, and the rate G[A] at which any
other starts.

    dY[d, i]/dt = progression − infection at the rate i·h + η
                  + γ · ((i + 1)·Y[d, i + 1] − i·Y[d, i])
                  + G · ((d − i + 1)·Y[d, i − 1] − (d − i)·Y[d, i])

In turn Y closes the triples. The other neighbours of the S in [SB] infect it at the rate

    h · Σ i·(i − 1)·Y / Σ i·Y   if B is infectious,   and else   h · Σ i·(d − i)·Y / Σ (d − i)·Y

For SIS in one place these are Lindquist's equations, but that the never infected are a class of
their own, which brings them closer to the agents. Hubs would take too many, so their neighbours
are taken to be independent: i is binomial, as in the compact pairwise model of House and Keeling
(2011).
"""

from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy import special

from aggregate.twins.chance.trees import start_on_a_tree
from aggregate.twins.parts import describing
from aggregate.twins.parts.conditions import COARSE, Conditions, Detail, Forcing
from aggregate.twins.parts.edges import edge_rate
from aggregate.twins.parts.integration import check_equations
from aggregate.twins.parts.omissions import ignored, of_any_loops, of_equal_edges
from aggregate.twins.parts.solving import first_that_fits, twin_of
from aggregate.twins.parts.twin import Twin
from aggregate.twins.structure.ends import graph_of
from aggregate.twins.structure.stars import Stars, stars_of
from aggregate.twins.systems.pairs import FromOthers, Pairs
from scenario import Scenario
from scenario.counts import Counts
from scenario.setting import Setting

_TRACE = 1e-14
_MOST_EQUATIONS = 30_000
_FINE = Detail(
    shapes=True,
    groups=True,
    places=True,
    bins=3,
    ticks=4,
    traces=True,
    tolerance=COARSE,
    quick_rates=True,
)
_ROUGH = replace(_FINE, ticks=2, skew=False)


class _Option(NamedTuple):
    detail: Detail
    degree_ratio: float | None  # from one class of contacts to the next; None for a single class
    most_neighbours: int  # beyond which people are hubs


_OPTIONS = (
    _Option(_FINE, 1.5, 25),
    _Option(_FINE, 2.5, 25),
    _Option(_FINE, None, 25),
    _Option(_FINE, None, 0),
    _Option(_ROUGH, None, 0),
    _Option(replace(_ROUGH, traces=False), None, 0),
)


class _State(NamedTuple):
    stars: np.ndarray  # Y, by cell (a place, d and i) and then by the classes of one place
    pairs: np.ndarray
    infections: np.ndarray  # all so far


class _Neighbourhoods(NamedTuple):
    """Means for one person, by cell and class."""

    infectious: np.ndarray  # i
    both_infectious: np.ndarray  # i·(i − 1)
    one_infectious: np.ndarray  # i·(d − i)


class _Equations:
    def __init__(self, stars: Stars, tau: float, conditions: Conditions) -> None:
        self.conditions = conditions
        self.stars = stars
        self.flows = Pairs(conditions, tau)
        self.classes = classes = self.flows.classes
        self.places = len(conditions.shares)
        states = conditions.states
        self.is_infectious = states.phases.infectiousness[states.phase][classes.state] > 0
        self.in_place = np.eye(self.places)[stars.places].T
        self.degrees = stars.degrees[:, None].astype(float)
        # The susceptible among the classes of one place.
        self.at_risk = classes.susceptible[: len(classes.susceptible) // self.places]

    def start(self) -> _State:
        stars, classes, places = self.stars, self.classes, self.conditions.places
        within_place = classes.start() / places.shares[classes.place]
        pairs = stars.between[np.ix_(classes.place, classes.place)] * np.outer(*2 * [within_place])
        infectious_by_place = np.bincount(classes.place, within_place * self.is_infectious)
        chance = stars.between @ infectious_by_place / (stars.between.sum(axis=1) + _TRACE)
        chance = chance.clip(0, 1)[stars.places]
        others = stars.degrees - stars.infectious
        binomial = special.comb(stars.degrees, stars.infectious) * chance**stars.infectious
        binomial = np.where(stars.is_hub, 1.0, binomial * (1 - chance) ** others)
        amounts = (stars.shares * binomial)[:, None] * self._by_cell(within_place)
        return _State(amounts, pairs, infections=places.shares @ places.seeded)

    def _by_cell(self, by_class: np.ndarray) -> np.ndarray:
        return by_class.reshape(self.places, -1)[self.stars.places]

    def _by_class(self, by_cell: np.ndarray) -> np.ndarray:
        return (self.in_place @ by_cell).ravel()

    def change(self, day: float, state: _State) -> _State:
        now = self.conditions.at(day)
        flows, classes = self.flows, self.classes
        susceptible = classes.susceptible
        stars, pairs = state.stars.clip(min=0), state.pairs.clip(min=0)
        with_infectious = pairs @ self.is_infectious + _TRACE
        with_others = pairs @ ~self.is_infectious + _TRACE
        around = self._neighbourhoods(with_infectious / (with_infectious + with_others))

        hazard = flows.hazard(now)
        mean_hazard = (hazard * pairs[susceptible]).sum(axis=1) / with_infectious[susceptible]  # h

        def mean_over_ends(of_two: np.ndarray, ends: np.ndarray) -> np.ndarray:
            return (self._by_class(stars * of_two) / (self._by_class(stars * ends) + _TRACE))[
                :, None
            ]

        other_infectious = np.where(
            self.is_infectious,
            mean_over_ends(around.both_infectious, around.infectious)[susceptible],
            mean_over_ends(around.one_infectious, self.degrees - around.infectious)[susceptible],
        )
        infections = mean_hazard[:, None] * other_infectious * pairs[susceptible]
        change = self._progression(now, state.stars)
        alarms = None
        if classes.traces:
            per_edge = pairs @ classes.alarm_rates / (with_infectious + with_others)
            further_edges = mean_over_ends(self.degrees * (self.degrees - 1), self.degrees)
            alarms = per_edge[:, None] * further_edges * pairs
            change += classes.tracing(
                flows.found(now) * self._by_cell(per_edge) * self.degrees * stars
            )
        others = FromOthers(infections, alarms)
        ends_infected = flows.ends_infected(now, hazard, pairs, others)

        force = self._by_cell(mean_hazard) * around.infectious[:, self.at_risk]
        cases = (force + self._by_cell(flows.from_outside(now))) * stars[:, self.at_risk]
        change += classes.infection(now, cases)

        starting, stopping = self._neighbours_changing(now, pairs, ends_infected)
        self._add_shifts(change, stars, starting / with_others, stopping / with_infectious)
        pairs_change = flows.change(now, state.pairs, ends_infected, others)
        return _State(stars=change, pairs=pairs_change, infections=cases.sum())

    def _neighbourhoods(self, share_infectious: np.ndarray) -> _Neighbourhoods:
        is_hub, d, i = self.stars.is_hub[:, None], self.degrees, self.stars.infectious[:, None]
        p = self._by_cell(share_infectious)
        return _Neighbourhoods(
            infectious=np.where(is_hub, d * p, i),
            both_infectious=np.where(is_hub, d * (d - 1) * p**2, i * (i - 1)),
            one_infectious=np.where(is_hub, d * (d - 1) * p * (1 - p), i * (d - i)),
        )

    def _progression(self, now: Forcing, stars: np.ndarray) -> np.ndarray:
        _, _, vaccines, states = self.classes.shape
        change = np.empty_like(stars)
        for place, cells in enumerate(self.stars.cells_of_places):
            people = stars[cells].reshape(1, -1, vaccines, states)
            moved = now.in_place(place).progression(people) + people @ self.conditions.births
            change[cells] = moved.reshape(-1, stars.shape[1])
        return change

    def _neighbours_changing(
        self, now: Forcing, pairs: np.ndarray, ends_infected: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """By class: its neighbours who start being infectious in a day, and those who stop."""
        classes, is_infectious = self.classes, self.is_infectious
        from_others = classes.progression(now, pairs * ~is_infectious)
        from_others += classes.infection(now, ends_infected.T)
        from_infectious = classes.progression(now, pairs * is_infectious)
        return from_others @ is_infectious, from_infectious @ ~is_infectious

    def _add_shifts(
        self, change: np.ndarray, stars: np.ndarray, starting: np.ndarray, stopping: np.ndarray
    ) -> None:
        """The cells of one degree follow each other, from i = 0 to d."""
        counted = np.where(self.stars.is_hub[:, None], 0.0, stars)
        infectious = self.stars.infectious[:, None]
        up = self._by_cell(starting) * (self.degrees - infectious) * counted
        down = self._by_cell(stopping) * infectious * counted
        change -= up + down
        change[1:] += up[:-1]
        change[:-1] += down[1:]

    def read(self, by_day: _State) -> Counts:
        states = self.conditions.states
        by_cohort = by_day.stars.reshape(len(by_day.stars), -1, len(states))
        return states.counts(by_cohort.sum(axis=1), by_day.infections)


def effective_degree(scenario: Scenario, setting: Setting) -> Twin:
    graph_of(setting)
    stars_with = cache(partial(stars_of, scenario, setting))

    def choice_that_fits(option: _Option) -> tuple[Stars, Conditions]:
        stars = stars_with(option.degree_ratio, option.most_neighbours)
        conditions = stars.split.conditions(scenario, setting, option.detail)
        of_a_place = conditions.shares[0].size * len(conditions.states)
        classes = len(conditions.shares) * of_a_place
        check_equations(len(stars.places) * of_a_place + classes**2, _MOST_EQUATIONS)
        return stars, conditions

    stars, conditions = first_that_fits(choice_that_fits, _OPTIONS)
    tau = edge_rate(Conditions(scenario, setting, Detail(shapes=True, groups=False, places=False)))
    return twin_of(
        "effective_degree",
        "The effective-degree model",
        partial(_Equations, stars, tau),
        conditions,
        description=_describe(conditions, stars, tau),
        ignores=(*ignored(conditions, of_equal_edges(setting)), *of_any_loops(scenario, setting)),
        chance=partial(start_on_a_tree, scenario, setting),
    )


def _describe(conditions: Conditions, stars: Stars, tau: float) -> describing.Description:
    of_stages, parameters = describing.describe_stages(conditions, "new")
    equations = [
        "X[d,i] counts the people in stage X who have d neighbours, i of them infectious.",
        f"new[d,i] = i·h·S[d,i],  h = {describing.hazard_text(conditions)}·mean infectiousness",
        "X[d,i] follows the stages below, and moves to i + 1 at (d − i)·G[X], to i − 1 at i·g[X].",
        "G and g are the rates at which X's neighbours start and stop being infectious.",
        "They come from pairs [AB], whose S is infected by its other neighbours at the rate",
        "h·Σ i(i − 1)·S[d,i] / Σ i·S[d,i] if B is infectious,",
        "and else h·Σ i(d − i)·S[d,i] / Σ (d − i)·S[d,i].",
    ]
    if stars.is_hub.any():
        equations.append(
            f"For d from {stars.degrees[stars.is_hub].min()} on, i is taken as binomial."
        )
    equations += [*of_stages, *describing.explain_factors(conditions)]
    parameters |= {"τ": tau, "classes of people": len(conditions.shares)}
    return describing.Description(equations, parameters)

"""From a system of equations to a twin."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TypeVar

import pandas as pd

from aggregate.twins.parts.conditions import COARSE, Conditions
from aggregate.twins.parts.describing import Description
from aggregate.twins.parts.integration import System, integrate
from aggregate.twins.parts.layout import Layout
from aggregate.twins.parts.start import RandomStart, Start
from aggregate.twins.parts.twin import NotApplicable, Twin
from scenario import Scenario
from scenario.sections.stage_graph import SUSCEPTIBLE

# The ticks for two days of a clock, from fine to coarse. With none, testing is left out.
TICKS = (12, 6, 3, 0)
# Rates between states are worked out anew at each moment, which must stay quick.
_MOST_RATES_OF_STATES = 100_000
# A large system, or one with quick ticks, is averaged over only a few random starts.
_FEWEST_STARTS, _STARTS_WITH_CLOCKS, _EQUATIONS_OF_ALL_STARTS = 2, 4, 40_000

Option = TypeVar("Option")
Made = TypeVar("Made")


def twin_of(
    name: str,
    title: str,
    equations: Callable[[Conditions], System],
    conditions: Conditions,
    *,
    description: Description,
    ignores: tuple[str, ...],
    chance: Callable[..., RandomStart],
    counts: pd.DataFrame | None = None,
) -> Twin:
    """`chance` finds the random start from the counts, which are solved for unless given."""
    system = equations(conditions)
    if counts is None:
        counts = integrate(system).counts
    most_starts = None
    if conditions.detail.tolerance >= COARSE:
        most_starts = max(_FEWEST_STARTS, _EQUATIONS_OF_ALL_STARTS // Layout(system.start()).size)
    if conditions.states.has_clocks:
        most_starts = min(most_starts or _STARTS_WITH_CLOCKS, _STARTS_WITH_CLOCKS)

    def solve_from(start: Start) -> pd.DataFrame:
        return integrate(equations(conditions.started(start))).counts

    return Twin(
        name=name,
        title=title,
        counts=counts,
        ignores=ignores,
        equations=tuple(description.equations),
        parameters=description.parameters,
        solve_from=solve_from,
        random_start=partial(chance, counts, most_starts=most_starts),
    )


def first_that_fits(make: Callable[[Option], Made], options: Iterable[Option]) -> Made:
    """With the first of the options, which go from fine to coarse, that is not refused."""
    *finer, coarsest = options
    for option in finer:
        try:
            return make(option)
        except NotApplicable:
            continue
    return make(coarsest)


def check_states(conditions: Conditions) -> None:
    rates = len(conditions.places.shares) * len(conditions.states) ** 2
    if rates > _MOST_RATES_OF_STATES and not conditions.states.are_phases:
        raise NotApplicable("the stages and measures make too many equations")


def people_return(scenario: Scenario) -> str | None:
    """How people join or leave the susceptible other than by a first infection, if they do."""
    graph = scenario.disease.graph
    if graph.reinfects or scenario.population.birth_rate:
        return "people become susceptible again"
    if graph.stays[SUSCEPTIBLE]:
        return "susceptible people move to other stages without being infected"
    return None


def refuse_returns_to_susceptible(scenario: Scenario) -> None:
    if reason := people_return(scenario):
        raise NotApplicable(reason)

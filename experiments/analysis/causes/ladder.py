"""A ladder of models leads from the textbook ODE to the plain mean of all runs.

Each rung changes one thing. A part is the change in an outcome from one rung to the next, and a
cause is that over all its rungs, so both add up to the whole gap.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from abm import Ensemble
from aggregate import Estimate
from aggregate.facade.twins import Twin
from experiments.analysis.causes import simpler
from experiments.analysis.causes.agents import AgentRungs
from experiments.analysis.causes.equations import TwinRungs
from experiments.analysis.causes.extras import RunExtra
from experiments.analysis.causes.rungs import Level, Reader, Rung, curves_of
from experiments.analysis.verdicts.bootstrap import Bootstrap
from experiments.analysis.verdicts.cause_names import CAUSES, MAIN_OUTCOMES, PARTS
from experiments.analysis.verdicts.outcomes import DAYS
from experiments.analysis.verdicts.split import Split


class Causes(NamedTuple):
    splits: dict[str, Split | None]  # None for a main outcome that an end of the ladder lacks
    notes: list[str]


def find_causes(
    ensemble: Ensemble,
    agents: Bootstrap,
    twins: Mapping[str, Twin],
    run_extra: RunExtra,
    *,
    tolerance: float,
) -> Causes:
    """`agents` and `twins` are as they were compared."""
    if "mass_action" not in twins or not ensemble.counts.final.total_infections.any():
        return Causes(splits={}, notes=[])
    world = ensemble.world
    continuous = simpler.in_continuous_time(world)
    random = simpler.on_random_network(continuous)
    # The twins of the ladder are in continuous time, so those of a stepped world are no use.
    solved = {name: twin.plain for name, twin in twins.items()} if continuous is world else {}
    reader = Reader(agents)
    lower = TwinRungs(continuous, random, solved, reader)

    compared = reader.of_agents(agents)
    upper = AgentRungs(
        ensemble, compared, lower, continuous=continuous, random=random, run_extra=run_extra
    )
    plain = Bootstrap.of(ensemble, runs="all")
    rungs = [
        *lower.rungs,
        *upper.descend(twins, tolerance=tolerance),
        *_rungs_of_averaging(ensemble, compared, plain, reader),
    ]
    reasons = PARTS | {feature.part: feature.reason for feature in upper.features}
    reasons["ages_and_regions"] = _reason_of_places(ensemble)
    textbook = twins["mass_action"]
    ladder = _Ladder(
        lower.foot_level,
        rungs,
        plain_twin=reader.of_twin(textbook.plain, world),
        judged_twin=reader.of_twin(textbook, world),
        compared=compared,
    )

    of_textbook = reader.as_reported(curves_of(lower.foot, world))
    of_agents = reader.as_reported(plain.mean)
    splits: dict[str, Split | None] = dict.fromkeys(MAIN_OUTCOMES)
    for outcome in of_agents:
        ends = {"textbook": of_textbook[outcome], "agents": of_agents[outcome]}
        if ladder.spans(outcome) and not any(map(math.isnan, ends.values())):
            splits[outcome] = ladder.split(outcome, reasons, **ends)
    return Causes(splits, notes=[*lower.notes, *upper.notes])


def _rungs_of_averaging(
    ensemble: Ensemble, compared: Level, plain: Bootstrap, reader: Reader
) -> list[Rung]:
    """Other means of the same runs."""
    unaligned = compared
    if ensemble.sample.is_aligned:
        unaligned = reader.of_agents(Bootstrap.of(ensemble, runs="major"))
    with_minor_runs = unaligned if ensemble.compared.all() else reader.of_agents(plain)
    return [
        Rung("timing_jitter", "timing_jitter", unaligned),
        Rung("die_out", "die_out", with_minor_runs),
    ]


def _reason_of_places(ensemble: Ensemble) -> str:
    people = ensemble.world.network.people
    if len(people.regions) == 0:
        return "people differ in age"
    return PARTS["regions"] if len(people.ages) == 0 else PARTS["ages_and_regions"]


class _Ladder:
    """The changes from rung to rung, of all outcomes at once."""

    def __init__(
        self,
        foot: Level,
        rungs: list[Rung],
        *,
        plain_twin: Level,
        judged_twin: Level,
        compared: Level,
    ) -> None:
        self._levels = [foot, *(rung.level for rung in rungs)]
        self._plain_twin = plain_twin
        self._judged_twin = judged_twin
        self._compared = compared

        self._causes: dict[str, Level] = {}
        self._parts: dict[str, dict[str, Level]] = {}
        self._effects: dict[str, Level] = {}
        level = foot
        for cause in CAUSES:
            start = level
            parts = self._parts[cause] = {}
            for rung in (rung for rung in rungs if rung.cause == cause):
                change = rung.level - level
                _add_to(parts, rung.part, change)
                _add_to(self._effects, rung.part, change)
                level = rung.level
            self._causes[cause] = level - start
        if "time_step" in self._effects:  # the judged twin takes the same steps
            self._effects["time_step"] -= self._plain_twin - foot

    def spans(self, outcome: str) -> bool:
        """Whether every rung has the outcome."""
        return not any(math.isnan(level.value(outcome)) for level in self._levels)

    def split(
        self, outcome: str, reasons: Mapping[str, str], *, textbook: float, agents: float
    ) -> Split:
        def estimates(changes: Mapping[str, Level]) -> dict[str, Estimate]:
            return {name: change.estimate(outcome) for name, change in changes.items()}

        causes = estimates(self._causes)
        parts = {cause: estimates(changes) for cause, changes in self._parts.items()}
        if outcome in DAYS:  # which is whole at both ends, but not on the rungs between
            rounding = agents - textbook - sum(cause.value for cause in causes.values())
            parts["remainder"]["rounding"] = Estimate(rounding, rounding, rounding)
            remainder = causes["remainder"]
            causes["remainder"] = Estimate(
                value=remainder.value + rounding,
                low=remainder.low + rounding,
                high=remainder.high + rounding,
            )
        return Split(
            textbook=textbook,
            agents=agents,
            causes=causes,
            parts=parts,
            effects=estimates(self._effects),
            reasons=dict(reasons),
            plain_twin=self._plain_twin.value(outcome),
            judged_twin=self._judged_twin.value(outcome),
            compared_runs=self._compared.value(outcome),
        )


def _add_to(changes: dict[str, Level], part: str, change: Level) -> None:
    changes[part] = changes[part] + change if part in changes else change

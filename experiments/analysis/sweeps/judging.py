"""The work at one point of a sweep: an ensemble, and the verdicts on its twins."""

from dataclasses import asdict
from functools import partial

import numpy as np

from abm.facade.worlds import Network, World
from aggregate import Estimate
from experiments.analysis.sweeps.points import Row
from experiments.analysis.verdicts.candidates import Candidates
from experiments.analysis.verdicts.choice import TwinChoice
from experiments.analysis.verdicts.findings import judge_twins
from experiments.analysis.verdicts.stopping import Goal, run_until
from experiments.storage.runs import Runner
from scenario import Scenario

_UNKNOWN = Estimate(np.nan, np.nan, np.nan)


def judge_point(
    tolerance: float,
    goal: Goal,
    choice: TwinChoice,
    _number: int,
    scenario: Scenario,
    network: Network,
) -> Row:
    """The row has columns such as `attack_rate.low` and `pairwise.verdict`.

    A twin that was not solved has none.
    """
    world = World.build(scenario, network=network)
    run = partial(Runner(jobs=1).ensemble, "runs")
    judge = partial(judge_twins, candidates=Candidates(world, choice), tolerance=tolerance)
    judged = run_until(goal, world, run, judge)
    found = judged.findings
    row: Row = {
        "runs": len(judged.ensemble.counts),
        "r0": world.r0,
        "transmission_rate": world.transmission_rate,
        "simplest_twin": found.simplest or "",
    }
    for name, estimate in found.estimates.items():
        for end, value in asdict(estimate or _UNKNOWN).items():
            row[f"{name}.{end}"] = value
    for twin, verdict in found.verdicts.items():
        row[f"{twin}.verdict"] = verdict.word
        for name, error in verdict.errors.items():
            row[f"{twin}.{name}_error"] = (error or _UNKNOWN).value
    return row

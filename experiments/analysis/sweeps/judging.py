"""The work at one point of a sweep: an ensemble, and the verdicts on its twins."""

from dataclasses import asdict
from functools import partial

import numpy as np

from abm.facade.worlds import Network, World
from aggregate import Estimate
from experiments.analysis.sweeps.points import Row
from experiments.analysis.verdicts.findings import judge_twins
from experiments.analysis.verdicts.stopping import Goal, run_until
from experiments.storage.runs import Runner
from scenario import Scenario

_UNKNOWN = Estimate(np.nan, np.nan, np.nan)


def judge_point(
    tolerance: float, goal: Goal, _number: int, scenario: Scenario, network: Network
) -> Row:
    """The row has columns such as `attack_rate.low` and `pairwise.verdict`."""
    world = World.build(scenario, network=network)
    run = partial(Runner(jobs=1).ensemble, "runs")
    judged = run_until(goal, world, run, partial(judge_twins, tolerance=tolerance))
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

"""The work at one point of a sweep: an ensemble, and the verdicts on its twins."""

from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np

from abm.facade.worlds import Network, World
from aggregate import Estimate
from experiments.analysis.verdicts.findings import judge_twins
from experiments.analysis.verdicts.stopping import Goal, run_until
from experiments.storage.runs import Runner
from scenario import Scenario

_UNKNOWN = Estimate(np.nan, np.nan, np.nan)


def judge_point(
    tolerance: float, goal: Goal, _: int, scenario: Scenario, network: Network
) -> dict[str, Any]:
    world, run = World.build(scenario, network=network), partial(Runner(jobs=1).ensemble, "runs")
    ensemble, _agents, found = run_until(
        goal, world, run, partial(judge_twins, tolerance=tolerance)
    )
    row: dict[str, Any] = {
        "runs": len(ensemble.counts),
        "r0": world.r0,
        "transmission_rate": world.transmission_rate,
        "simplest_twin": found.simplest or "",
    }
    for name, estimate in found.estimates.items():
        row |= {f"{name}.{end}": value for end, value in asdict(estimate or _UNKNOWN).items()}
    for name, verdict in found.verdicts.items():
        row[f"{name}.verdict"] = verdict.word
        row |= {f"{name}.{key}_error": (e or _UNKNOWN).value for key, e in verdict.errors.items()}
    return row

"""Saltelli's design, the work at its points, and the Sobol indices that follow."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from abm.facade.runs import Plan, assemble
from abm.facade.worlds import Network, World
from experiments.analysis.sweeps import design
from experiments.analysis.verdicts.outcomes import OUTCOMES
from scenario import InputError, Scenario

CHANCE = "chance"
FEWEST_SAMPLES = 8


def sample_points(scenario: Scenario, vary: Mapping[str, Any], samples: int) -> list[design.Point]:
    read = design.read_vary(vary)
    units = saltelli_design(len(read) + 1, samples, scenario.ensemble.seed)
    # The last factor is chance, which is no key.
    return design.from_units(scenario, read, units[:, :-1])


def point_count(factors: int, samples: int) -> int:
    if samples < FEWEST_SAMPLES:
        raise InputError(f"Sobol indices need at least {FEWEST_SAMPLES} samples; 256 is usual.")
    design.check_size(count := (factors + 2) * 2 ** (samples - 1).bit_length())
    return count


def saltelli_design(factors: int, samples: int, seed: int) -> np.ndarray:
    """Blocks of rows from 0 to 1: sample A, then A with each factor in turn from B, then B."""
    from SALib.sample import sobol

    count = point_count(factors, samples) // (factors + 2)
    problem = {
        "num_vars": factors,
        "names": list(map(str, range(factors))),
        "bounds": [[0, 1]] * factors,
    }
    return sobol.sample(problem, count, calc_second_order=False, seed=seed)


def sobol_indices(factors: list[str], values: np.ndarray) -> list[dict[str, Any]]:
    from SALib.analyze import sobol

    problem = {"num_vars": len(factors), "names": factors}
    found = sobol.analyze(problem, values, calc_second_order=False, num_resamples=500, seed=1)
    return [
        {
            "factor": factor,
            "index": index,
            "value": value,
            "low": value - half,
            "high": value + half,
        }
        for index, key in (("first_order", "S1"), ("total", "ST"))
        for factor, value, half in zip(factors, found[key], found[f"{key}_conf"], strict=True)
    ]


def mean_outcomes(keys: int, point: int, scenario: Scenario, network: Network) -> dict[str, float]:
    # Chance is the last factor, so the last two rows of a block have sample B's luck.
    block, row = divmod(point, keys + 3)
    luck, runs = 2 * block + (row > keys), scenario.ensemble.runs
    plan = Plan(World.build(scenario, network=network))
    outcomes = assemble(plan, plan.run(range(luck * runs, (luck + 1) * runs))).outcomes
    return outcomes[list(OUTCOMES)].mean().to_dict()

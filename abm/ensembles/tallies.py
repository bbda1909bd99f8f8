"""Small counts made from a run's history where it ran, so that the history need not travel."""

import numpy as np

from abm.tree import trace
from abm.world import World


def tally(history: np.ndarray, world: World) -> dict[str, np.ndarray]:
    infections = trace(history, world)
    offspring = infections["offspring"][infections["generation"] == 1]
    return {"first_generation": np.array([len(offspring), offspring.sum()])}

"""The transmission tree of a run."""

import numpy as np
import pandas as pd

from abm.jit import cached
from abm.run import NO_INFECTION
from abm.world import World

INFECTION = np.dtype(
    [("move", "i8"), ("parent", "i8"), ("generation", "i4"), ("offspring", "i4"), ("over", "?")],
    align=True,
)


def trace(history: np.ndarray, world: World) -> np.ndarray:
    """A record an infection: its row in `history`, its cause (-1 if outside) and its effects."""
    graph = world.scenario.disease.graph
    spreading = np.isin(np.arange(len(graph)), graph.spreading)
    infections = np.zeros(np.count_nonzero(history["source"] != NO_INFECTION), INFECTION)
    _trace(history, spreading, np.full(world.network.size, -1, np.int32), infections)
    return infections


@cached
def _trace(history: np.ndarray, spreading: np.ndarray, latest: np.ndarray, out: np.ndarray) -> None:
    found = 0
    for row in range(len(history)):
        move = history[row]
        if move.source == NO_INFECTION:
            if latest[move.person] >= 0 and not spreading[move.stage]:
                out[latest[move.person]].over = True
            continue
        parent = latest[move.source] if move.source >= 0 else -1
        out[found].move, out[found].parent = row, parent
        if parent >= 0:
            out[found].generation = out[parent].generation + 1
            out[parent].offspring += 1
        latest[move.person] = found
        found += 1


def transmission_tree(history: np.ndarray, world: World) -> pd.DataFrame:
    """A row an infection: `time`, `infector` (None from outside), `infectee`, `generation`."""
    infections = trace(history, world)
    moves = history[infections["move"]]
    order = np.lexsort((moves["person"], moves["time"]))
    moves, label = moves[order], world.network.label
    sources = [None if source < 0 else label(source) for source in moves["source"].tolist()]
    return pd.DataFrame(
        {
            "time": moves["time"],
            "infector": pd.Series(sources, dtype=object),
            "infectee": pd.Series(list(map(label, moves["person"].tolist())), dtype=object),
            "generation": infections["generation"][order],
        }
    )

"""Runs that come from the user's own simulator, as a table."""

import numpy as np
import pandas as pd

from abm import Ensemble
from abm.facade.worlds import World
from experiments.analysis.verdicts.own_tables import by_quantity, completed_counts, on_every_day
from scenario import InputError
from scenario.counts import Counts

# How far, as a share, the stages of a run may add up from the population.
_POPULATION_TOLERANCE = 0.01


def foreign_ensemble(table: pd.DataFrame, world: World) -> Ensemble:
    """From another simulator's counts by `run` and `day`, wide or tidy."""
    runs = []
    for run, rows in by_quantity(table, ["run", "day"], world, "runs").groupby("run", sort=False):
        daily = on_every_day(rows.droplevel("run"), world, f"runs (run {run})", hold=True)
        runs.append(completed_counts(daily, world))
    missing = [str(name) for name, column in runs[0].items() if column.isna().any()]
    if missing:
        raise InputError(f"runs lacks {', '.join(missing)}. Add, or change the scenario's disease.")
    counts = Counts(np.array(runs))
    people = counts.stages.sum(axis=2)
    if not np.allclose(people, world.size, rtol=_POPULATION_TOLERANCE):
        raise InputError(
            f"runs has stages that add up to {people.mean():,.6g}, not to the scenario's "
            f"{world.size:,} people. Give counts of people, and set population.size to match."
        )
    return Ensemble(world, counts, simulate_seconds=0.0, foreign=True)

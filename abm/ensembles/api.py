"""Running an ensemble."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from abm.ensembles.result import Ensemble
from abm.ensembles.runner import Plan, execute
from abm.world import World
from scenario import InputError, Scenario


def run_ensemble(
    scenario: Scenario,
    *,
    runs: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    jobs: int | None = None,
    model: Callable[..., Any] | None = None,
    person: type | None = None,
    progress: Callable[[int], None] | None = None,
) -> Ensemble:
    """Run a scenario many times. The result depends on the seed, not on `jobs` or the engine.

    Parameters
    ----------
    runs, seed, engine
        In place of those in the scenario.
    jobs
        Worker processes; -1 for one a core. By default, all cores unless the work is too short.
    model, person
        Your subclass of `EpidemicModel` or of `Person`. Either selects the Mesa engine.
    progress
        Called with the number of runs just finished, as a progress bar's `update` expects.

    Examples
    --------
    >>> town = Scenario(population={"size": 500, "initial_infected": 10}, disease={"r0": 3})
    >>> run_ensemble(town, runs=20, seed=1).outcomes.shape
    (20, 6)
    """
    world, model = prepare(
        scenario, runs=runs, seed=seed, engine=engine, model=model, person=person
    )
    return run_world(world, jobs=jobs, model=model, progress=progress)


def prepare(
    scenario: Scenario,
    *,
    runs: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    model: Callable[..., Any] | None = None,
    person: type | None = None,
) -> tuple[World, Callable[..., Any] | None]:
    """The world to run and, if the user brings classes, what makes their model."""
    if not isinstance(scenario, Scenario):
        raise InputError(
            f"{scenario!r:.60} is not a Scenario. Read a file with Scenario.from_toml."
        )
    if model or person:
        model, engine = _own_model(model, person, engine), "mesa"
    settings = {"ensemble.runs": runs, "ensemble.seed": seed, "ensemble.engine": engine}
    scenario = scenario.with_changes({k: v for k, v in settings.items() if v is not None})
    return World.build(scenario), model


def run_world(
    world: World,
    *,
    jobs: int | None = None,
    model: Callable[..., Any] | None = None,
    progress: Callable[[int], None] | None = None,
    tallies: bool = False,
) -> Ensemble:
    plan, runs = Plan(world, model, "tallies" if tallies else "counts"), []
    for batch in execute(plan, range(world.scenario.ensemble.runs), jobs=jobs):
        runs += batch
        if progress:
            progress(len(batch))
    counts, seconds = np.array([run.counts for run in runs]), sum(run.seconds for run in runs)
    kept = [run.tallies or {} for run in runs] if tallies else None
    return Ensemble(world, counts, seconds, model, kept)


def _own_model(
    model: Callable[..., Any] | None, person: type | None, engine: str | None
) -> Callable[..., Any]:
    from abm.mesa_engine.model import EpidemicModel, Person

    if engine not in (None, "mesa"):
        raise InputError(f"engine = {engine!r} can't run your own classes. Leave engine out.")
    if isinstance(model, type) and not issubclass(model, EpidemicModel):
        raise InputError("model must be a subclass of EpidemicModel. Pass a Person as person=.")
    if person and not (isinstance(person, type) and issubclass(person, Person)):
        raise InputError("person must be a subclass of Person: the class, not one of its objects.")
    model = model or EpidemicModel
    return partial(model, person=person) if person else model

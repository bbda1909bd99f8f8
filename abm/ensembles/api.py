"""Running an ensemble."""

from collections.abc import Callable
from functools import partial

from abm.ensembles.result import Ensemble
from abm.ensembles.runner import ModelFactory, Plan, execute
from abm.run import Run, pass_on_warnings
from abm.world import World
from scenario import InputError, Scenario
from scenario.counts import Counts


def run_ensemble(
    scenario: Scenario,
    *,
    runs: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    jobs: int | None = None,
    model: ModelFactory | None = None,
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
    plan = Plan(world=world, model=model)
    finished: list[Run] = []
    warned: set[str] = set()
    for batch in execute(plan, range(world.scenario.ensemble.runs), jobs=jobs):
        finished += batch
        pass_on_warnings(batch, warned)
        if progress:
            progress(len(batch))
    return assemble(plan, finished)


def prepare_scenario(scenario: Scenario, **settings: int | str | None) -> Scenario:
    """With those keys of its ensemble replaced that are not None."""
    if not isinstance(scenario, Scenario):
        raise InputError(
            f"{scenario!r:.60} is not a Scenario. Read a file with Scenario.from_toml."
        )
    given = {key: value for key, value in settings.items() if value is not None}
    return scenario.with_changes({f"ensemble.{key}": value for key, value in given.items()})


def prepare(
    scenario: Scenario,
    *,
    runs: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    model: ModelFactory | None = None,
    person: type | None = None,
) -> tuple[World, ModelFactory | None]:
    """The world to run and, if the user brings classes, what makes their model."""
    if model or person:
        model = _own_model(model, person, engine)
        engine = "mesa"
    scenario = prepare_scenario(scenario, runs=runs, seed=seed, engine=engine)
    return World.build(scenario), model


def assemble(plan: Plan, runs: list[Run]) -> Ensemble:
    runs = sorted(runs, key=lambda run: run.number)
    counts = Counts.stack(run.counts for run in runs)
    seconds = sum(run.seconds for run in runs)
    tallies = [run.tallies or {} for run in runs] if plan.keep == "tallies" else None
    return Ensemble(
        world=plan.world,
        counts=counts,
        simulate_seconds=seconds,
        model=plan.model,
        kept_tallies=tallies,
    )


def _own_model(model: ModelFactory | None, person: type | None, engine: str | None) -> ModelFactory:
    from abm.mesa_engine.model import EpidemicModel, Person

    if engine not in (None, "mesa"):
        raise InputError(f"engine = {engine!r} can't run your own classes. Leave engine out.")
    if isinstance(model, type) and not issubclass(model, EpidemicModel):
        raise InputError("model must be a subclass of EpidemicModel. Pass a Person as person=.")
    if person and not (isinstance(person, type) and issubclass(person, Person)):
        raise InputError("person must be a subclass of Person: the class, not one of its objects.")
    model = model or EpidemicModel
    return partial(model, person=person) if person else model

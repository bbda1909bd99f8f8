"""Two scenarios run in pairs, with common random numbers: what the second averts."""

from collections.abc import Callable
from os import PathLike

from abm.facade.runs import prepare_scenario
from abm.facade.worlds import World
from experiments.analysis.cluster import using_cluster
from experiments.api.results.comparison import Comparison
from experiments.storage import kinds
from experiments.storage.inputs import InputFiles
from experiments.storage.runs import Runner
from experiments.storage.store import open_store
from experiments.storage.work import Work, describe
from scenario import Scenario
from scenario.basics.notes import mention


def compare(
    a: Scenario,
    b: Scenario,
    *,
    runs: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    folder: str | PathLike[str] | None = None,
    overwrite: bool = False,
    progress: Callable[[int], None] | None = None,
) -> Comparison:
    """What scenario B averts of scenario A's infections, deaths and peak load.

    Both take A's seed and number of runs, so each pair of runs shares its luck and the difference
    is far sharper than that of two separate ensembles. The options are those of `validate`.

    Examples
    --------
    >>> town = Scenario(population={"size": 2000, "initial_infected": 20}, disease={"r0": 2})
    >>> masked = town.with_changes({"masks.0.coverage": 0.1})
    >>> compare(town, masked, runs=20).summary["averted"]["infections"]["low"] > 0
    True
    """
    a, b = paired(a, b, runs=runs, seed=seed)
    files = InputFiles(a, b)
    world_a = World.build(a)
    world_b = World.build(b)
    work = describe_comparison(a, b)
    with open_store(folder, kinds.COMPARISON, work, inputs=files, overwrite=overwrite) as store:
        with using_cluster(cluster):
            runner = Runner(store=store, jobs=jobs, progress=progress)
            ensemble_a = runner.ensemble("a", world_a)
            ensemble_b = runner.ensemble("b", world_b)
        notes = dict.fromkeys([*_cautions(world_a, world_b), *world_a.notes, *world_b.notes])
        result = Comparison(a=ensemble_a, b=ensemble_b, _notes=(*notes, *store.notes), _files=files)
        store.finish(result._write_files)
    return result


def paired(
    a: Scenario, b: Scenario, *, runs: int | None, seed: int | None
) -> tuple[Scenario, Scenario]:
    """Both with A's seed and number of runs, unless others are given."""
    first = prepare_scenario(a, runs=runs, seed=seed)
    second = prepare_scenario(b, runs=first.ensemble.runs, seed=first.ensemble.seed)
    for key in ("runs", "seed"):
        of_a = getattr(a.ensemble, key)
        of_b = getattr(b.ensemble, key)
        used = getattr(first.ensemble, key)
        if of_b not in (of_a, used):
            mention(f"B's ensemble.{key} = {of_b} is unused: runs are paired, so both take {used}.")
    return first, second


def describe_comparison(a: Scenario, b: Scenario) -> Work:
    return describe("compare", a, b=b)


def _cautions(a: World, b: World) -> list[str]:
    cautions = []
    if a.size != b.size:
        cautions.append("The scenarios differ in population, so counts differ for that reason too.")
    if a.scenario.days != b.scenario.days:
        cautions.append("The scenarios cover different numbers of days.")
    if a.scenario.disease == b.scenario.disease and a.transmission_rate != b.transmission_rate:
        cautions.append(
            "Both give the same R0 but on different contacts, so their transmission rates differ. "
            "To see what a change of contacts averts, give transmission_rate."
        )
    return cautions

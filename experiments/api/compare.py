"""Two scenarios run in pairs with shared luck: what the second averts."""

from collections.abc import Callable
from os import PathLike
from typing import TYPE_CHECKING, Any

from abm.facade.runs import prepare_scenario
from abm.facade.worlds import World
from experiments.analysis.cluster import using_cluster
from experiments.api.results.comparison import Comparison
from experiments.storage import kinds
from experiments.storage.runs import Runner
from experiments.storage.store import open_store
from experiments.storage.work import describe
from scenario import Scenario
from scenario.notes import mention

if TYPE_CHECKING:
    pass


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
    worlds = World.build(a), World.build(b)
    with open_store(
        folder, kinds.COMPARISON, describe_comparison(a, b), overwrite=overwrite
    ) as store:
        with using_cluster(cluster):
            runner = Runner(store, jobs, progress=progress)
            first, second = map(runner.ensemble, "ab", worlds)
        notes = dict.fromkeys([*_cautions(*worlds), *worlds[0].notes, *worlds[1].notes])
        result = Comparison(first, second, (*notes, *store.notes))
        store.finish(result._write_files)
    return result


def paired(
    a: Scenario, b: Scenario, *, runs: int | None, seed: int | None
) -> tuple[Scenario, Scenario]:
    first = prepare_scenario(a, runs=runs, seed=seed)
    second = prepare_scenario(b, runs=first.ensemble.runs, seed=first.ensemble.seed)
    for key in ("runs", "seed"):
        of_a, of_b, used = (getattr(each.ensemble, key) for each in (a, b, first))
        if of_b not in (of_a, used):
            mention(f"B's ensemble.{key} = {of_b} is unused: runs are paired, so both take {used}.")
    return first, second


def describe_comparison(a: Scenario, b: Scenario) -> dict[str, Any]:
    return describe("compare", a, b=b)


def _cautions(a: World, b: World) -> list[str]:
    differences = {
        "The scenarios differ in population, so counts differ for that reason too.": a.size
        != b.size,
        "The scenarios cover different numbers of days.": a.scenario.days != b.scenario.days,
        "Both give the same R0 but on different contacts, so their transmission rates differ. "
        "To see what a change of contacts averts, give transmission_rate.": (
            a.scenario.disease == b.scenario.disease and a.transmission_rate != b.transmission_rate
        ),
    }
    return [text for text, applies in differences.items() if applies]

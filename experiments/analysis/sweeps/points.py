"""Working through the points of a study, on any workers, with each result stored as it comes."""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from abm.facade.runs import Failure, run_tasks
from abm.facade.worlds import Network, build_network, scenario_without_graph
from experiments.analysis.sweeps.design import Point, scenario_at, shapes_network
from experiments.storage.store import Store
from scenario import InputError, Scenario

# From a point's number, scenario and network to its row of results.
Work = Callable[[int, Scenario, Network], dict[str, Any]]


def check_points(scenario: Scenario, points: Sequence[Point]) -> None:
    """A fault that all points share, such as a misspelt key, is refused before any work."""
    faults = []
    for point in points[:: len(points) // 200 + 1]:
        try:
            scenario_at(scenario, point)
            return
        except InputError as error:
            faults.append(error)
    raise faults[0]


class _Networks:
    """Builds each network once, given that the points which share it come together."""

    def __init__(self, scenario: Scenario, points: Sequence[Point]) -> None:
        self.scenario, self.points = scenario, points
        self._shaping = [key for key in points[0] if shapes_network(key)]
        self._latest: tuple[str, Network] | None = None
        self.notes: dict[str, tuple[str, ...]] = {}  # by the key of each network built

    def key(self, number: int) -> str:
        return repr([self.points[number][key] for key in self._shaping])

    def arguments(self, number: int) -> tuple[int, Scenario, Network]:
        scenario = scenario_at(self.scenario, self.points[number])
        if self._latest is None or self._latest[0] != self.key(number):
            self._latest = self.key(number), build_network(scenario).without_labels()
            self.notes[self.key(number)] = self._latest[1].notes
        return number, scenario_without_graph(scenario), self._latest[1]


def work_through(
    work: Work,
    scenario: Scenario,
    points: Sequence[Point],
    store: Store,
    *,
    jobs: int | None,
    progress: Callable[[int], None] | None,
) -> pd.DataFrame:
    """A row a point: `point`, its keys, `error` (empty if none), and what `work` returned.

    The notes on the points' networks are added to the store's.
    """
    advance = progress or (lambda _: None)
    rows: dict[int, dict[str, Any]] = {}
    # Failed points are tried again, as the cause may have passed.
    earlier_errors: dict[int, str] = {}
    for name in store.names():
        if (part := store.read(name)) is None:
            continue
        (row,) = part.to_dict("records")
        if row["error"]:
            earlier_errors[row["point"]] = row["error"]
        else:
            rows[row["point"]] = row
    advance(len(rows))
    networks = _Networks(scenario, points)
    waiting = sorted(set(range(len(points))) - rows.keys(), key=lambda n: (networks.key(n), n))
    for number, result in run_tasks(work, waiting, networks.arguments, jobs=jobs):
        found = {"error": str(result)} if isinstance(result, Failure) else {"error": "", **result}
        rows[number] = {"point": number, **_as_cells(points[number]), **found}
        # Stored with the point, as its network is not built again when the study resumes.
        rows[number]["notes"] = "\n".join(networks.notes.get(networks.key(number), ()))
        if store.keeps and found["error"] != earlier_errors.get(number):
            store.write(f"point-{number:07}", pd.DataFrame([rows[number]]))
        advance(1)
    notes = (note for n in sorted(rows) for note in rows[n].pop("notes", "").splitlines())
    store.notes.extend(dict.fromkeys(notes))
    table = pd.DataFrame([rows[number] for number in range(len(points))])
    if (table["error"] != "").all():
        store.abandon()
        raise InputError(f"No point of the study could be run. The first: {table['error'][0]}")
    for key in points[0]:  # a column holds one type
        if not pd.api.types.is_numeric_dtype(table[key]):
            table[key] = table[key].map(str)
    return table


def _as_cells(point: Point) -> Point:
    return {k: v if isinstance(v, int | float | str) else str(v) for k, v in point.items()}

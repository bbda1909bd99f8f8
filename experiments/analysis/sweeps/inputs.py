"""The input files that a study varies, as in `contacts.path=a.csv,b.csv`."""

from collections.abc import Hashable, Iterator, Sequence
from pathlib import Path

from experiments.analysis.sweeps.design import scenario_at
from experiments.analysis.sweeps.vary import Point, Value
from experiments.storage.kinds import VARIED_INPUTS
from scenario import InputError, Scenario
from scenario.editing.changes import as_keys
from scenario.sections.contacts import is_graph


def varied_inputs(scenario: Scenario, points: Sequence[Point]) -> dict[str, Scenario]:
    """The scenario of the first point to use each file or graph, by the name to save it under."""
    seen_inputs = set(_inputs(as_keys(scenario)))
    seen_values: set[tuple[str, Hashable]] = set()
    found = {}
    for number, point in enumerate(points):
        values = {(key, _identity(value)) for key, value in point.items() if _may_be_input(value)}
        if values <= seen_values:
            continue
        try:
            changed = scenario_at(scenario, point)
        except InputError:
            continue  # it is reported as a failed point
        inputs = set(_inputs(as_keys(changed)))
        if not all(path.is_file() for path in inputs if isinstance(path, Path)):
            continue
        if not inputs <= seen_inputs:
            found[f"{VARIED_INPUTS}/point-{number}"] = changed
        seen_values |= values
        seen_inputs |= inputs
    return found


def describe_inputs(
    scenario: Scenario, points: Sequence[Point]
) -> dict[str, dict[str, list[Path]]]:
    """An entry for the description of the work, so that a changed file makes it other work."""
    own = set(_inputs(as_keys(scenario)))
    files: dict[str, list[Path]] = {}
    for changed in varied_inputs(scenario, points).values():
        for path in _inputs(as_keys(changed)):
            if isinstance(path, Path) and path not in own:
                files.setdefault(path.name, []).append(path)
    return {"inputs": files} if files else {}


def _may_be_input(value: Value) -> bool:
    return not isinstance(value, int | float)


def _identity(value: Value) -> Hashable:
    """Tables and lists can't be kept in a set, but their text can."""
    return value if is_graph(value) else repr(value)


def _inputs(value: Value) -> Iterator[Hashable]:
    """The paths and graphs in a value, however deep."""
    if isinstance(value, Path) or is_graph(value):
        yield value
    elif isinstance(value, dict | list):
        items = value.values() if isinstance(value, dict) else value
        for item in items:
            yield from _inputs(item)

"""The input files that a study varies, as in `contacts.path=a.csv,b.csv`.

Each stored point holds the checksums of those that it read, so only it depends on them.
"""

from collections.abc import Hashable, Sequence
from pathlib import Path

from experiments.analysis.sweeps.design import scenario_at
from experiments.analysis.sweeps.vary import Point, Value
from experiments.storage.inputs import InputFiles, files_of, inputs_of
from experiments.storage.kinds import VARIED_INPUTS
from scenario import InputError, Scenario
from scenario.sections.contacts import is_graph


class VariedInputs:
    """The files and graphs of a study's points. Make it before they are read.

    Attributes
    ----------
    files
        All that the study reads, with those of its own scenario.
    scenarios
        That of the first point to use each file or graph, by the name to save it under.
    """

    def __init__(self, scenario: Scenario, points: Sequence[Point]) -> None:
        self._points = points
        # Points that differ only in numbers have the same inputs.
        firsts: dict[Hashable, tuple[int, Scenario]] = {}
        for number, point in enumerate(points):
            if _choice(point) not in firsts:
                try:
                    firsts[_choice(point)] = number, scenario_at(scenario, point)
                except InputError:
                    continue  # it is reported as a failed point
        self.files = InputFiles(scenario, *(changed for _, changed in firsts.values()))

        own_files = files_of(scenario)
        self._varied_files = {
            choice: [path for path in files_of(changed) if path not in own_files]
            for choice, (_, changed) in firsts.items()
        }
        self.scenarios: dict[str, Scenario] = {}
        seen = set(inputs_of(scenario))
        for number, changed in firsts.values():
            can_be_copied = all(self.files.checksums[path] for path in files_of(changed))
            if can_be_copied and not seen.issuperset(inputs_of(changed)):
                self.scenarios[f"{VARIED_INPUTS}/point-{number}"] = changed
                seen.update(inputs_of(changed))

    def _files_at(self, number: int) -> list[Path]:
        return self._varied_files.get(_choice(self._points[number]), [])

    def checksums_at(self, number: int) -> str:
        """Those of a point's varied files, to be stored with it."""
        return " ".join(str(self.files.checksums[path]) for path in self._files_at(number))

    def changed_at(self, number: int, stored_checksums: str) -> list[Path]:
        """The files of a point that are not known to be as they were when it was stored."""
        stored = dict(enumerate(stored_checksums.split()))
        files = enumerate(self._files_at(number))
        return [path for n, path in files if stored.get(n, "") != self.files.checksums[path]]


def _choice(point: Point) -> Hashable:
    items = point.items()
    return tuple((key, _identity(v)) for key, v in items if not isinstance(v, int | float))


def _identity(value: Value) -> Hashable:
    """Tables and lists can't be kept in a set, but their text can."""
    return value if is_graph(value) else repr(value)

"""The files that a scenario reads, which must not change under the work."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from experiments.storage.files import checksum
from scenario import InputError, Scenario
from scenario.basics.notes import mention
from scenario.editing.changes import as_keys
from scenario.sections.contacts import is_graph

_CURE = "Put back its earlier content and try again, or do the work afresh with the new"


class InputFiles:
    """The files of some scenarios as they are at this moment. Make it before they are read."""

    def __init__(self, *scenarios: Scenario) -> None:
        paths = dict.fromkeys(path for scenario in scenarios for path in files_of(scenario))
        self._stamps = {path: _stamp(path) for path in paths}
        self.checksums = {path: _checksum_if_readable(path) for path in paths}

    def _written_to(self) -> list[Path]:
        """Unlike a checksum, this is cheap, and it shows an edit that was undone again."""
        return [path for path, stamp in self._stamps.items() if _stamp(path) != stamp]

    def refuse_edits(self) -> None:
        """For work under way, whose workers may read a file at any time."""
        for path in self._written_to():
            raise InputError(
                f"{path} was changed during the work, so nothing more was stored. {_CURE}."
            )

    def mention_edits(self) -> None:
        for path in self._written_to():
            mention(f"{path} was changed during the work, so the results may mix both versions.")

    def refuse_other_content(self) -> None:
        """For a result that is saved later, with copies of its files."""
        for path, made_from in self.checksums.items():
            if made_from is not None and _checksum_if_readable(path) != made_from:
                raise InputError(
                    f"{path} has changed since these results were made from it, so they can't be "
                    f"saved with it. {_CURE}."
                )


def files_of(scenario: Scenario) -> list[Path]:
    return [path for path in inputs_of(scenario) if isinstance(path, Path)]


def inputs_of(scenario: Scenario) -> list[Any]:
    """Its files and graphs."""
    return list(_inputs(as_keys(scenario)))


def _inputs(value: Any) -> Iterator[Any]:
    if isinstance(value, Path) or is_graph(value):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _inputs(item)


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except (OSError, ValueError):  # which the reader will explain
        return None
    return status.st_mtime_ns, status.st_size


def _checksum_if_readable(path: Path) -> str | None:
    try:
        return checksum(path) if path.is_file() else None
    except (OSError, ValueError):
        return None

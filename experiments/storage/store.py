"""The finished parts of one piece of work, kept so that it can resume."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.storage.files import explaining_failures
from experiments.storage.folder import ResultFolder, locked
from experiments.storage.inputs import InputFiles
from experiments.storage.kinds import MANIFEST, ResultKind
from experiments.storage.parts import Parts
from experiments.storage.work import (
    Work,
    first_difference,
    manifest_of,
    reason_to_recompute,
    resumed_manifest,
    was_judged_otherwise,
)
from scenario import InputError


class Store:
    """For work without a folder: it keeps nothing."""

    keeps = False

    def __init__(self, inputs: InputFiles | None = None) -> None:
        self.notes: list[str] = []
        self._inputs = inputs or InputFiles()

    def names(self) -> list[str]:
        return []

    def read(self, name: str) -> pd.DataFrame | None:
        """None if the part is to be made."""
        return None

    def write(self, name: str, table: pd.DataFrame) -> None:
        """Keep a part, named as in `point-0000012`."""

    def refuse_unless_overwriting(self, difference: str) -> None:
        """For a difference that only some of the stored parts depend on."""

    def abandon(self) -> None:
        """Drop the parts of work that led to nothing."""

    def finish(self, write_files: Callable[[Path], None]) -> None:
        """Save the result, which `write_files` writes to the folder that it is given."""
        self._inputs.mention_edits()


class FolderStore(Store):
    """Nothing in the folder changes until the first part is written.

    An earlier result stays whole until the new one takes its place.
    """

    keeps = True

    def __init__(
        self,
        folder: ResultFolder,
        kind: ResultKind,
        work: Work,
        inputs: InputFiles | None,
        *,
        overwrite: bool,
    ) -> None:
        super().__init__(inputs)
        self._overwrite = overwrite
        self._folder = folder
        self._kind = kind
        self._manifest = manifest_of(work)
        # Whether the parts in the folder are those of this work, and whether its result is too.
        self._has_parts = self._has_result = False

        stored = folder.record.begun
        if stored is None and kind.keeps_parts and not overwrite:
            stored = folder.finished_manifest
        difference = first_difference(stored.get("work"), work) if stored else None
        if stored and not difference:
            self._resume(stored)
        if not self._has_result:
            folder.refuse_clashes(kind)
        if (difference or not stored) and not overwrite:
            folder.refuse_earlier_work(difference)
        self._parts = Parts(folder.path, self._manifest["work"])

    def _resume(self, stored: dict[str, Any]) -> None:
        work = self._manifest["work"]
        finished = self._folder.record.begun is None
        if reason := reason_to_recompute(stored["work"], work, finished=finished):
            self.notes.append(f"The stored results were computed again, because {reason}.")
            return
        if was_judged_otherwise(stored["work"], work):
            self.notes.append(
                "These are the stored verdicts of epitwin 0.1. To judge anew, give --overwrite."
            )
        if changed := first_difference(stored.get("packages"), self._manifest["packages"]):
            self.notes.append(f"This work was begun with another version of {changed}.")
        self._manifest = resumed_manifest(stored, self._manifest["work"])
        self._has_parts = True
        record = self._folder.record
        none_missing = all((self._folder.path / name).exists() for name in record.files)
        self._has_result = record.begun is None and none_missing

    def names(self) -> list[str]:
        return self._parts.names() if self._has_parts else []

    def read(self, name: str) -> pd.DataFrame | None:
        return self._parts.read(name) if self._has_parts else None

    def write(self, name: str, table: pd.DataFrame) -> None:
        self._inputs.refuse_edits()
        with explaining_failures(self._folder.path):
            self._begin()
            self._parts.write(name, table)

    def refuse_unless_overwriting(self, difference: str) -> None:
        if not self._overwrite:
            self._folder.refuse_earlier_work(difference)

    def _begin(self) -> None:
        folder = self._folder
        if self._has_parts and folder.record.begun == self._manifest:
            return
        if self._has_result:  # which is to be replaced after all
            folder.refuse_clashes(self._kind)
        if not self._has_parts:
            folder.remove_parts()
            self._parts.remove()
        folder.update_record(replace(folder.record, begun=self._manifest))
        self._has_parts = True
        self._has_result = False

    def abandon(self) -> None:
        folder = self._folder
        if self._has_parts and folder.record.begun:
            with explaining_failures(folder.path):
                self._parts.remove()
                folder.update_record(replace(folder.record, begun=None))

    def finish(self, write_files: Callable[[Path], None]) -> None:
        if self._has_result:
            return
        with explaining_failures(self._folder.path):
            self._begin()
            with self._folder.replacing(self._kind, self._inputs) as scratch:
                write_files(scratch)
                self._inputs.refuse_edits()
                manifest = json.dumps(self._manifest, indent=2)
                (scratch / MANIFEST).write_text(manifest, encoding="utf-8")
        if not self._kind.keeps_parts:
            with suppress(OSError):  # the result is whole, and later work removes what is left
                self._parts.remove()


@contextmanager
def open_store(
    path: str | PathLike[str] | None,
    kind: ResultKind,
    work: Work,
    *,
    inputs: InputFiles | None = None,
    overwrite: bool = False,
) -> Iterator[Store]:
    """The folder's store, for this process alone, with the parts of earlier tries at `work`."""
    if path is None:
        yield Store(inputs)
        return
    with locked(Path(path)) as folder:
        yield FolderStore(folder, kind, work, inputs, overwrite=overwrite)


def holds_unfinished(path: Path, work: Work) -> bool:
    """Whether this very work was begun in a folder and not finished."""
    try:
        begun = ResultFolder(path).record.begun if path.is_dir() else None
    except (InputError, OSError):
        return False
    return begun is not None and not first_difference(begun.get("work"), work)

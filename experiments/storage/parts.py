"""The files in `parts/`: tables of finished work, each of which says whose it is."""

import hashlib
import itertools
import json
import os
import re
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow
import pyarrow.parquet

from experiments.storage.files import FORMAT, write_whole

PARTS = "parts"
# As in point-0000012.parquet, or point-0000012.2.parquet where that name was taken.
_FILE_NAME = re.compile(r"(?P<part>[a-z_]+-\d{7,})(\.\d+)?\.parquet")
# All that epitwin 0.1 called its parts.
_UNSIGNED_NAME = re.compile(r"(point|runs|a|b|clustering|time_step)-(?P<number>\d{7,})\.parquet")


class Parts:
    """The parts of one piece of work.

    Each holds its own file name and a checksum of the work, so a copy is the user's. A damaged part
    can't be told from a user's file, so both are left where they are.
    """

    def __init__(self, result_folder: Path, work: Any) -> None:
        self.folder = result_folder / PARTS
        self._work = hashlib.sha256(json.dumps(work, sort_keys=True).encode()).hexdigest()

    @cached_property
    def _paths(self) -> dict[str, Path]:
        return {part: path for path, part in self._own_files().items()}

    def names(self) -> list[str]:
        return sorted(self._paths)

    def read(self, name: str) -> pd.DataFrame | None:
        """None if the part is absent or damaged; either way, it is to be made again."""
        if name not in self._paths:
            return None
        try:
            return pd.read_parquet(self._paths[name])
        except (OSError, pyarrow.ArrowException):
            return None

    def write(self, name: str, table: pd.DataFrame) -> None:
        path = self._paths.get(name) or self._free_path(name)
        table.attrs |= {"format": FORMAT, "file": path.name, "work": self._work}
        write_whole(path, table.to_parquet(index=False))
        self._paths[name] = path

    def remove(self) -> None:
        own_files = self._own_files()
        for path in own_files:
            path.unlink()
        self._paths = {}
        if own_files:
            with suppress(OSError):
                self.folder.rmdir()  # only if empty

    def _free_path(self, name: str) -> Path:
        stems = itertools.chain([name], (f"{name}.{n}" for n in itertools.count(2)))
        paths = (self.folder / f"{stem}.parquet" for stem in stems)
        return next(path for path in paths if not os.path.lexists(path))

    def _own_files(self) -> dict[Path, str]:
        found = {}
        for path in sorted(self.folder.glob("*.parquet")):
            named = _FILE_NAME.fullmatch(path.name)
            with suppress(OSError, ValueError, pyarrow.ArrowException):
                if named and self._is_own(path):
                    found[path] = named["part"]
        return found

    def _is_own(self, path: Path) -> bool:
        metadata = pyarrow.parquet.read_metadata(path).metadata or {}
        # pandas keeps a table's `attrs` under this key.
        attributes = json.loads(metadata.get(b"PANDAS_ATTRS", "{}"))
        if attributes.get("format") != FORMAT:
            return False
        if "file" not in attributes:
            return _is_named_for_its_content(path)
        return attributes["file"] == path.name and attributes.get("work") == self._work


def _is_named_for_its_content(path: Path) -> bool:
    """A part of epitwin 0.1 has the number of its point, or of its first run."""
    named = _UNSIGNED_NAME.fullmatch(path.name)
    if named is None:
        return False
    column = "point" if path.name.startswith("point") else "run"
    numbers = pyarrow.parquet.read_table(path, columns=[column])[column].to_pylist()
    return numbers[:1] == [int(named["number"])]

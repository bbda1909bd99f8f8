"""The record of what epitwin wrote in a folder. Nothing else there is ever replaced or deleted."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from experiments.storage.files import FORMAT, checksum, write_whole
from scenario import InputError

RECORD = "written.json"


@dataclass(frozen=True)
class Record:
    """
    Attributes
    ----------
    files
        The checksum of each file, by its path in the folder. While a result is being replaced
        a file has two, since it may be the old one or the new.
    complete
        Whether the files are one whole result.
    begun
        The manifest of unfinished work, whose parts are in the folder.
    inferred
        Whether the files only seem to be epitwin's, since epitwin 0.1 kept no record.
    """

    files: dict[str, list[str]] = field(default_factory=dict)
    complete: bool = False
    begun: dict[str, Any] | None = None
    inferred: bool = False

    def owns(self, folder: Path, name: str) -> bool:
        """Whether a file is as epitwin wrote it. One that was edited is the user's."""
        path = folder / name
        if name not in self.files or path.is_symlink() or not path.is_file():
            return False
        return checksum(path) in self.files[name]

    def write(self, folder: Path) -> None:
        if self == Record():
            (folder / RECORD).unlink(missing_ok=True)
            return
        content = {"format": FORMAT, **asdict(self)}
        write_whole(folder / RECORD, json.dumps(content, indent=2).encode())


def read_record(folder: Path) -> Record | None:
    path = folder / RECORD
    if not (path.exists() or path.is_symlink()):
        return None
    content = read_stored_json(path)
    try:
        record = Record(
            files=dict(content["files"]),
            complete=content["complete"],
            begun=content["begun"],
            inferred=content.get("inferred", False),
        )
    except (KeyError, TypeError, ValueError):
        raise _not_ours(path) from None
    if not all(map(_stays_inside, record.files)):
        raise _not_ours(path)
    return record


def read_stored_json(path: Path) -> dict[str, Any]:
    """A JSON file of epitwin's, in a format that this release knows."""
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        version = content["format"]
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        raise _not_ours(path) from None
    if not isinstance(version, int):
        raise _not_ours(path)
    if version != FORMAT:
        raise LaterFormat(
            f"{path.parent} has format {version}, which this epitwin can't read. Upgrade it."
        )
    return content


class LaterFormat(InputError):
    """A folder that a later release wrote."""


def _not_ours(path: Path) -> InputError:
    return InputError(
        f"{path} is damaged, or was not written by epitwin. Move it away, or choose another folder."
    )


def _stays_inside(name: str) -> bool:
    paths = (PurePosixPath(name), PureWindowsPath(name))
    return not any(path.anchor or ".." in path.parts for path in paths)

"""A folder of finished parts that belongs to one piece of work."""

import hashlib
import json
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib import metadata
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow
from filelock import FileLock, Timeout

from experiments.output import FORMAT
from scenario import InputError, Scenario
from scenario.editing import as_keys
from scenario.sections.contacts import is_graph

MANIFEST, PARTS, _LOCK = "study.json", "parts", ".lock"
_RESULT_FILES = (
    "summary.json",
    "scenario.toml",
    "report.html",
    "curves.csv",
    "outcomes.csv",
    PARTS,
)
_PACKAGES = ("epitwin", "mesa", "numba", "numpy", "scipy", "pandas", "networkx", "SALib")


class Store:
    """Tables by name. With no folder they are only kept in memory."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder, self._memory = folder, dict[str, pd.DataFrame]()
        self.notes: list[str] = []

    def names(self) -> list[str]:
        if self.folder is None:
            return sorted(self._memory)
        return sorted(path.stem for path in (self.folder / PARTS).glob("*.parquet"))

    def read(self, name: str) -> pd.DataFrame | None:
        """None if the part is absent or damaged; either way, it is to be made again."""
        if self.folder is None:
            return self._memory.get(name)
        try:
            return pd.read_parquet(self.folder / PARTS / f"{name}.parquet")
        except (OSError, pyarrow.ArrowException):
            return None

    def write(self, name: str, table: pd.DataFrame) -> None:
        if self.folder is None:
            self._memory[name] = table
            return
        table.attrs["format"] = FORMAT
        _write_whole(self.folder / PARTS / f"{name}.parquet", table.to_parquet(index=False))

    def clear(self) -> None:
        """Drop the parts, once the results that they led to are saved."""
        if self.folder:
            shutil.rmtree(self.folder / PARTS, ignore_errors=True)


def _write_whole(path: Path, content: bytes) -> None:
    unfinished = path.with_name(f".{path.name}.unfinished")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with unfinished.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)
    except OSError as error:
        raise InputError(
            f"{path} can't be written ({error.strerror or error}). Finished work is kept: "
            "make room, then give the same command again."
        ) from error
    finally:
        with suppress(OSError):
            unfinished.unlink()


def describe(kind: str, scenario: Scenario, **design: Any) -> dict[str, Any]:
    """All that the results depend on, as JSON. Files and graphs stand there as checksums."""
    work = {"kind": kind, "scenario": scenario, "design": design}
    return json.loads(json.dumps(as_keys(work), default=_stand_in))


def _stand_in(value: Any) -> Any:
    if isinstance(value, Path):
        with suppress(OSError, ValueError), value.open("rb") as file:
            return {"sha256": hashlib.file_digest(file, "sha256").hexdigest()}
    if is_graph(value):
        text = repr(
            (value.is_directed(), list(value.nodes(data=True)), list(value.edges(data=True)))
        )
        return {"sha256": hashlib.sha256(text.encode()).hexdigest()}
    if isinstance(value, pd.Series | pd.DataFrame):
        return {"sha256": hashlib.sha256(value.to_csv().encode()).hexdigest()}
    return (
        f"{value.__module__}.{value.__qualname__}" if hasattr(value, "__qualname__") else str(value)
    )


def read_manifest(folder: Path) -> dict[str, Any] | None:
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        version = manifest["format"]
    except FileNotFoundError:
        return None
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{folder / MANIFEST} is damaged. Choose another folder.") from None
    if version != FORMAT:
        raise InputError(
            f"{folder} has format {version!r}, which this epitwin can't read. Upgrade it."
        )
    return manifest


def first_difference(stored: Any, wanted: Any, key: str = "") -> str | None:
    """The first key that was stored with another value, if any."""
    if isinstance(stored, dict) and isinstance(wanted, dict):
        keys = dict.fromkeys([*stored, *wanted])
        found = (first_difference(stored.get(k), wanted.get(k), f"{key}.{k}") for k in keys)
        return next(filter(None, found), None)
    return None if stored == wanted else key.lstrip(".").removeprefix("scenario.")


def unfinished_folder(base: Path, work: Mapping[str, Any]) -> Path | None:
    """Where this very work was left unfinished, among `base`, `base-2` and so on."""
    for folder in sorted(base.parent.glob(f"{base.name}*")):
        with suppress(InputError):
            manifest = None if (folder / "summary.json").exists() else read_manifest(folder)
            if manifest and not first_difference(manifest.get("work"), work):
                return folder
    return None


@contextmanager
def open_store(
    folder: str | PathLike[str] | None, work: Mapping[str, Any], *, overwrite: bool = False
) -> Iterator[Store]:
    """The folder's store, for this process alone, with the parts of earlier tries at `work`."""
    if folder is None:
        yield Store()
        return
    store = Store(folder := Path(folder))
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    # The operating system holds the lock, so that of a killed process is free at once.
    lock = FileLock(folder / _LOCK, timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(
            f"{folder} is in use by another process. Wait, or choose another."
        ) from None
    except OSError as error:
        raise InputError(
            f"{folder} can't be written to ({error.strerror}). Choose another."
        ) from None
    fresh = not (folder / MANIFEST).exists()
    try:
        _claim(store, folder, work, overwrite=overwrite)
        yield store
    except BaseException:
        if fresh and not store.names():  # nothing worth keeping
            (folder / MANIFEST).unlink(missing_ok=True)
        raise
    finally:
        with suppress(OSError):
            (folder / _LOCK).unlink()
        lock.release()
        with suppress(OSError):
            for path in created:
                path.rmdir()  # only if empty


def _claim(store: Store, folder: Path, work: Mapping[str, Any], *, overwrite: bool) -> None:
    versions = {}
    for name in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    manifest = None if overwrite and (folder / "summary.json").exists() else read_manifest(folder)
    difference = manifest and first_difference(manifest.get("work"), work)
    if manifest and not difference:
        if changed := first_difference(manifest.get("packages"), versions):
            store.notes.append(f"This work was begun with another version of {changed}.")
        return
    taken = [name for name in _RESULT_FILES if (folder / name).exists()]
    if (manifest or taken) and not overwrite:
        holds = f"other work: its {difference} differs" if manifest else taken[0]
        raise InputError(
            f"{folder} already holds {holds}. Choose another folder with --out, "
            "or replace its results with --overwrite (overwrite=True in Python)."
        )
    for path in (folder / PARTS).glob("*.parquet"):
        path.unlink()
    content = {"format": FORMAT, "packages": versions, "work": work}
    _write_whole(folder / MANIFEST, json.dumps(content, indent=2).encode())

"""Reading a result folder back."""

import os
import warnings
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.storage.inputs import files_of
from experiments.storage.kinds import MANIFEST, SUMMARY
from experiments.storage.output import Summary
from experiments.storage.parts import Parts
from experiments.storage.record import Record, read_record, read_stored_json
from experiments.storage.unrecorded import infer_record, infer_result_kind, read_if_ours
from scenario import InputError, Scenario

_TO_FINISH = "Give the same command again to finish it."


@dataclass(frozen=True, eq=False, repr=False)
class Saved:
    """What a command left in a folder.

    Attributes
    ----------
    summary
        Its `summary.json`; None if the work is unfinished.
    tables
        Each table by its file's name, which also works as an attribute: `saved.outcomes`.
        Unfinished work has `parts`, all that was stored so far.
    """

    folder: Path
    summary: Summary | None
    tables: dict[str, pd.DataFrame]

    @property
    def scenario(self) -> Scenario:
        if self.summary is None:
            raise InputError(f"{self.folder} is unfinished, and has no scenario yet. {_TO_FINISH}")
        path = self.folder / "scenario.toml"
        scenario = Scenario.from_toml(path)
        if record := read_record(self.folder):
            for file in (path, *files_of(scenario)):
                name = Path(os.path.relpath(file, self.folder)).as_posix()
                if name in record.files and not record.owns(self.folder, name):
                    warnings.warn(f"{file} was changed after epitwin wrote it.", stacklevel=2)
        return scenario

    def __getattr__(self, name: str) -> pd.DataFrame:
        tables = self.__dict__.get("tables", {})
        if name in tables:
            return tables[name]
        message = f"There is no table {name!r}, only: {', '.join(tables)}."
        if self.__dict__.get("summary") is None:
            message += f" The work is unfinished. {_TO_FINISH}"
        raise AttributeError(message)

    def __repr__(self) -> str:
        state = ", unfinished" if self.summary is None else ""
        return f"<Saved {self.folder}{state}: {', '.join(self.tables)}>"


def load(folder: str | PathLike[str]) -> Saved:
    """Read the results that any command or `save` wrote, or the parts of unfinished work.

    Your own files in the folder are left out.

    Examples
    --------
    >>> import tempfile, experiments
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     saved = load(experiments.solve(Scenario(disease={"r0": 2})).save(folder))
    >>> saved.summary["r0"], list(saved.tables)
    (2.0, ['curves'])
    """
    folder = Path(folder)
    record = read_record(folder)
    if record and record.complete and (folder / SUMMARY).exists():
        return _finished(folder, _recorded_tables(folder, record))
    if record is None and (folder / SUMMARY).exists():
        return _finished(folder, _unrecorded_tables(folder))
    begun = (record or infer_record(folder)).begun
    if record or begun:
        return _unfinished(folder, begun or read_if_ours(folder / MANIFEST))
    raise InputError(f"{folder} holds no results. Name a folder that a command wrote.")


def _unfinished(folder: Path, manifest: dict[str, Any]) -> Saved:
    parts = Parts(folder, manifest.get("work"))
    tables = [table for table in map(parts.read, parts.names()) if table is not None]
    joined = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
    return Saved(folder=folder, summary=None, tables={"parts": joined})


def _recorded_tables(folder: Path, record: Record) -> list[Path]:
    paths = []
    for name in record.files:
        path = folder / name
        if "/" in name or not (path.suffix in (".csv", ".parquet") or name == SUMMARY):
            continue
        if not path.exists():
            warnings.warn(f"{path} is missing, so its table is left out.", stacklevel=3)
            continue
        if not record.owns(folder, name):
            warnings.warn(f"{path} was changed after epitwin wrote it.", stacklevel=3)
        if name != SUMMARY:
            paths.append(path)
    return paths


def _unrecorded_tables(folder: Path) -> list[Path]:
    """Those that the summary's kind of result has. Others are left over, or the user's."""
    kind = infer_result_kind(folder)
    paths = [*folder.glob("*.csv"), *folder.glob("*.parquet")]
    return [path for path in paths if kind is None or kind.allows(path.name)]


def _finished(folder: Path, paths: list[Path]) -> Saved:
    summary = read_stored_json(folder / SUMMARY)
    tables = {}
    # Parquet keeps types and text exactly, so it wins where a table comes in both forms.
    for path in sorted(paths, key=lambda path: (path.suffix == ".parquet", path.name)):
        try:
            tables[path.stem] = _read_csv(path) if path.suffix == ".csv" else pd.read_parquet(path)
        except (OSError, ValueError) as error:
            raise InputError(
                f"{path} is damaged ({error}). Move it away, and make the results again."
            ) from None
    return Saved(folder=folder, summary=summary, tables=tables)


def _read_csv(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, keep_default_na=False, na_values=[""])
    # The quote that keeps a spreadsheet from taking a name for a formula.
    return table.replace(r"^'(?=[=+\-@\t\r])", "", regex=True)

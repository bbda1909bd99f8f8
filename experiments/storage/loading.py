"""Reading a result folder back."""

import json
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.output import FORMAT
from experiments.storage.store import Store, read_manifest
from scenario import InputError, Scenario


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
    summary: dict[str, Any] | None
    tables: dict[str, pd.DataFrame]

    @property
    def scenario(self) -> Scenario:
        return Scenario.from_toml(self.folder / "scenario.toml")

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name not in (tables := self.__dict__.get("tables", {})):
            raise AttributeError(f"There is no table {name!r}, only: {', '.join(tables)}.")
        return tables[name]

    def __repr__(self) -> str:
        return f"<Saved {self.folder}: {', '.join(self.tables)}>"


def load(folder: str | PathLike[str]) -> Saved:
    """Read the results that any command or `save` wrote, or the parts of unfinished work.

    Examples
    --------
    >>> import tempfile, experiments
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     saved = load(experiments.solve(Scenario(disease={"r0": 2})).save(folder))
    >>> saved.summary["r0"], list(saved.tables)
    (2.0, ['curves'])
    """
    folder = Path(folder)
    if not (folder / "summary.json").is_file():
        if not folder.is_dir() or read_manifest(folder) is None:
            raise InputError(f"{folder} holds no results. Name a folder that a command wrote.")
        store = Store(folder)
        parts = [part for part in map(store.read, store.names()) if part is not None]
        table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
        return Saved(folder, None, {"parts": table})
    path = folder / "summary.json"
    try:
        summary = json.loads(path.read_text(encoding="utf-8"))
        if summary["format"] != FORMAT:
            raise InputError(
                f"{folder} has format {summary['format']}. Upgrade epitwin to read it."
            )
        tables = {}
        # Parquet keeps types and text exactly, so it wins where a table comes in both forms.
        for path in [*sorted(folder.glob("*.csv")), *sorted(folder.glob("*.parquet"))]:
            tables[path.stem] = _read_csv(path) if path.suffix == ".csv" else pd.read_parquet(path)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged ({error}). Make the results again.") from None
    return Saved(folder, summary, tables)


def _read_csv(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, keep_default_na=False, na_values=[""])
    # The quote that keeps a spreadsheet from taking a name for a formula.
    return table.replace(r"^'(?=[=+\-@\t\r])", "", regex=True)

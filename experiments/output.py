"""Writing results: whole or not at all, and never over earlier ones unasked."""

import dataclasses
import datetime
import itertools
import json
import math
import re
import shutil
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scenario import InputError

FORMAT = 1
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def choose_folder(
    out: Path | None, *, name: str, overwrite: bool, files: Iterable[str] = ("summary.json",)
) -> Path:
    """Where results will go: `out`, or a new folder under `results/`. Call before long work."""
    if out is not None:
        _refuse_clashes(out, files, overwrite=overwrite)
        return out
    slug = re.sub(r"\W+", "-", name.casefold())[:60].strip("-") or "result"
    suffixes = itertools.chain([""], (f"-{n}" for n in itertools.count(2)))
    folders = (Path("results", slug + suffix) for suffix in suffixes)
    return next(folder for folder in folders if overwrite or not folder.exists())


@contextmanager
def writing(
    folder: Path, *, overwrite: bool = False, outdated: Iterable[str] = ()
) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` once all of them are written.

    When earlier results are replaced, their files that match the `outdated` patterns go too.
    """
    existed = folder.is_dir()
    scratch = (folder if existed else folder.parent) / f".unfinished-{uuid.uuid4().hex[:8]}"
    try:
        scratch.mkdir(parents=True)
        yield scratch
        files = [path.relative_to(scratch) for path in scratch.rglob("*") if path.is_file()]
        _refuse_clashes(folder, map(str, files), overwrite=overwrite)
        if not existed:
            scratch.rename(folder)
            return
        if (folder / "summary.json").exists():
            for pattern in outdated:
                for path in filter(Path.is_file, folder.glob(pattern)):
                    path.unlink()
        # The summary goes last, so a folder that has one is complete.
        for file in sorted(files, key=lambda file: file.name == "summary.json"):
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            (scratch / file).replace(folder / file)
    except OSError as error:
        raise InputError(
            f"{folder}: results can't be written there ({error.strerror or error}). "
            "Choose another folder with --out."
        ) from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _refuse_clashes(folder: Path, files: Iterable[str], *, overwrite: bool) -> None:
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file, not a folder. Choose another folder with --out.")
    clash = next((file for file in files if (folder / file).exists()), None)
    if clash and not overwrite:
        raise InputError(
            f"{folder} already holds {clash}. Choose another folder with --out, "
            "or replace its results with --overwrite (overwrite=True in Python)."
        )


def plain_summary(summary: Mapping[str, Any]) -> dict[str, Any]:
    """In JSON's types, with the format version: dates as ISO text, NaN and infinity as None."""
    return _plain({"format": FORMAT, **summary})


def summary_json(summary: Mapping[str, Any]) -> str:
    return json.dumps(plain_summary(summary), indent=2, allow_nan=False)


def write_summary(summary: Mapping[str, Any], folder: Path) -> None:
    (folder / "summary.json").write_text(summary_json(summary) + "\n", encoding="utf-8")


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return _plain(dataclasses.asdict(value))
    if isinstance(value, pd.DataFrame):
        return _plain(value.to_dict("records"))
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    if value is pd.NaT or value is pd.NA:
        return None
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, np.generic):
        return _plain(value.item())
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table, without its index, so that a spreadsheet takes no label for a formula."""
    safe = table.rename(columns=_as_text)
    for column in safe.select_dtypes(exclude=["number", "bool", "datetime"]):
        safe[column] = safe[column].map(_as_text)
    safe.to_csv(path, index=False, float_format="%.10g", lineterminator="\n")


def _as_text(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell

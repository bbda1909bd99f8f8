"""Summaries as JSON, and tables as CSV."""

import dataclasses
import datetime
import json
import math
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.storage.files import FORMAT
from experiments.storage.kinds import SUMMARY

# What `summary.json` holds. Its keys depend on the command, and its values nest.
Summary = dict[str, Any]

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def plain_summary(summary: Mapping[str, Any]) -> Summary:
    """In JSON's types, with the format version: dates as ISO text, NaN and infinity as None."""
    return _as_json({"format": FORMAT, **summary})


def summary_json(summary: Mapping[str, Any]) -> str:
    return json.dumps(plain_summary(summary), indent=2, allow_nan=False)


def write_summary(summary: Mapping[str, Any], folder: Path) -> None:
    (folder / SUMMARY).write_text(summary_json(summary) + "\n", encoding="utf-8")


def _as_json(value: object) -> Any:
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return _as_json(dataclasses.asdict(value))
    if isinstance(value, pd.DataFrame):
        return _as_json(value.to_dict("records"))
    if isinstance(value, Mapping):
        return {str(key): _as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_as_json(item) for item in value]
    if value is pd.NaT or value is pd.NA:
        return None
    if isinstance(value, datetime.date):
        return value.isoformat()[: len("YYYY-MM-DD")]
    if isinstance(value, np.generic):
        return _as_json(value.item())
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table, without its index, so that a spreadsheet takes no label for a formula."""
    safe = table.rename(columns=_never_a_formula)
    for column in safe.select_dtypes(exclude=["number", "bool", "datetime"]):
        safe[column] = safe[column].map(_never_a_formula)
    safe.to_csv(path, index=False, float_format="%.10g", lineterminator="\n")


def _never_a_formula(cell: Hashable) -> Hashable:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell

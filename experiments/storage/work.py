"""Describing a piece of work, so that stored parts are reused only for the very same."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.storage.files import FORMAT, checksum
from scenario import Scenario
from scenario.editing.changes import as_keys
from scenario.sections.contacts import is_graph

# All that a piece of work depends on, as JSON: its `kind`, `scenario` and `design`.
Work = dict[str, Any]

_PACKAGES = ("epitwin", "mesa", "numba", "numpy", "scipy", "pandas", "networkx", "SALib")
# Work that was stored without one of these entries is the same work, but its parts may be wrong.
_REASONS_TO_RECOMPUTE = {
    "design.keeps_form": "they lost the form of a stay whose mean is varied",
    "design.rounds": "they tried values that a varied key refuses",
    "design.inputs": "nothing tells which contents of the varied files they were made from",
}


def describe(kind: str, scenario: Scenario, **design: object) -> Work:
    """All that the results depend on, as JSON. Files and graphs stand there as checksums."""
    work = {"kind": kind, "scenario": scenario, "design": design}
    return json.loads(json.dumps(as_keys(work), default=_stand_in))


def _stand_in(value: Any) -> str | dict[str, str]:
    if isinstance(value, Path):
        with suppress(OSError, ValueError):
            return {"sha256": checksum(value)}
    if is_graph(value):
        nodes, edges = list(value.nodes(data=True)), list(value.edges(data=True))
        return _text_checksum(repr((value.is_directed(), nodes, edges)))
    if isinstance(value, pd.Series | pd.DataFrame):
        return _text_checksum(value.to_csv())
    if hasattr(value, "__qualname__"):
        return f"{value.__module__}.{value.__qualname__}"
    return str(value)


def _text_checksum(text: str) -> dict[str, str]:
    return {"sha256": hashlib.sha256(text.encode()).hexdigest()}


def manifest_of(work: Work) -> dict[str, Any]:
    """What `study.json` holds."""
    versions = {}
    for name in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return {"format": FORMAT, "packages": versions, "work": work}


def first_difference(stored: object, wanted: object) -> str | None:
    """The first key that makes the stored work another, if any."""
    for key, stored_value in _differences(stored, wanted):
        if not (stored_value is None and _reason(key)):
            return key.removeprefix("scenario.").removesuffix(".sha256")
    return None


def reason_to_recompute(stored: object, wanted: object) -> str | None:
    """Why the parts of the same work can't be trusted, if they can't."""
    reasons = (_reason(key) for key, _ in _differences(stored, wanted))
    return next(filter(None, reasons), None)


def _reason(key: str) -> str | None:
    entry = ".".join(key.split(".")[:2])
    return _REASONS_TO_RECOMPUTE.get(entry)


def _differences(
    stored: object, wanted: object, path: tuple[str, ...] = ()
) -> Iterator[tuple[str, object]]:
    """Each dotted key whose values differ, with the stored value."""
    if isinstance(stored, dict) and isinstance(wanted, dict):
        for key in stored | wanted:
            yield from _differences(stored.get(key), wanted.get(key), (*path, key))
    elif stored != wanted:
        yield ".".join(path) or "description", stored

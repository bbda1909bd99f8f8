"""Changing a scenario by dotted keys, as `--set` does."""

import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from scenario.errors import InputError
from scenario.sections import contacts, disease
from scenario.sections.base import ScenarioError, Section, fold

# Setting one of these drops the others, since they say the same thing in different ways.
_ALTERNATIVES = [
    {"r0", "transmission_rate"},
    {"model", "stages"},
    {"steps", "ramp", "curve", "by_age"},
]


def as_keys(value: Any) -> Any:
    """Sections as fresh dictionaries and lists, without the keys that are not set."""
    if isinstance(value, Section):
        fields = {key: getattr(value, key) for key in type(value).model_fields}
        return {key: as_keys(item) for key, item in fields.items() if item not in (None, ())}
    if isinstance(value, Mapping):
        return {key: as_keys(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [as_keys(item) for item in value]
    return value


def parse_value(text: str) -> Any:
    """A value as TOML would read it, or else the text itself, so that words need no quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return None if fold(text) == "none" else text.strip()


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """Changes from texts of the form KEY=VALUE.

    >>> parse_settings(["disease.r0=3", "contacts.kind=regular"])
    {'disease.r0': 3, 'contacts.kind': 'regular'}
    """
    changes = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not (equals and key.strip() and text.strip()):
            raise InputError(f"--set {setting}: write KEY=VALUE, as in --set disease.r0=3.")
        changes[key.strip()] = (
            text.strip().strip("\"'") if fold(key) == "name" else parse_value(text)
        )
    return changes


def apply_changes(keys: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Set each dotted key, in place. Old keys that a change makes meaningless are dropped."""
    paths = {tuple(map(fold, key.split("."))): value for key, value in changes.items()}
    for path, value in paths.items():
        holder: Any = keys
        for depth, part in enumerate(path[:-1]):
            slot = _slot(holder, part, path)
            child = holder.get(slot) if isinstance(holder, dict) else holder[slot]
            wants_list = path[depth + 1].isdigit() and part != "degrees"
            if wants_list and not isinstance(child, list):
                child = [child] if isinstance(child, dict) else []
            elif not isinstance(child, dict | list):
                child = {"mean": child} if child and part.endswith("days") else {}
            holder[slot] = holder = child
        slot = _slot(holder, path[-1], path)
        if value is None:
            holder.pop(slot, None) if isinstance(holder, dict) else holder.pop(slot)
        else:
            holder[slot] = as_keys(value)
            for stale in _outdated(path, value):
                if isinstance(holder, dict) and (*path[:-1], stale) not in paths:
                    holder.pop(_slot(holder, stale, path), None)
    return keys


def _slot(holder: dict | list, part: str, path: tuple[str, ...]) -> Any:
    """The key or position in `holder` that `part` names. A list grows by one if asked."""
    if isinstance(holder, dict):
        return next((key for key in holder if fold(key) == part), part)
    if not part.isdecimal() or int(part[:9]) > len(holder):
        raise ScenarioError(
            f"{'.'.join(path)} can't be set: {part!r} stands where a list needs a position "
            f"from 0 to {len(holder)}, as in masks.0.coverage."
        )
    if int(part) == len(holder):
        holder.append({})
    return int(part)


def _outdated(path: tuple[str, ...], value: Any) -> set[str]:
    stale = {key for group in _ALTERNATIVES if path[-1] in group for key in group - {path[-1]}}
    if path == ("contacts", "kind"):
        return contacts.keys_unused_by(value)
    if path in (("disease", "model"), ("disease", "stages")):
        return stale | disease.keys_unused_by(value)
    return {"engine"} if path == ("ensemble", "scheduler") and fold(value) == "random" else stale

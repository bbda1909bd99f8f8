"""Changing a scenario by dotted keys, as `--set` does."""

import tomllib
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from scenario.editing.keys import KeyPath, is_number, path_of
from scenario.errors import InputError
from scenario.notes import mention
from scenario.sections import contacts, disease
from scenario.sections.base import ScenarioError, Section, fold

# Setting one of these drops the others, since they say the same thing in different ways.
_SPREAD = {"r0", "transmission_rate"}
_ALTERNATIVES = [
    _SPREAD,
    {"model", "stages"},
    {"steps", "ramp", "curve", "by_age"},
]
_MOST_ITEMS_SHOWN = 3


class Dropped(NamedTuple):
    """The `value` that was at `path`, until the key at `cause` was set."""

    path: KeyPath
    value: Any
    cause: KeyPath

    @property
    def is_form(self) -> bool:
        """Whether it is a stay's distribution, whose place a plain number took."""
        return self.path == self.cause and _is_stay(self.path, self.value)

    def __str__(self) -> str:
        key = ".".join(self.path)
        if self.is_form:
            form = {name: item for name, item in self.value.items() if fold(name) != "mean"}
            return (
                f"A plain number for {key} drops {_as_typed(form)}, so the stay is exponential. "
                f"To keep its form, set {key}.mean."
            )
        if self.path == self.cause:
            return f"A plain number for {key} replaces all of {_as_typed(self.value)}."
        return f"Setting {'.'.join(self.cause)} drops {key} = {_as_typed(self.value)}."


def _as_typed(value: Any) -> str:
    """Much as in a scenario file, with long lists cut short."""
    if isinstance(value, Mapping):
        pairs = (f"{key} = {_as_typed(item)}" for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        more = ", ..." if len(value) > _MOST_ITEMS_SHOWN else ""
        return f"[{', '.join(map(_as_typed, value[:_MOST_ITEMS_SHOWN]))}{more}]"
    return f"{value:.12g}" if isinstance(value, float) else str(value)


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
    changes: dict[str, Any] = {}
    latest: dict[KeyPath, str] = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not (equals and key.strip() and text.strip()):
            raise InputError(f"--set {setting}: write KEY=VALUE, as in --set disease.r0=3.")
        earlier = latest.get(path_of(key), setting)
        if earlier != setting:
            mention(f"{key.strip()} is set twice: {setting} replaces {earlier}.")
        latest[path_of(key)] = setting
        # Of two spellings of a key, the first one's place holds the last value.
        key = next((known for known in changes if path_of(known) == path_of(key)), key)
        changes[key.strip()] = (
            text.strip().strip("\"'") if fold(key) == "name" else parse_value(text)
        )
    return changes


def apply_changes(
    keys: dict[str, Any], changes: Mapping[str, Any], *, keep_forms: bool = False
) -> list[Dropped]:
    """Set each dotted key, in place. Returns what that dropped, beyond the values replaced.

    Old keys that a change makes meaningless are dropped, and so is a table whose place a number
    takes. With `keep_forms`, a number for a stay changes its mean alone.
    """
    dropped = []
    paths = {path_of(key): as_keys(value) for key, value in changes.items()}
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
            continue
        old = holder.get(slot) if isinstance(holder, dict) else None
        if is_number(value) and isinstance(old, dict):
            if keep_forms and _is_stay(path, old):
                value = old | {_slot(old, "mean", path): value}
            elif not _says_only_a_mean(old):
                dropped.append(Dropped(path, old, cause=path))
        holder[slot] = value
        for stale in sorted(_outdated(path, value)):
            stale_path = (*path[:-1], stale)
            if isinstance(holder, dict) and stale_path not in paths:
                old = holder.pop(_slot(holder, stale, path), None)
                if old is not None and stale not in _SPREAD:
                    dropped.append(Dropped(stale_path, old, cause=path))
    return dropped


def replaces(path: KeyPath, other: KeyPath) -> bool:
    """Whether two keys are the same, or say the same thing in different ways."""
    ends = {path[-1], other[-1]}
    alike = len(ends) == 1 or any(ends <= group for group in _ALTERNATIVES)
    return alike and path[:-1] == other[:-1]


def _is_stay(path: KeyPath, table: dict[str, Any]) -> bool:
    return path[-1].endswith("days") and "mean" in map(fold, table)


def _says_only_a_mean(table: dict[str, Any]) -> bool:
    return all(fold(key) == "mean" or fold(item) == "exponential" for key, item in table.items())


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

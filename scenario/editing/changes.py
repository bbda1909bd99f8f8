"""Changing a scenario by dotted keys, as `--set` does."""

import tomllib
from collections.abc import Container, Iterable, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from scenario.basics.errors import InputError
from scenario.basics.notes import mention
from scenario.editing.keys import KeyPath, is_number, is_position, path_of
from scenario.sections.base import UNLESS_DEFAULT, Keys, ScenarioError, Section, fold
from scenario.sections.contacts import keys_unused_by_kind
from scenario.sections.disease import keys_unused_by_model
from scenario.sections.files import PyramidFile, names_a_file

# A table or a list among a scenario's keys.
_Holder = Keys | list[Any]

# Setting one of these drops the others, since they say the same thing in different ways.
_SPREAD = {"r0", "transmission_rate"}
_ALTERNATIVES = [
    _SPREAD,
    {"model", "stages"},
    {"steps", "ramp", "curve", "weekly", "by_age", "column"},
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


def _as_typed(value: object) -> str:
    """Much as in a scenario file, with long lists cut short."""
    if isinstance(value, Mapping):
        pairs = (f"{key} = {_as_typed(item)}" for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        more = ", ..." if len(value) > _MOST_ITEMS_SHOWN else ""
        return f"[{', '.join(map(_as_typed, value[:_MOST_ITEMS_SHOWN]))}{more}]"
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def as_keys(value: object) -> Any:
    """Sections as fresh dictionaries and lists, without the keys that are not set."""
    if isinstance(value, Section):
        keys = [key for key in type(value).model_fields if _is_set(value, key)]
        return {key: as_keys(getattr(value, key)) for key in keys}
    if isinstance(value, Mapping):
        return {key: as_keys(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [as_keys(item) for item in value]
    return value


def _is_set(section: Section, key: str) -> bool:
    field = type(section).model_fields[key]
    value = getattr(section, key)
    if UNLESS_DEFAULT in field.metadata:
        return value != field.get_default(call_default_factory=True)
    return value not in (None, ())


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
        key = key.strip()
        path = path_of(key)
        earlier = latest.get(path, setting)
        if earlier != setting:
            mention(f"{key} is set twice: {setting} replaces {earlier}.")
        latest[path] = setting
        # Of two spellings of a key, the first one's place holds the last value.
        key = next((known for known in changes if path_of(known) == path), key)
        if path == ("name",):  # which is text even if it looks like a number or a date
            changes[key] = text.strip().strip("\"'")
        else:
            changes[key] = parse_value(text)
    return changes


def apply_changes(
    keys: Keys, changes: Mapping[str, object], *, keep_forms: bool = False
) -> list[Dropped]:
    """Set each dotted key, in place. Returns what that dropped, beyond the values replaced.

    Old keys that a change makes meaningless are dropped, and so is a table whose place a number
    takes. With `keep_forms`, a number for a stay changes its mean alone.
    """
    dropped = []
    values = {path_of(key): as_keys(value) for key, value in changes.items()}
    for path, value in values.items():
        holder = _holder_of(keys, path)
        if isinstance(holder, list):
            _set_item(holder, path, value)
        elif value is None:
            holder.pop(_spelling(holder, path[-1]), None)
        else:
            dropped += _set_key(holder, path, value, keep_forms=keep_forms)
            dropped += _drop_outdated(holder, path, value, also_set=values.keys())
    return dropped


def _holder_of(keys: Keys, path: KeyPath) -> _Holder:
    """The table or list that holds the path's last part. What is missing on the way is made."""
    holder: _Holder = keys
    for part, next_part in pairwise(path):
        if isinstance(holder, dict):
            key = _spelling(holder, part)
            holder[key] = _as_holder(holder.get(key), part, next_part)
            holder = holder[key]
        else:
            position = _position(holder, part, path)
            holder[position] = _as_holder(holder[position], part, next_part)
            holder = holder[position]
    return holder


def _as_holder(value: object, part: str, next_part: str) -> _Holder:
    """The value at `part`, in a form that can hold `next_part`."""
    if isinstance(value, list):
        return value
    if isinstance(value, str | Path) and next_part in PyramidFile.model_fields:
        return {"path": value}  # a part of that file is being chosen
    # Among degrees and among a file's columns, numbers are keys and not positions.
    if next_part.isdigit() and part not in ("degrees", "where"):
        return [value] if isinstance(value, dict) else []
    if isinstance(value, dict):
        return value
    is_plain_stay = value and part.endswith("days")
    return {"mean": value} if is_plain_stay else {}


def _set_item(items: list[Any], path: KeyPath, value: object) -> None:
    position = _position(items, path[-1], path)
    if value is None:
        del items[position]
    else:
        items[position] = value


def _set_key(table: Keys, path: KeyPath, value: object, *, keep_forms: bool) -> list[Dropped]:
    key = _spelling(table, path[-1])
    old = table.get(key)
    table[key] = value
    if isinstance(old, dict) and names_a_file(old) and isinstance(value, str | Path):
        # The choices were made for the old file.
        choices = [name for name in old if fold(name) != "path"]
        return [Dropped(path=(*path, name), value=old[name], cause=path) for name in choices]
    if not (is_number(value) and isinstance(old, dict)):
        return []
    if keep_forms and _is_stay(path, old):
        table[key] = old | {_spelling(old, "mean"): value}
        return []
    return [] if _says_only_a_mean(old) else [Dropped(path=path, value=old, cause=path)]


def _drop_outdated(
    table: Keys, path: KeyPath, value: object, *, also_set: Container[KeyPath]
) -> list[Dropped]:
    """Remove the keys beside `path` that its new value makes meaningless."""
    dropped = []
    for stale in sorted(_outdated(path, value)):
        stale_path = (*path[:-1], stale)
        if stale_path in also_set:
            continue
        old = table.pop(_spelling(table, stale), None)
        # Setting r0 or the transmission rate is plainly meant to replace the other.
        if old is not None and stale not in _SPREAD:
            dropped.append(Dropped(path=stale_path, value=old, cause=path))
    return dropped


def replaces(path: KeyPath, other: KeyPath) -> bool:
    """Whether two keys are the same, or say the same thing in different ways."""
    ends = {path[-1], other[-1]}
    alike = len(ends) == 1 or any(ends <= group for group in _alternatives_at(path))
    return alike and path[:-1] == other[:-1]


def _alternatives_at(path: KeyPath) -> list[set[str]]:
    """The user's own parameters and columns can have any names, and none stands for another."""
    return [] if path[0] == "parameters" or "where" in path else _ALTERNATIVES


def _is_stay(path: KeyPath, table: Keys) -> bool:
    return path[-1].endswith("days") and "mean" in map(fold, table)


def _says_only_a_mean(table: Keys) -> bool:
    return all(fold(key) == "mean" or fold(item) == "exponential" for key, item in table.items())


def _spelling(table: Keys, part: str) -> str:
    """The key that `part` names, as the table already spells it."""
    return next((key for key in table if fold(key) == part), part)


def _position(items: list[Any], part: str, path: KeyPath) -> int:
    """The position that `part` names. The list grows by one if that is just past its end."""
    if not is_position(part, below=len(items) + 1):
        raise ScenarioError(
            f"{'.'.join(path)} can't be set: {part!r} stands where a list needs a position "
            f"from 0 to {len(items)}, as in masks.0.coverage."
        )
    if int(part) == len(items):
        items.append({})
    return int(part)


def _outdated(path: KeyPath, value: object) -> set[str]:
    if path == ("contacts", "kind"):
        return keys_unused_by_kind(value)
    if path == ("ensemble", "scheduler") and fold(value) == "random":
        return {"engine"}
    key = path[-1]
    groups = [group for group in _alternatives_at(path) if key in group]
    alternatives = {other for group in groups for other in group - {key}}
    if path in (("disease", "model"), ("disease", "stages")):
        return alternatives | keys_unused_by_model(value)
    return alternatives

"""Dotted keys, such as `masks.0.coverage`: where they lead, and which numbers they take."""

from collections.abc import Mapping
from functools import lru_cache
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from scenario.sections.base import Section, fold

KeyPath = tuple[str, ...]


def path_of(key: str) -> KeyPath:
    """The parts of a key, whatever its spelling."""
    return tuple(fold(part) for part in key.split("."))


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def value_at(holder: Any, path: KeyPath) -> Any:
    """What a key holds in sections, tables and lists; None if it is not set."""
    for part in path:
        if isinstance(holder, Section | Mapping):
            holder = {fold(key): value for key, value in dict(holder).items()}.get(part)
        elif isinstance(holder, list | tuple) and part.isdecimal() and int(part[:9]) < len(holder):
            holder = holder[int(part)]
        else:
            return None
    return holder


def takes_whole_numbers(section: Section, path: KeyPath) -> bool:
    """Whether the only numbers that the key's type allows are whole.

    >>> from scenario import Scenario
    >>> town = Scenario(disease={"r0": 2})
    >>> [takes_whole_numbers(town, path_of(key)) for key in ("regions.0.size", "disease.r0")]
    [True, False]
    """
    numbers = _numbers_at(type(section), path)
    if numbers == {int, float}:
        # It depends on the form in use: `degrees` is a list of counts, or a table of shares.
        return isinstance(value_at(section, path), int)
    return numbers == {int}


@lru_cache  # a study asks at each of its points
def _numbers_at(section: type[Section], path: KeyPath) -> frozenset[type]:
    return frozenset(_types_at(section, path) & {int, float})


def _types_at(annotation: Any, path: KeyPath) -> set[Any]:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _types_at(arguments[0], path)
    if origin in (Union, UnionType):
        return {found for choice in arguments for found in _types_at(choice, path)}
    if not path:
        return {origin or annotation}
    part, rest = path[0], path[1:]
    if origin is Mapping:
        return _types_at(arguments[1], rest)
    if origin is tuple and arguments[-1] is Ellipsis:
        # A list of one may be written without its position, as in masks.coverage.
        return _types_at(arguments[0], rest if part.isdecimal() else path)
    if origin is tuple:
        by_position = {str(position): item for position, item in enumerate(arguments)}
        return _types_at(by_position.get(part), rest)
    if field := getattr(annotation, "model_fields", {}).get(part):
        return _types_at(field.annotation, rest)
    return set()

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


def is_position(part: str, *, below: int) -> bool:
    """Whether a part of a key is a position in a list of this length."""
    # No list is longer than nine digits, and `int` refuses thousands of them.
    return part.isdecimal() and int(part[:9]) < below


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def value_at(holder: Any, path: KeyPath) -> Any:
    """What a key holds in sections, tables and lists; None if it is not set."""
    for part in path:
        if isinstance(holder, Section | Mapping):
            holder = {fold(key): value for key, value in dict(holder).items()}.get(part)
        elif isinstance(holder, list | tuple) and is_position(part, below=len(holder)):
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
    return frozenset({int, float} & _types_at(section, path))


def _types_at(annotation: object, path: KeyPath) -> set[object]:
    """The types that an annotation allows at a path within it, through all of its unions."""
    origin = get_origin(annotation)
    arguments = get_args(annotation)
    if origin is Annotated:
        return _types_at(arguments[0], path)
    if origin in (Union, UnionType):
        return {found for choice in arguments for found in _types_at(choice, path)}
    if not path:
        return {origin or annotation}
    part = path[0]
    rest = path[1:]
    if origin is Mapping:
        _, value_type = arguments
        return _types_at(value_type, rest)
    if origin is tuple and arguments[-1] is Ellipsis:
        # A list of one may be written without its position, as in masks.coverage.
        return _types_at(arguments[0], rest if part.isdecimal() else path)
    if origin is tuple:
        by_position = {str(position): item for position, item in enumerate(arguments)}
        return _types_at(by_position.get(part), rest)
    fields = getattr(annotation, "model_fields", {})
    return _types_at(fields[part].annotation, rest) if part in fields else set()

"""A checksum of a user's classes and functions, so that changed code makes it other work.

It is taken from the code that is loaded. A source file may have been edited since it was imported,
and a notebook or the prompt has none.
"""

import dataclasses
import functools
import hashlib
import inspect
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any

import numpy as np
import pandas as pd

# Their versions are stored with the work.
_FRAMEWORK = {"abm", "aggregate", "experiments", "scenario", "mesa", *sys.stdlib_module_names}
_PLAIN = (str, bytes, int, float, complex, np.generic, type(None))


def code_checksum(value: Any) -> str:
    """The same in every process. It covers the functions and plain values that the code names."""
    return hashlib.sha256("\n".join(_describe(value, seen={})).encode()).hexdigest()


def _describe(value: Any, seen: dict[int, Any]) -> Iterator[str]:
    if isinstance(value, _PLAIN):
        yield repr(value)
    elif isinstance(value, set | frozenset):  # whose order differs between processes
        yield from sorted("\n".join(_describe(item, dict(seen))) for item in value)
    elif id(value) not in seen:
        # Only what encloses a value counts as seen, so sharing an object changes nothing.
        yield f"{type(value).__name__}("
        for part in _parts(value):
            yield from _describe(part, seen | {id(value): value})
        yield ")"


def _parts(value: Any) -> list[Any]:
    """All that decides what a value does. Any other object is known by its type alone."""
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, np.ndarray):
        return [value.tolist()]
    if isinstance(value, pd.Series | pd.DataFrame):
        return [value.to_csv()]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_exceptiontable, value.co_names, value.co_consts]
    if isinstance(value, type):
        return [_members(base) for base in value.__mro__ if _package(base) not in _FRAMEWORK]
    if isinstance(value, functools.partial | functools.partialmethod):
        return [value.func, value.args, value.keywords]
    if isinstance(value, functools.cached_property):
        return [value.func]
    if isinstance(value, property):
        return [value.fget, value.fset]
    if inspect.ismethod(value):
        return [value.__func__, value.__self__]
    if isinstance(value, FunctionType) and _package(value) not in _FRAMEWORK:
        defaults = value.__defaults__, value.__kwdefaults__
        return [value.__code__, defaults, _named_values(value), _wrapped(value)]
    if _package(type(value)) in _FRAMEWORK or _is_installed(type(value)):
        return [_wrapped(value)]
    if dataclasses.is_dataclass(value):
        return [type(value), [getattr(value, field.name) for field in dataclasses.fields(value)]]
    return [type(value)]


def _wrapped(value: Any) -> Any:
    """What a decorator such as `staticmethod` or `cache` was given."""
    return getattr(value, "__wrapped__", None)


def _members(cls: type) -> dict[str, Any]:
    """Without Python's own entries, some of which appear only once the class is used."""
    members = vars(cls).items()
    return {name: item for name, item in members if callable(item) or not name.startswith("__")}


def _named_values(function: FunctionType) -> list[Any]:
    """What a function takes from around it, without the insides of other installed packages."""
    names = sorted(_names(function.__code__))
    values = [function.__globals__[name] for name in names if name in function.__globals__]
    for cell in function.__closure__ or ():
        try:
            values.append(cell.cell_contents)
        except ValueError:  # not assigned yet
            continue

    def is_users(value: Any) -> bool:
        if not (callable(value) or inspect.ismodule(value)):
            return True
        return _package(value) == _package(function) or not _is_installed(value)

    values = list(filter(is_users, values))
    modules = [vars(value) for value in values if inspect.ismodule(value)]
    attributes = [module[name] for module in modules for name in names if name in module]
    return [*values, *filter(is_users, attributes)]


def _names(code: CodeType) -> set[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


def _package(value: Any) -> str:
    module = value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", None)
    return str(module).partition(".")[0]


def _is_installed(value: Any) -> bool:
    package = _package(value)
    file = getattr(sys.modules.get(package), "__file__", None) or ""
    return package in _FRAMEWORK or "site-packages" in file or "dist-packages" in file

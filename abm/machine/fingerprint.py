"""A digest of all that goes into a compiled function.

Numba builds into a function the functions that it calls and the constants that it reads, whichever
files they come from. So the digest follows the names in the code, and needs no list of files.
"""

import dis
import hashlib
import inspect
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np
from numba.core.dispatcher import Dispatcher
from numba.extending import is_jitted


def fingerprint(compiled: Dispatcher) -> str:
    """Changes with the function, with any that it calls, and with any constant that they read."""
    description = "\n".join(_describe_value(compiled, seen=[]))
    return hashlib.sha256(description.encode()).hexdigest()


def _describe_value(value: Any, seen: list[Dispatcher]) -> Iterator[str]:
    """Lines that are the same in every process. `seen` holds the functions described so far."""
    if is_jitted(value):
        yield from _describe_function(value, seen)
    elif isinstance(value, CodeType):
        yield f"{value.co_code.hex()} {value.co_names} {value.co_varnames}"
        yield from _describe_value(value.co_consts, seen)
    elif isinstance(value, tuple):
        yield f"tuple of {len(value)} {getattr(value, '_fields', '')}"
        for item in value:
            yield from _describe_value(item, seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {value.tobytes().hex()}"
    elif isinstance(value, ModuleType):
        yield _source_digest(value.__name__)
    elif callable(value) and hasattr(value, "__name__"):
        # A class, an intrinsic or a library's function is known by the file that defines it.
        yield f"{value.__name__} {_source_digest(getattr(value, '__module__', None))}"
    else:
        yield repr(value)


def _describe_function(compiled: Dispatcher, seen: list[Dispatcher]) -> Iterator[str]:
    if compiled in seen:
        yield f"function {seen.index(compiled)}"
        return
    seen.append(compiled)
    function = compiled.py_func
    yield f"{sorted(compiled.targetoptions.items())} {compiled.locals}"
    yield from _describe_value(function.__code__, seen)
    yield from _describe_value(function.__defaults__, seen)
    for cell in function.__closure__ or ():
        yield from _describe_value(cell.cell_contents, seen)
    for name, *attributes in _global_names(function.__code__):
        value = function.__globals__.get(name)  # None for a built-in
        for attribute in attributes:
            if inspect.ismodule(value):
                value = getattr(value, attribute)
        yield from _describe_value(value, seen)


@cache
def _global_names(code: CodeType) -> list[list[str]]:
    """Each global that the code reads, with its attributes: `draws.GAP` is ["draws", "GAP"]."""
    names: list[list[str]] = []
    in_a_name = False
    for instruction in dis.get_instructions(code):
        if instruction.opname == "LOAD_GLOBAL":
            names.append([instruction.argval])
            in_a_name = True
        elif in_a_name and instruction.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            names[-1].append(instruction.argval)
        elif instruction.opname != "EXTENDED_ARG":
            in_a_name = False
    for constant in code.co_consts:
        if isinstance(constant, CodeType):  # an inner function or a comprehension
            names += _global_names(constant)
    return names


@cache
def _source_digest(module: str | None) -> str:
    file = getattr(sys.modules.get(module or ""), "__file__", None) or ""
    if not file.endswith(".py"):
        return str(module)
    return hashlib.sha256(Path(file).read_bytes()).hexdigest()

"""Public names that are imported when first used, so that importing a package takes no time.

A package lists them once, as the imports of its `__init__.pyi`, which is what type checkers and
editors read.
"""

import ast
import sys
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType


def public_names(
    package: str, init_file: str
) -> tuple[list[str], Callable[[str], object], Callable[[], list[str]]]:
    """The package's `__all__`, `__getattr__` and `__dir__`."""
    homes = _homes(Path(init_file).with_suffix(".pyi"))

    def load(name: str) -> object:
        if name not in homes:
            return _submodule(package, name)
        value = getattr(import_module(homes[name]), name)
        setattr(sys.modules[package], name, value)  # so that Python finds it at once next time
        return value

    def listing() -> list[str]:
        return sorted(homes)

    return listing(), load, listing


def _submodule(package: str, name: str) -> ModuleType:
    """So that `aggregate.models` is there after `import aggregate`, whatever was used before."""
    could_be_one = name.isidentifier() and not name.startswith("_")
    if not (could_be_one and find_spec(f"{package}.{name}")):
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    return import_module(f"{package}.{name}")


def _homes(stub: Path) -> dict[str, str]:
    """The module that each name is imported from."""
    homes: dict[str, str] = {}
    for statement in ast.parse(stub.read_bytes()).body:
        if not (isinstance(statement, ast.ImportFrom) and statement.module):
            continue
        names = [alias.name for alias in statement.names]
        if names == ["*"]:
            names = import_module(statement.module).__all__
        homes |= dict.fromkeys(names, statement.module)
    return homes

"""All that joins agents and equations, or faces a person."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.solution import Solution, solve
    from experiments.validation import Validation, validate

__all__ = ["Solution", "Validation", "solve", "validate"]

# Loaded on first use, so that the command line starts at once.
_HOMES = {
    "solution": ("Solution", "solve"),
    "validation": ("Validation", "validate"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

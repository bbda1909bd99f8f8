"""All that joins agents and equations, or faces a person."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.calibration.calibrate import Calibration, calibrate
    from experiments.solution import Solution, solve
    from experiments.storage.loading import load
    from experiments.sweeps.compare import Comparison, compare
    from experiments.sweeps.sobol import Sensitivity, sensitivity
    from experiments.sweeps.sweep import Sweep, sweep
    from experiments.validation import validate
    from experiments.verdicts.result import Validation

__all__ = [
    "Calibration",
    "Comparison",
    "Sensitivity",
    "Solution",
    "Sweep",
    "Validation",
    "calibrate",
    "compare",
    "load",
    "sensitivity",
    "solve",
    "sweep",
    "validate",
]

# Loaded on first use, so that the command line starts at once.
_HOMES = {
    "calibration.calibrate": ("Calibration", "calibrate"),
    "solution": ("Solution", "solve"),
    "storage.loading": ("load",),
    "sweeps.compare": ("Comparison", "compare"),
    "sweeps.sobol": ("Sensitivity", "sensitivity"),
    "sweeps.sweep": ("Sweep", "sweep"),
    "validation": ("validate",),
    "verdicts.result": ("Validation",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

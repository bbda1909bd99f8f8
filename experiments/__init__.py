"""All that joins agents and equations, or faces a person."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.calibration.calibrate import Calibration, calibrate
    from experiments.figures.compartments import plot_rolling_forecasts, plot_sir, plot_sird
    from experiments.figures.forecasts import plot_backtest, plot_forecast
    from experiments.figures.gompertz import plot_gompertz, plot_settling
    from experiments.figures.reproduction import plot_rt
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
    "plot_backtest",
    "plot_forecast",
    "plot_gompertz",
    "plot_rolling_forecasts",
    "plot_rt",
    "plot_settling",
    "plot_sir",
    "plot_sird",
    "sensitivity",
    "solve",
    "sweep",
    "validate",
]

# Loaded on first use, so that the command line starts at once.
_HOMES = {
    "calibration.calibrate": ("Calibration", "calibrate"),
    "figures.compartments": ("plot_rolling_forecasts", "plot_sir", "plot_sird"),
    "figures.forecasts": ("plot_backtest", "plot_forecast"),
    "figures.gompertz": ("plot_gompertz", "plot_settling"),
    "figures.reproduction": ("plot_rt",),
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

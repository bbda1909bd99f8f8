"""All that joins agents and equations, or faces a person."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.calibration.calibrate import calibrate
    from experiments.figures.reported.compartments import (
        plot_rolling_forecasts,
        plot_sir,
        plot_sird,
    )
    from experiments.figures.reported.forecasts import plot_backtest, plot_forecast
    from experiments.figures.reported.gompertz import plot_gompertz, plot_settling
    from experiments.figures.reported.reproduction import plot_rt
    from experiments.solution import solve
    from experiments.storage.loading import load
    from experiments.sweeps.compare import compare
    from experiments.sweeps.sobol import sensitivity
    from experiments.sweeps.sweep import sweep
    from experiments.validation import validate

__all__ = [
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
    "calibration.calibrate": ("calibrate",),
    "figures.reported.compartments": ("plot_rolling_forecasts", "plot_sir", "plot_sird"),
    "figures.reported.forecasts": ("plot_backtest", "plot_forecast"),
    "figures.reported.gompertz": ("plot_gompertz", "plot_settling"),
    "figures.reported.reproduction": ("plot_rt",),
    "solution": ("solve",),
    "storage.loading": ("load",),
    "sweeps.compare": ("compare",),
    "sweeps.sobol": ("sensitivity",),
    "sweeps.sweep": ("sweep",),
    "validation": ("validate",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

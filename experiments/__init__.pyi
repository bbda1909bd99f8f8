# The public names. Type checkers read this file, and so does __init__.py.

from experiments.api.calibrate import calibrate as calibrate
from experiments.api.compare import compare as compare
from experiments.api.sensitivity import sensitivity as sensitivity
from experiments.api.solve import solve as solve
from experiments.api.sweep import sweep as sweep
from experiments.api.validate import validate as validate
from experiments.figures.reported.compartments import (
    plot_rolling_forecasts as plot_rolling_forecasts,
)
from experiments.figures.reported.compartments import plot_sir as plot_sir
from experiments.figures.reported.compartments import plot_sird as plot_sird
from experiments.figures.reported.forecasts import plot_backtest as plot_backtest
from experiments.figures.reported.forecasts import plot_forecast as plot_forecast
from experiments.figures.reported.gompertz import plot_gompertz as plot_gompertz
from experiments.figures.reported.gompertz import plot_settling as plot_settling
from experiments.figures.reported.nowcasts import plot_nowcast as plot_nowcast
from experiments.figures.reported.periods import plot_periods as plot_periods
from experiments.figures.reported.reproduction import plot_rt as plot_rt
from experiments.storage.loading import load as load

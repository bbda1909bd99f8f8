"""Gompertz curves, forecasts and backtests."""

from aggregate.growth.curve import Gompertz
from aggregate.growth.forecasting.backtest import Backtest, backtest
from aggregate.growth.forecasting.forecast import Forecast, forecast
from aggregate.growth.gompertz import GompertzFit, fit_gompertz
from aggregate.growth.refits import fit_gompertz_pieces, gompertz_settling

__all__ = [
    "Backtest",
    "Forecast",
    "Gompertz",
    "GompertzFit",
    "backtest",
    "fit_gompertz",
    "fit_gompertz_pieces",
    "forecast",
    "gompertz_settling",
]

"""Gompertz curves, forecasts and backtests."""

from aggregate.growth.curve import Gompertz
from aggregate.growth.gompertz import GompertzFit, fit_gompertz

__all__ = ["Gompertz", "GompertzFit", "fit_gompertz"]

"""Gompertz curves, forecasts and backtests."""

"""Short-term forecasts, and backtests of them."""

"""Figures, one subject a module. Each function takes `ax=` and returns the figure."""

"""Equations: twins, classic models, Gompertz curves, R(t), and reported data."""

"""Deterministic twins: the equations that a scenario implies."""

"""Deterministic models with their own parameters, and their fits to reported data."""

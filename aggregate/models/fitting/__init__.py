"""Fitting compartment models to reported series."""

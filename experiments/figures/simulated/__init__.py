"""Figures of ensembles, twins and parameter studies."""

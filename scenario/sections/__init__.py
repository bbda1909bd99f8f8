"""The tables of a scenario file, one subject a module."""

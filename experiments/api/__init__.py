"""The public functions, a module each. What they return is in `results`."""

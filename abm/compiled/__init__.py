"""The same model compiled with numba. For one seed it gives the same epidemic."""

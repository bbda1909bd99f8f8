"""The systems of equations that are too long for a twin's own module, or that twins share."""

"""The points of parameter studies: choosing them, working through them, and Sobol indices."""

"""Splitting the gap between the textbook ODE and the plain ensemble mean into measured causes."""

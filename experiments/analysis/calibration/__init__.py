"""Fitting scenario keys to reported data: first with a twin, then with the agents."""

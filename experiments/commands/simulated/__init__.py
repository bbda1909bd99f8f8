"""The commands that take a scenario or run agents."""

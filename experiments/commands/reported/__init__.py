"""The commands that take reported data."""

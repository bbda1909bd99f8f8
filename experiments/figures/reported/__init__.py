"""Figures of reported data, and of what is fitted to it."""

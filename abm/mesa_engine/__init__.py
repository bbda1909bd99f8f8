"""The model as Mesa agents: its readable definition, open to subclassing."""

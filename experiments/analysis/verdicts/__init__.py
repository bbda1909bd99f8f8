"""Whether a twin agrees with the agents."""

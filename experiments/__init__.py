"""All that joins agents and equations, or faces a person."""

"""Contact networks as arrays: generated, or taken from graphs and files."""

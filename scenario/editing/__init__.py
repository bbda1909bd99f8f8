"""A scenario as plain keys: changing them, and reading and writing them as files."""

"""What every other part stands on: errors, notes, limits, and values that change in time."""

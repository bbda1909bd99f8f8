"""The judging and sampling that compute. Nothing here draws, prints or writes a report."""

"""All that `experiments` may use of `aggregate` besides its public names. Re-exports only."""

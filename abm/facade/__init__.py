"""All that `experiments` may use of `abm` besides its public names. Re-exports only."""

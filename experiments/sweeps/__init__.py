"""Parameter studies: sweeps, sensitivity indices, and paired comparisons."""

"""Many runs of one scenario, and their averages."""

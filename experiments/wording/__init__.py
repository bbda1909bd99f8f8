"""Numbers and findings in plain words, for figures, reports and the terminal alike."""

"""Reports, as single HTML files that need no network, and their tables as text."""

"""The live page: one run in the browser, a day at a time."""

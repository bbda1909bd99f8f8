"""A general reader of tables and text, however they were saved. It knows nothing of epidemics."""

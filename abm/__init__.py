"""People on a contact network: the Mesa model, the compiled engine, and ensembles."""

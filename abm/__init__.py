"""People on a contact network: the Mesa model, the compiled engine, and ensembles."""

from scenario.lazy import public_names

# The names, and the module of each, are listed in __init__.pyi.
__all__, __getattr__, __dir__ = public_names(__name__, __file__)

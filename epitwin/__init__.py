"""Agent-based epidemics on contact networks, checked against their deterministic twins.

Here are the public names of `scenario`, `abm`, `aggregate` and `experiments`. Each is imported
when it is first used.

Examples
--------
>>> import epitwin
>>> town = epitwin.Scenario(population={"size": 500}, disease={"r0": 3})
>>> len(epitwin.run_ensemble(town, runs=20).outcomes)
20
"""

from epitwin._hiding import refuse_hidden_packages

# First, since importing a user's own scenario.py would run it.
refuse_hidden_packages()

from scenario.lazy import public_names  # noqa: E402

__all__, _load, __dir__ = public_names(__name__, __file__)


def __getattr__(name: str) -> object:
    if name == "__version__":
        from importlib import metadata  # which takes longer to import than all the rest

        return metadata.version("epitwin")
    return _load(name)

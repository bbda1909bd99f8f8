"""People on a contact network: the Mesa model, the compiled engine, and ensembles."""

from typing import TYPE_CHECKING, Any

from abm.ensembles.api import run_ensemble
from abm.ensembles.result import Ensemble

if TYPE_CHECKING:
    from abm.mesa_engine.model import EpidemicModel
    from abm.mesa_engine.person import Person

__all__ = ["Ensemble", "EpidemicModel", "Person", "run_ensemble"]


def __getattr__(name: str) -> Any:
    # Mesa takes a second to import, which compiled runs and their workers need not wait for.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from abm.mesa_engine import model

    return getattr(model, name)

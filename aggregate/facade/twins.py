"""Solving and fitting twins."""

from aggregate.solver import solve_ode
from aggregate.twins.catalogue import NAMES, PREDICTIONS, attempt, predict
from aggregate.twins.effective import EffectiveFit, effective_fit
from aggregate.twins.gompertz import gompertz, gompertz_backtest
from aggregate.twins.stratified import stratified
from aggregate.twins.twin import NotApplicable, Twin

__all__ = [
    "NAMES",
    "PREDICTIONS",
    "EffectiveFit",
    "NotApplicable",
    "Twin",
    "attempt",
    "effective_fit",
    "gompertz",
    "gompertz_backtest",
    "predict",
    "solve_ode",
    "stratified",
]

"""Individual infectiousness, which is gamma distributed, as a few classes."""

from typing import NamedTuple

import numpy as np
from scipy import special

from aggregate.twins.parts.gauss import gauss_rule

# Bins grow by one of these factors from one to the next.
_BIN_RATIO, _WIDE_RATIO = 1.7, 3.5
_FINE_BINS = 2000


class InfectiousnessClasses(NamedTuple):
    shares: np.ndarray
    levels: np.ndarray  # ν, whose mean is 1


ALL_ALIKE = InfectiousnessClasses(shares=np.ones(1), levels=np.ones(1))


def binned_classes(dispersion: float | None, *, wide: bool = False) -> InfectiousnessClasses:
    """Bins that reach far into the tail, on which the chance of a take-off depends."""
    if dispersion is None:
        return ALL_ALIKE
    # The bins span all but the first and the last hundredth of transmission.
    low, high = special.gammaincinv(dispersion + 1, [0.01, 0.99])
    ratio = _WIDE_RATIO if wide else _BIN_RATIO
    count = max(4, int(np.ceil(np.log(high / low) / np.log(ratio))))
    return _at_their_means(np.array([0, *np.geomspace(low, high, count + 1), np.inf]), dispersion)


def gauss_classes(dispersion: float, *, count: int, exposure: float) -> InfectiousnessClasses:
    """A Gauss rule for x = νe/(1 + νe), where e is a typical edge's hazard · infectious days.

    With an exponential stay, x is the chance of passing the disease along the edge. So that chance
    is exact in any number of classes, and other stays and weights need only a few.
    """
    exposure = float(np.clip(exposure, 1e-3, 1e3))
    # Even steps in transmission resolve the tail, which holds few people.
    edges = special.gammaincinv(dispersion + 1, np.linspace(0, 1, _FINE_BINS + 1))
    edges = np.union1d(edges, special.gammaincinv(dispersion, np.linspace(0, 1, _FINE_BINS + 1)))
    fine = _at_their_means(edges, dispersion)
    x = fine.levels * exposure / (1 + fine.levels * exposure)
    nodes, weights = gauss_rule(x, fine.shares, count)
    return InfectiousnessClasses(shares=weights, levels=nodes / (1 - nodes) / exposure)


def _at_their_means(edges: np.ndarray, dispersion: float) -> InfectiousnessClasses:
    """The edges are in units of 1/dispersion."""
    shares = np.diff(special.gammainc(dispersion, edges))
    transmission = np.diff(special.gammainc(dispersion + 1, edges))
    has_people = (shares > 1e-12) & (transmission >= 0)
    return InfectiousnessClasses(shares[has_people], transmission[has_people] / shares[has_people])

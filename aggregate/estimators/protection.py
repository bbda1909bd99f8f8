"""What vaccines and masks do to a well-mixed epidemic, in closed form.

Herd immunity needs a coverage of (1 − 1/R0)/efficacy. For masks, people fall into groups g: one for
each type, and the unmasked. A group has the share μ_g, and lets ν1_g of the virus out and ν2_g in.
R0 is multiplied by

    (Σ μ_g ν1_g)(Σ μ_g ν2_g)     if wearers are drawn anew at each contact (Ballester, 2021)
    Σ μ_g ν1_g ν2_g              if they are always the same people

With fixed wearers, each group's attack rate z_g follows from the virus that is shed in all, v:

    z_g = 1 − exp(−R0 ν2_g v)          v = Σ μ_g ν1_g z_g
"""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np
from scipy.optimize import brentq

from aggregate.models.compartments import final_size
from aggregate.parameters import FACTOR, POSITIVE_SHARE, SHARE, check_choice
from scenario import InputError

Wearers = Literal["per_contact", "fixed"]
ByMask: TypeAlias = float | Sequence[float]
OUTWARD_PASSAGE = 0.05
INWARD_PASSAGE = 0.7


class _MaskGroups(NamedTuple):
    """μ, ν1 and ν2. Each has a value for each type of mask, and then one for the unmasked."""

    shares: np.ndarray
    outward: np.ndarray
    inward: np.ndarray


def herd_immunity_coverage(r0: float, *, efficacy: float = 1.0) -> float:
    """Share to vaccinate so that a case infects fewer than one; above 1 if out of reach.

    Examples
    --------
    >>> round(herd_immunity_coverage(3.28), 3)
    0.695
    """
    FACTOR.check(r0=r0)
    POSITIVE_SHARE.check(efficacy=efficacy)
    return (1 - 1 / max(r0, 1)) / efficacy


def mask_factor(
    coverage: ByMask,
    *,
    outward_passage: ByMask = OUTWARD_PASSAGE,
    inward_passage: ByMask = INWARD_PASSAGE,
    wearers: Wearers = "per_contact",
) -> float:
    """The factor by which masks multiply a well-mixed R0.

    Parameters
    ----------
    coverage
        μ, the share of people who wear one; a list for several types of mask.
    outward_passage, inward_passage
        ν1 and ν2, the shares of the virus that get out and in; lists for several types.
    wearers
        "per_contact" draws the wearers anew at each contact: ξ = (1 − μ + μν1)(1 − μ + μν2).
        With "fixed" they are always the same people: 1 − μ + μν1ν2.

    Examples
    --------
    >>> round(mask_factor(0.5), 3), round(mask_factor(0.5, wearers="fixed"), 4)
    (0.446, 0.5175)
    """
    groups = _mask_groups(coverage, outward_passage, inward_passage)
    if _are_fixed(wearers):
        return float(groups.shares @ (groups.outward * groups.inward))
    return float((groups.shares @ groups.outward) * (groups.shares @ groups.inward))


def final_size_with_masks(
    r0: float,
    *,
    coverage: ByMask,
    outward_passage: ByMask = OUTWARD_PASSAGE,
    inward_passage: ByMask = INWARD_PASSAGE,
    wearers: Wearers = "per_contact",
) -> float:
    """The share ever infected after a tiny introduction. The arguments are as in `mask_factor`.

    Fixed wearers are infected less often than others, so each group has its own final size.

    Examples
    --------
    >>> round(final_size_with_masks(4, coverage=0.5, wearers="fixed"), 3)
    0.758
    """
    FACTOR.check(r0=r0)
    masked_r0 = r0 * mask_factor(
        coverage, outward_passage=outward_passage, inward_passage=inward_passage, wearers=wearers
    )
    if not _are_fixed(wearers) or masked_r0 <= 1 + 1e-12:
        return final_size(masked_r0)
    groups = _mask_groups(coverage, outward_passage, inward_passage)

    def attack_rates(shed: float) -> np.ndarray:
        return -np.expm1(-r0 * groups.inward * shed)

    def excess(shed: float) -> float:
        """Of the equation for v, divided by v to remove the root at 0."""
        return (groups.shares * groups.outward) @ attack_rates(shed) / shed - 1

    shed = brentq(excess, 1e-200, 2)
    return float(groups.shares @ attack_rates(shed))


def _are_fixed(wearers: str) -> bool:
    return check_choice("wearers", wearers, get_args(Wearers)) == "fixed"


def _mask_groups(coverage: ByMask, outward: ByMask, inward: ByMask) -> _MaskGroups:
    given = {"coverage": coverage, "outward_passage": outward, "inward_passage": inward}
    for name, values in given.items():
        for value in np.atleast_1d(values).tolist():
            SHARE.check(**{name: value})
    if any(np.size(passage) not in (1, np.size(coverage)) for passage in (outward, inward)):
        raise InputError("coverage and the passages must each have one value a type of mask.")
    shares = np.array(coverage, dtype=float, ndmin=1)
    worn = math.fsum(shares)
    if worn > 1 + 1e-9:
        raise InputError(f"coverage adds up to {worn:g}, more than everyone. Lower it.")
    return _MaskGroups(
        shares=np.append(shares, max(1 - worn, 0)),
        outward=np.append(np.broadcast_to(outward, shares.shape), 1.0),
        inward=np.append(np.broadcast_to(inward, shares.shape), 1.0),
    )

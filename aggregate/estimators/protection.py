"""What vaccines and masks do to a well-mixed epidemic, in closed form."""

import math
from collections.abc import Sequence
from typing import Literal, TypeAlias, get_args

import numpy as np
from scipy.optimize import brentq

from aggregate.models.compartments import final_size
from aggregate.parameters import FACTOR, POSITIVE_SHARE, SHARE, check_choice
from scenario import InputError

Wearers = Literal["per_contact", "fixed"]
ByMask: TypeAlias = float | Sequence[float]
OUTWARD_PASSAGE, INWARD_PASSAGE = 0.05, 0.7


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
    shares, outward, inward = _groups(coverage, outward_passage, inward_passage)
    if _are_fixed(wearers):
        return float(shares @ (outward * inward))
    return float((shares @ outward) * (shares @ inward))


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
    shares, outward, inward = _groups(coverage, outward_passage, inward_passage)

    def attack_rates(shed: float) -> np.ndarray:
        return -np.expm1(-r0 * inward * shed)

    shed = brentq(lambda shed: (shares * outward) @ attack_rates(shed) / shed - 1, 1e-200, 2)
    return float(shares @ attack_rates(shed))


def _are_fixed(wearers: str) -> bool:
    return check_choice("wearers", wearers, get_args(Wearers)) == "fixed"


def _groups(coverage: ByMask, outward: ByMask, inward: ByMask) -> np.ndarray:
    """Rows of shares, outward and inward passages: a column a type of mask, then the bare."""
    given = {"coverage": coverage, "outward_passage": outward, "inward_passage": inward}
    for name, values in given.items():
        for value in np.atleast_1d(values).tolist():
            SHARE.check(**{name: value})
    if {np.size(outward), np.size(inward)} - {1, np.size(coverage)}:
        raise InputError("coverage and the passages must each have one value a type of mask.")
    masks = np.array(np.broadcast_arrays(np.atleast_1d(coverage), outward, inward), dtype=float)
    worn = math.fsum(masks[0])
    if worn > 1 + 1e-9:
        raise InputError(f"coverage adds up to {worn:g}, more than everyone. Lower it.")
    return np.column_stack([masks, [max(1 - worn, 0), 1, 1]])

"""Carrying the doubt about counts that are themselves estimates into what is made of them.

An estimate is made again from each version of the counts. With s the deviation of its logarithm
among those, each quantile x moves away from the median m until

    (log x − log m)² = (log old x − log m)² + (z s)²

where z is the normal quantile of x's level.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd
from scipy.special import ndtri

from aggregate.reported.series import Reported
from scenario import InputError

_Result = TypeVar("_Result")
INCLUDES_NOWCAST = "The intervals include the uncertainty of the nowcast."


def of_each_version(reported: Reported, estimate: Callable[[Reported], _Result]) -> list[_Result]:
    """Empty if the counts are certain."""
    if reported.versions is None:
        return []
    results = []
    for _, values in reported.versions.reindex(reported.series.index).items():
        series = values.fillna(reported.series).rename(reported.series.name)
        with suppress(InputError):  # too few counts in this one
            results.append(estimate(replace(reported, series=series, versions=None)))
    return results


def widened(
    quantiles: np.ndarray, levels: np.ndarray, others: list[np.ndarray], *, offset: float
) -> np.ndarray:
    """Axes of `quantiles`: target, and level, with the median first. `others` are the medians from
    each version. Logarithms are taken of the values plus `offset`, as a value may be zero.
    """
    if not others:
        return quantiles
    deviations = pd.DataFrame(np.log(np.array(others) + offset)).std().fillna(0.0).to_numpy()
    medians = quantiles[:, :1] + offset
    distances = np.log((quantiles + offset) / medians)
    z = ndtri(levels)
    wider = np.sign(z) * np.hypot(distances, z * deviations[:, np.newaxis])
    moved = (medians * np.exp(wider) - offset).clip(min=0)
    return np.where(deviations[:, np.newaxis] > 1e-12, moved, quantiles)

"""The effective-population SIRD by quasi-Poisson likelihood of each day's new counts.

Given the active cases y, a day is expected to bring a(X − cases since day 0) y new cases,
b y recoveries and c y deaths. So no equation need be solved, and the errors, unlike those of
totals, are nearly independent.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize_scalar
from scipy.special import xlogy

from aggregate.estimate import Estimate
from aggregate.models.fitting.quality import errors_in_interval, within_factor
from aggregate.models.observed import daily_flows

_HIGHEST_CORRELATION = 0.9


@dataclass(frozen=True)
class Counts:
    """Each day's new counts, and the person-days of illness that gave rise to them."""

    cases: np.ndarray
    recoveries: np.ndarray
    deaths: np.ndarray
    exposure: np.ndarray
    reach: float

    @classmethod
    def of(cls, states: pd.DataFrame, level: float) -> Self:
        cases, recoveries, deaths = daily_flows(states)
        active = states["active"].to_numpy()
        exposure = (active[1:] + active[:-1]) / 2
        return cls(cases, recoveries, deaths, exposure, errors_in_interval(level, len(cases) - 2))

    def rate_margin(self, events: np.ndarray) -> float:
        """Half the interval of events a person-day, as if that rate were constant."""
        expected = self.exposure * events.sum() / self.exposure.sum()
        variance = _dispersion(events, expected) * max(events.sum(), 1)
        return self.reach * math.sqrt(variance) / float(self.exposure.sum())


def around(value: float, margin: float, *, lowest: float = 0.0) -> Estimate:
    return Estimate(float(value), float(max(value - margin, lowest)), float(value + margin))


def estimate_from_counts(counts: Counts) -> dict[str, Estimate]:
    """α, a, b, c, X and R0. X is infinite if growth does not slow."""
    cases, exposure = counts.cases, counts.exposure
    total = float(cases.sum())
    progress = (np.cumsum(cases) - cases / 2) / total

    # With `used` the share of X infected by the last day, the best aX has a closed form.
    def expected(used: float) -> np.ndarray:
        shape = np.maximum(1 - used * progress, 1e-12) * exposure
        return shape * total / shape.sum()

    def deviance(used: float) -> float:
        return 2 * float(xlogy(cases, cases / expected(used)).sum())

    inner = minimize_scalar(deviance, bounds=(0, 1), options={"xatol": 1e-10}).x
    used = min(0.0, float(inner), 1.0, key=deviance)
    dispersion = _dispersion(cases, expected(used))
    limit = deviance(used) + dispersion * counts.reach**2
    least, most = (
        end if deviance(end) <= limit else brentq(lambda u: deviance(u) - limit, used, end)
        for end in (0.0, 1.0)
    )

    beta = total / float((1 - used * progress) @ exposure)
    design = np.array([exposure, -progress * exposure])
    covariance = dispersion * np.linalg.pinv(design / expected(used) @ design.T)
    beta_margin, slowing_margin = counts.reach * np.sqrt(np.diag(covariance))
    b, c = (float(events.sum() / exposure.sum()) for events in (counts.recoveries, counts.deaths))
    b_margin, c_margin = map(counts.rate_margin, (counts.recoveries, counts.deaths))
    removal_margin = math.hypot(b_margin, c_margin)
    return {
        "alpha": around(beta - b - c, math.hypot(beta_margin, removal_margin), lowest=-math.inf),
        "a": around(beta * used / total, slowing_margin / total),
        "b": around(b, b_margin),
        "c": around(c, c_margin),
        "X": Estimate(*(total / share if share else math.inf for share in (used, most, least))),
        "r0": within_factor(
            beta / (b + c), math.hypot(beta_margin / beta, removal_margin / (b + c))
        ),
    }


def _dispersion(events: np.ndarray, expected: np.ndarray) -> float:
    """Variance over mean, at least Poisson's, and raised where errors last from day to day."""
    if not events.any():
        return 1.0
    residuals = (events - expected) / np.sqrt(expected)
    squares = float(residuals @ residuals)
    lasting = np.clip(residuals[1:] @ residuals[:-1] / (squares + 1e-300), 0, _HIGHEST_CORRELATION)
    return max(squares / (len(events) - 2) * float((1 + lasting) / (1 - lasting)), 1.0)

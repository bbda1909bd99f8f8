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
from numpy.typing import ArrayLike
from scipy.optimize import brentq, minimize_scalar
from scipy.special import xlogy

from aggregate.estimate import Estimate
from aggregate.models.fitting.quality import errors_in_interval, within_factor
from aggregate.reported.observed import daily_flows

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

    @property
    def dispersions(self) -> np.ndarray:
        """Of cases, recoveries and deaths, as if each came at a constant rate."""
        shares = self.exposure / self.exposure.sum()
        return np.array([_dispersion(events, shares * events.sum()) for events in self._flows])

    @property
    def _flows(self) -> np.ndarray:
        return np.array([self.cases, self.recoveries, self.deaths])

    def drift(self, dispersions: np.ndarray) -> float:
        """The relative margin of the person-days: a miscount stays in all later active cases."""
        days_left = np.arange(len(self.exposure), 0, -1) - 0.5
        variance = dispersions @ self._flows @ days_left**2
        return self.reach * math.sqrt(variance) / float(self.exposure.sum())

    def margins(self, dispersions: np.ndarray) -> np.ndarray:
        """The margins that chance alone gives to cases, recoveries and deaths a person-day."""
        variances = dispersions * np.maximum(self._flows.sum(axis=1), 1)
        return self.reach * np.sqrt(variances) / self.exposure.sum()


def rate_estimates(rates: ArrayLike, margins: ArrayLike, drift: float) -> dict[str, Estimate]:
    """α, b, c and R0, from aX, b and c and their margins. The drift moves all three alike."""
    beta, b, c = np.asarray(rates).tolist()
    beta_margin, b_margin, c_margin = np.asarray(margins).tolist()
    alpha, removal_margin = beta - b - c, math.hypot(b_margin, c_margin)
    alpha_margin = math.hypot(beta_margin, removal_margin) + abs(alpha) * drift
    log_margin = math.hypot(beta_margin / beta, removal_margin / (b + c))
    # Too many recoveries also mean too few active cases, so the two errors add up in full.
    return {
        "alpha": around(alpha, alpha_margin, lowest=-math.inf),
        "b": _positive(b, b_margin + b * drift),
        "c": _positive(c, math.hypot(c_margin, c * drift)),
        "r0": within_factor(beta / (b + c), log_margin),
    }


def around(value: float, margin: float, *, lowest: float = 0.0) -> Estimate:
    return Estimate(float(value), float(max(value - margin, lowest)), float(value + margin))


def _positive(rate: float, margin: float) -> Estimate:
    """Skewed upward, as the interval of a few events must be."""
    return within_factor(rate, margin / rate) if rate else around(0, margin)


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
    beta = total / float((1 - used * progress) @ exposure)
    b, c = (float(events.sum() / exposure.sum()) for events in (counts.recoveries, counts.deaths))
    noise = np.r_[_dispersion(cases, expected(used)), counts.dispersions[1:]]
    # Expected cases are linear in aX and in a times the total; this is how each day moves those.
    design = np.array([exposure, -progress * exposure])
    influence = np.linalg.pinv(design / expected(used) @ design.T) @ (design / expected(used))
    beta_margin, slowing_margin = counts.reach * np.sqrt(noise[0] * influence**2 @ expected(used))
    widening = _widening(
        counts,
        influence=np.array([-used, 1]) @ influence,
        expected=expected(used),
        susceptible=total * np.maximum(1 - used * progress, 1e-12) / max(used, 1e-100),
        dispersions=noise,
    )

    limit = deviance(used) + noise[0] * (counts.reach * widening) ** 2
    least, most = (
        end if deviance(end) <= limit else brentq(lambda u: deviance(u) - limit, used, end)
        for end in (0.0, 1.0)
    )
    margins, drift = np.r_[beta_margin, counts.margins(noise)[1:]], counts.drift(noise)
    a = beta * used / total
    return rate_estimates([beta, b, c], margins, drift) | {
        "a": around(a, math.hypot(widening * slowing_margin / total, a * drift)),
        "X": Estimate(*(total / share if share else math.inf for share in (used, most, least))),
    }


def _widening(
    counts: Counts,
    *,
    influence: np.ndarray,
    expected: np.ndarray,
    susceptible: np.ndarray,
    dispersions: np.ndarray,
) -> float:
    """How much wider X's interval is if the noise is in the reports, not in the epidemic.

    A miscount then also distorts the active and the susceptible of every later day.
    """

    def over_later_days(effects: np.ndarray) -> np.ndarray:
        return np.cumsum(effects[::-1])[::-1] - effects / 2

    of_removal = over_later_days(influence * expected / counts.exposure)
    of_case = influence - of_removal + over_later_days(influence * expected / susceptible)
    variances = dispersions[:, None] * np.array([expected, counts.recoveries, counts.deaths])
    in_reports = (variances * np.array([of_case, of_removal, of_removal]) ** 2).sum()
    return math.sqrt(max(in_reports / (variances[0] @ influence**2), 1))


def _dispersion(events: np.ndarray, expected: np.ndarray) -> float:
    """Variance over mean, at least Poisson's, and raised where errors last from day to day."""
    if not events.any():
        return 1.0
    residuals = (events - expected) / np.sqrt(expected)
    squares = float(residuals @ residuals)
    lasting = np.clip(residuals[1:] @ residuals[:-1] / (squares + 1e-300), 0, _HIGHEST_CORRELATION)
    return max(squares / (len(events) - 2) * float((1 + lasting) / (1 - lasting)), 1.0)

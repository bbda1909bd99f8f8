"""The effective-population SIRD by quasi-Poisson likelihood of each period's new counts.

Given the active cases y, a day is expected to bring a(X − cases since day 0) y new cases,
b y recoveries and c y deaths. So no equation need be solved, and the errors, unlike those of
totals, are nearly independent.

With C all the cases, p(t) the share of them seen by day t, β = aX, and u = C/X the share of X that
is used up by the last day:

    E[cases(t)] = β (1 − u p(t)) y(t)          b = Σ recoveries / Σ y          c = Σ deaths / Σ y

For a given u the best β is C / Σ (1 − u p) y. That leaves a search over u from 0 to 1, whose
interval holds the values at which the deviance is near enough its least. Arrays go by period, from
the second on. For a week or a month, y stands for its person-days of illness.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator
from scipy.optimize import brentq, minimize_scalar
from scipy.special import xlogy

from aggregate.estimate import Estimate
from aggregate.models.fitting.quality import errors_in_interval, within_factor
from aggregate.reported.days import offsets
from aggregate.reported.observed import CaseStates, flows_between

_HIGHEST_CORRELATION = 0.9
# Keeps expected cases above zero when all of X is used up.
_LEAST_SHARE_LEFT = 1e-12


@dataclass(frozen=True, kw_only=True)
class ByEvent:
    """A number for each kind of event. As rates a person-day of illness, they are β, b and c."""

    cases: float
    recoveries: float
    deaths: float


@dataclass(frozen=True, kw_only=True)
class SIRDEvents:
    """The new counts of each period with data, and the person-days of illness behind them."""

    cases: np.ndarray
    recoveries: np.ndarray
    deaths: np.ndarray
    exposure: np.ndarray
    days: np.ndarray
    # From the middle of each period to the end of the last.
    days_left: np.ndarray
    # C, with those of periods that were filled in, and the share p of them seen by each period.
    all_cases: float
    progress: np.ndarray
    # How many standard errors an interval reaches to each side.
    critical_value: float

    @classmethod
    def of(cls, states: CaseStates, level: float) -> Self:
        flows = flows_between(states.table)
        cases_so_far = np.r_[0, flows.cases.cumsum()]
        if states.period == "day":
            exposure, cases_seen = _within_days(states.table["active"].to_numpy(), cases_so_far)
        else:
            exposure, cases_seen = _within_periods(states, cases_so_far)
        days_left = states.days[::-1].cumsum()[::-1] - states.days / 2
        kept = states.is_step_data
        return cls(
            cases=flows.cases[kept],
            recoveries=flows.recoveries[kept],
            deaths=flows.deaths[kept],
            exposure=exposure[kept],
            days=states.days[kept],
            days_left=days_left[kept],
            all_cases=float(cases_so_far[-1]),
            progress=cases_seen[kept] / cases_so_far[-1],
            critical_value=errors_in_interval(level, int(kept.sum()) - 2),
        )

    @property
    def dispersions(self) -> ByEvent:
        """Variance over mean, as if each kind of event came at a constant rate."""
        shares = self.exposure / self.exposure.sum()

        def dispersion(events: np.ndarray) -> float:
            return _dispersion_around(events, shares * events.sum())

        return ByEvent(
            cases=dispersion(self.cases),
            recoveries=dispersion(self.recoveries),
            deaths=dispersion(self.deaths),
        )

    def drift(self, dispersions: ByEvent) -> float:
        """The relative margin of the person-days: a miscount stays in all later active cases."""
        miscount_variance = (
            dispersions.cases * self.cases
            + dispersions.recoveries * self.recoveries
            + dispersions.deaths * self.deaths
        )
        variance = miscount_variance @ self.days_left**2
        return self.critical_value * math.sqrt(variance) / float(self.exposure.sum())

    def margins(self, dispersions: ByEvent) -> ByEvent:
        """The margins that chance alone gives to the events a person-day."""

        def margin(events: np.ndarray, dispersion: float) -> float:
            variance = dispersion * max(events.sum(), 1)  # Seeing none does not rule them out.
            return self.critical_value * math.sqrt(variance) / float(self.exposure.sum())

        return ByEvent(
            cases=margin(self.cases, dispersions.cases),
            recoveries=margin(self.recoveries, dispersions.recoveries),
            deaths=margin(self.deaths, dispersions.deaths),
        )


def _within_days(active: np.ndarray, cases_so_far: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each day's person-days of illness, and the cases by its middle."""
    return (active[1:] + active[:-1]) / 2, (cases_so_far[1:] + cases_so_far[:-1]) / 2


def _within_periods(states: CaseStates, cases_so_far: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The same for longer periods, over which a straight line would miss the bend of the curves."""
    ends = offsets(states.table.index)
    middays = np.arange(ends[-1]) + 0.5
    known = states.is_data
    log_active = np.log(states.table["active"].to_numpy())
    active = np.exp(CubicSpline(ends[known], log_active[known])(middays))
    cases = PchipInterpolator(ends[known], cases_so_far[known])(middays)
    exposure = np.add.reduceat(active, ends[:-1])
    return exposure, np.add.reduceat(active * cases, ends[:-1]) / exposure


def rate_estimates(rates: ByEvent, margins: ByEvent, drift: float) -> dict[str, Estimate]:
    """α = β − b − c, b, c and R0 = β/(b + c). The drift moves β, b and c alike."""
    beta = rates.cases
    b = rates.recoveries
    c = rates.deaths
    alpha = beta - b - c
    removal_margin = math.hypot(margins.recoveries, margins.deaths)
    alpha_margin = math.hypot(margins.cases, removal_margin) + abs(alpha) * drift
    log_r0_margin = math.hypot(margins.cases / beta, removal_margin / (b + c))
    return {
        "alpha": _give_or_take(alpha, alpha_margin, lowest=-math.inf),
        # Too many recoveries also mean too few active cases, so the two errors add up in full.
        "b": _skewed_upward(b, margins.recoveries + b * drift),
        "c": _skewed_upward(c, math.hypot(margins.deaths, c * drift)),
        "r0": within_factor(beta / (b + c), log_r0_margin),
    }


def _give_or_take(value: float, margin: float, *, lowest: float = 0.0) -> Estimate:
    low = max(value - margin, lowest)
    return Estimate(float(value), low=float(low), high=float(value + margin))


def _skewed_upward(rate: float, margin: float) -> Estimate:
    """As the interval of a few events must be."""
    return within_factor(rate, margin / rate) if rate else _give_or_take(0, margin)


def estimate_from_counts(events: SIRDEvents) -> dict[str, Estimate]:
    """α, a, b, c, X and R0. X is infinite if growth does not slow."""
    cases = events.cases
    exposure = events.exposure
    total = float(cases.sum())
    progress = events.progress
    all_cases = events.all_cases

    def share_left(used: float) -> np.ndarray:
        return np.maximum(1 - used * progress, _LEAST_SHARE_LEFT)

    def expected_cases(used: float) -> np.ndarray:
        shape = share_left(used) * exposure
        return shape * total / shape.sum()

    def deviance(used: float) -> float:
        return 2 * float(xlogy(cases, cases / expected_cases(used)).sum())

    inner = minimize_scalar(deviance, bounds=(0, 1), options={"xatol": 1e-10}).x
    used = min(0.0, float(inner), 1.0, key=deviance)  # The search never tries the bounds.
    expected = expected_cases(used)
    rates = ByEvent(
        cases=total / float((1 - used * progress) @ exposure),
        recoveries=float(events.recoveries.sum() / exposure.sum()),
        deaths=float(events.deaths.sum() / exposure.sum()),
    )
    dispersions = replace(events.dispersions, cases=_dispersion_around(cases, expected))

    # Expected cases are linear in β and in the slowing βu = aC. The influence is how each day's
    # count moves those two, by weighted least squares. Axes: coefficient, day.
    design = np.array([exposure, -progress * exposure])
    weighted = design / expected
    influence = np.linalg.pinv(weighted @ design.T) @ weighted
    on_beta, on_slowing = influence
    variances = dispersions.cases * influence**2 @ expected
    beta_margin, slowing_margin = events.critical_value * np.sqrt(variances)
    widening = _widening(
        events,
        influence=on_slowing - used * on_beta,  # On u, but for the factor 1/β, which cancels.
        expected=expected,
        susceptible=all_cases * share_left(used) / max(used, 1e-100),
        dispersions=dispersions,
    )
    deviance_limit = deviance(used) + dispersions.cases * (events.critical_value * widening) ** 2

    def furthest_towards(bound: float) -> float:
        """The end of the interval of u on that side."""
        if deviance(bound) <= deviance_limit:
            return bound
        return brentq(lambda share: deviance(share) - deviance_limit, used, bound)

    def size_at(share: float) -> float:
        return all_cases / share if share else math.inf

    margins = replace(events.margins(dispersions), cases=float(beta_margin))
    drift = events.drift(dispersions)
    a = rates.cases * used / all_cases
    return rate_estimates(rates, margins, drift) | {
        "a": _give_or_take(a, math.hypot(widening * slowing_margin / all_cases, a * drift)),
        "X": Estimate(
            size_at(used), low=size_at(furthest_towards(1.0)), high=size_at(furthest_towards(0.0))
        ),
    }


def _widening(
    events: SIRDEvents,
    *,
    influence: np.ndarray,
    expected: np.ndarray,
    susceptible: np.ndarray,
    dispersions: ByEvent,
) -> float:
    """How much wider X's interval is if the noise is in the reports, not in the epidemic.

    A miscount then also distorts the active and the susceptible of every later day.
    """

    def over_later_days(effects: np.ndarray) -> np.ndarray:
        """For each day, the sum over the days after it, and half of its own."""
        return np.cumsum(effects[::-1])[::-1] - effects / 2

    # A removal too many is an active case too few. A case too many is one more of those, and one
    # susceptible person fewer.
    of_removal = over_later_days(influence * expected * events.days / events.exposure)
    of_case = influence - of_removal + over_later_days(influence * expected / susceptible)
    case_variance = dispersions.cases * expected
    removal_variance = (
        dispersions.recoveries * events.recoveries + dispersions.deaths * events.deaths
    )
    in_reports = case_variance @ of_case**2 + removal_variance @ of_removal**2
    in_epidemic = case_variance @ influence**2
    return math.sqrt(max(in_reports / in_epidemic, 1))


def _dispersion_around(events: np.ndarray, expected: np.ndarray) -> float:
    """Variance over mean, at least Poisson's, and raised where errors last from day to day.

    Errors with a correlation ρ between neighbours add up to (1 + ρ)/(1 − ρ) times the variance.
    """
    if not events.any():
        return 1.0
    residuals = (events - expected) / np.sqrt(expected)
    squares = float(residuals @ residuals)
    correlation = residuals[1:] @ residuals[:-1] / (squares + 1e-300)
    rho = float(np.clip(correlation, 0, _HIGHEST_CORRELATION))
    return max(squares / (len(events) - 2) * ((1 + rho) / (1 - rho)), 1.0)

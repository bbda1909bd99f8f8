"""How reporting delays distort the rates of an exponential phase (Mora, 2020).

The active cases are I(t) = I0 e^(δt), with δ = b − γ. New cases come at bI and removals at γI.
Reports on day s tell of the day t = s − delay(s), so for either rate k:

    reports a day = k I(t) dt/ds          reports since day 0 = k (I(t) − I(t at s = 0))/δ

The apparent active cases are I0 plus the cases reported less the removals reported.
"""

import math

import numpy as np
import pandas as pd
from scipy.special import exprel

from aggregate.parameters import DAYS, DELAY, LARGEST_EXPONENT, POPULATION, RATE, Range, Varying
from scenario import InputError

GROWTH_RATE = Range(-100, 100, "a rate a day from −100 to 100")
# The step of the finite difference for dt/ds, and the rounding that it may leave.
_INSTANT_DAYS = 1e-6
_ROUNDING = 1e-6


def delay_bias(growth_rate: float, *, case_delay_days: float, removal_delay_days: float) -> float:
    """Apparent R over true R, e^(δ(q − p)), when cases come p days late and removals q.

    Examples
    --------
    >>> round(delay_bias(0.2, case_delay_days=5, removal_delay_days=20))
    20
    """
    GROWTH_RATE.check(growth_rate=growth_rate)
    DELAY.check(case_delay_days=case_delay_days, removal_delay_days=removal_delay_days)
    exponent = growth_rate * (removal_delay_days - case_delay_days)
    return math.exp(exponent) if exponent < LARGEST_EXPONENT else math.inf


def apparent_rates(
    *,
    transmission_rate: float,
    removal_rate: float,
    case_delay_days: Varying = 0.0,
    removal_delay_days: Varying = 0.0,
    initial_active: float = 1.0,
    days: int = 60,
) -> pd.DataFrame:
    """What late reports make of an epidemic whose true rates are constant.

    The true active cases are I0 e^(δt), with δ = b − γ. A report on day s tells of day
    t = s − delay, so it shows the true rate times (dt/ds) I(t) over the apparent I(s). With
    constant delays p and q that is I0 (1 − Q + Q e^(δs)), where Q = (b e^(−δp) − γ e^(−δq))/δ.

    Parameters
    ----------
    transmission_rate, removal_rate
        b = βS and γ, a day.
    case_delay_days, removal_delay_days
        p and q; numbers, or functions of the day of the report.
    initial_active
        I0, true and apparent, on day 0.

    Returns
    -------
    pandas.DataFrame
        By day, the apparent `active`, `transmission_rate`, `removal_rate` and
        `reproduction_number`. The two rates are NaN once the apparent active cases run out.

    Examples
    --------
    >>> seen = apparent_rates(transmission_rate=0.3, removal_rate=0.1, removal_delay_days=15)
    >>> round(float(seen.reproduction_number[30]), 1)  # The true R is 3.
    60.3
    """
    RATE.check(transmission_rate=transmission_rate, removal_rate=removal_rate)
    POPULATION.check(initial_active=initial_active)
    DAYS.check(days=days)
    growth = transmission_rate - removal_rate
    s = np.arange(days + 1.0)

    def reports(rate: float, name: str, delay: Varying) -> tuple[np.ndarray, np.ndarray]:
        """Reports a day, and their total since day 0."""
        lag = DELAY.on_days(name, delay, s)
        pace = 1 - (DELAY.on_days(name, delay, s + _INSTANT_DAYS) - lag) / _INSTANT_DAYS  # dt/ds
        t = s - lag
        if (pace < -_ROUNDING).any() or (np.diff(t) < -_ROUNDING).any():
            raise InputError(f"{name} grows by more than a day a day, which no backlog can.")
        if abs(growth) * (days + lag.max()) > LARGEST_EXPONENT / 2:
            raise InputError(f"Growth of {growth:g} a day can't last so long. Use fewer days.")
        flow = rate * initial_active * np.exp(growth * t)
        covered = t - t[0]
        # exprel(x) = (e^x − 1)/x stays exact as δ passes through zero.
        total = flow[0] * covered * exprel(growth * covered)
        return flow * pace.clip(0), total

    cases, total_cases = reports(transmission_rate, "case_delay_days", case_delay_days)
    removals, total_removals = reports(removal_rate, "removal_delay_days", removal_delay_days)
    active = pd.Series(initial_active + total_cases - total_removals)
    return pd.DataFrame(
        {
            "active": active,
            "transmission_rate": cases / active.where(active > 0),
            "removal_rate": removals / active.where(active > 0),
            "reproduction_number": cases / np.where(removals > 0, removals, np.nan),
        }
    ).rename_axis("day")

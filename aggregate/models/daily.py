"""The SIRD model in steps of one day, as a spreadsheet would have it.

It comes from a school research project (Catalonia, 2020). With c contacts a day, a chance p that
one infects, an illness of D days, a fatality f, and S, I and N as they were the day before:

    infections = I c p S/N          recoveries = I (1 − f)/D          deaths = I f/D
"""

from typing import Literal, NamedTuple

import pandas as pd

from aggregate.parameters import DAYS, RATE, SHARE, STAY, Varying, check_choice, check_initial


class _SIRDDay(NamedTuple):
    """A row of the result: the people at the end of a day, and that day's events."""

    susceptible: float
    infectious: float
    recovered: float = 0.0
    dead: float = 0.0
    new_infections: float = 0.0
    new_recoveries: float = 0.0
    new_deaths: float = 0.0


def daily_sird(
    *,
    population: float = 7_500_000,
    initial_infected: float = 1,
    contacts: Varying = 2.5,
    infection_probability: Varying = 0.154,
    illness_days: Varying = 14,
    fatality: Varying = 0.0236,
    denominator: Literal["living", "everyone"] = "living",
    days: int = 100,
) -> pd.DataFrame:
    """Step a SIRD epidemic from day to day. The defaults are those of Catalonia in early 2020.

    Parameters
    ----------
    population, initial_infected
        People on day 0.
    contacts, infection_probability
        Close contacts a person a day, and the chance that one passes the infection on.
    illness_days, fatality
        The mean length of the illness, and the share of cases that die. These two and the two
        above may be functions of the day; the value on day t governs the step that ends on t.
    denominator
        Whether contacts are drawn from the living or from everyone, the dead included.
    days
        The last day.

    Returns
    -------
    pandas.DataFrame
        By day: `susceptible`, `infectious`, `recovered`, `dead`, and that day's
        `new_infections`, `new_recoveries` and `new_deaths`.

    Examples
    --------
    >>> int(daily_sird().new_infections.idxmax())
    58
    >>> lockdown = daily_sird(infection_probability=lambda day: 0.154 if day < 20 else 0.02)
    >>> round(lockdown.new_infections.max())
    52
    """
    check_initial(initial_infected, population)
    DAYS.check(days=days)
    among_living = check_choice("denominator", denominator, ("living", "everyone")) == "living"
    steps = range(1, days + 1)
    contact_rates = RATE.on_days("contacts", contacts, steps)
    chances = SHARE.on_days("infection_probability", infection_probability, steps)
    stays = STAY.on_days("illness_days", illness_days, steps)
    fatalities = SHARE.on_days("fatality", fatality, steps)

    now = _SIRDDay(
        susceptible=float(population - initial_infected), infectious=float(initial_infected)
    )
    rows = [now]
    for rate, stay, dying in zip(contact_rates * chances, stays, fatalities, strict=True):
        mixing = now.susceptible + now.infectious + now.recovered if among_living else population
        # A whole day at a high rate could infect more people than are left.
        risk = min(rate * now.infectious / mixing, 1) if now.susceptible else 0.0
        infections = now.susceptible * risk
        removals = now.infectious / stay
        recoveries = removals * (1 - dying)
        deaths = removals * dying
        now = _SIRDDay(
            susceptible=now.susceptible - infections,
            infectious=now.infectious + (infections - removals),
            recovered=now.recovered + recoveries,
            dead=now.dead + deaths,
            new_infections=infections,
            new_recoveries=recoveries,
            new_deaths=deaths,
        )
        rows.append(now)
    return pd.DataFrame(rows).rename_axis("day")

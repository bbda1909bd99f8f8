"""The SIRD model in steps of one day, as a spreadsheet would have it."""

from typing import Literal

import pandas as pd

from aggregate.parameters import DAYS, RATE, SHARE, STAY, Varying, check_choice, check_initial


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
    transmission = RATE.on_days("contacts", contacts, steps) * SHARE.on_days(
        "infection_probability", infection_probability, steps
    )
    stays = STAY.on_days("illness_days", illness_days, steps)
    fatalities = SHARE.on_days("fatality", fatality, steps)

    susceptible, infectious = float(population - initial_infected), float(initial_infected)
    recovered = dead = 0.0
    rows = [(susceptible, infectious, recovered, dead, 0.0, 0.0, 0.0)]
    for rate, stay, dying in zip(transmission, stays, fatalities, strict=True):
        mixing = susceptible + infectious + recovered if among_living else population
        # A whole day at a high rate could infect more people than are left.
        infections = susceptible * min(rate * infectious / mixing, 1) if susceptible else 0.0
        removals = infectious / stay
        recoveries, deaths = removals * (1 - dying), removals * dying
        susceptible -= infections
        infectious += infections - removals
        recovered += recoveries
        dead += deaths
        rows.append((susceptible, infectious, recovered, dead, infections, recoveries, deaths))
    states = ["susceptible", "infectious", "recovered", "dead"]
    flows = ["new_infections", "new_recoveries", "new_deaths"]
    return pd.DataFrame(rows, columns=states + flows).rename_axis("day")

"""True infections from deaths alone, and replays of them under other measures (Ballester, 2021).

Cases end at the rate γ, and a share f of them in death. So the smoothed daily deaths ΔM give the
infectious I, the new infections ΔK, the contagion rate κ and R:

    I(t) = ΔM(t)/(fγ)     ΔK(t) = I(t+1) − I(t) + ΔM(t)/f     κ = ΔK/I     R = κ/γ

A replay, marked *, changes contagion by a factor m and has its own susceptible people S*:

    ΔK*(t) = m(t) κ(t) I*(t) S*(t)/S(t)          I*(t+1) = (1 − γ) I*(t) + ΔK*(t)

The last axis of every array is the day.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from aggregate.display import as_html
from aggregate.estimators.protection import INWARD_PASSAGE, OUTWARD_PASSAGE, Wearers, mask_factor
from aggregate.parameters import DAYS, FACTOR, POPULATION, POSITIVE_SHARE, SHARE, STAY, Varying
from aggregate.reported import repair
from aggregate.reported.days import WEEK, Day, as_day, day_column, days_since, name_days
from aggregate.reported.observed import Observed, check_enough
from aggregate.reported.period_values import PeriodValues, periods_in
from aggregate.smoothing import centred_mean, divided, lagged
from scenario import InputError


@dataclass(frozen=True, eq=False)
class Infections:
    """The epidemic that a series of deaths implies.

    Attributes
    ----------
    table
        By day: smoothed `new_deaths` ΔM, `infectious` I, `new_infections` ΔK, `contagion_rate` κ
        and `reproduction_number`.
    day_zero
        Functions of the day count from here: the first date of the series, or day number 0.
    fatality, infectious_days
        As assumed.
    label, notes
        What was counted; the repairs made, and warnings.
    """

    table: pd.DataFrame = field(repr=False)
    day_zero: pd.Timestamp | int
    fatality: float
    infectious_days: float
    label: str
    notes: tuple[str, ...]

    def replay(
        self,
        *,
        population: float,
        contagion: Varying = 1.0,
        vaccinated: Varying = 0.0,
        efficacy: float = 1.0,
    ) -> pd.DataFrame:
        """The same days again, with other measures. With none it gives back `table`.

        κ already holds the real share of susceptible people, so it is also scaled by the
        replay's susceptible over the real ones.

        Parameters
        ----------
        population
            Everyone, all susceptible at first.
        contagion
            The factor on κ; a number or a function of the day.
        vaccinated, efficacy
            The share of everyone vaccinated, at random, by each day, and the share of them who
            become immune.

        Returns
        -------
        pandas.DataFrame
            By day: `new_infections`, `infectious`, `new_deaths`, and at its end `susceptible`,
            `total_infections` and `total_deaths`.
        """
        POPULATION.check(population=population)
        SHARE.check(efficacy=efficacy)
        days = days_since(self.day_zero, self.table.index)
        factors = FACTOR.on_days("contagion", contagion, days)
        coverage = np.maximum.accumulate(SHARE.on_days("vaccinated", vaccinated, days))
        real_infectious = self.table["infectious"].to_numpy()
        real_new = self.table["new_infections"].to_numpy()
        first = real_infectious[0]
        infected_before = np.cumsum(real_new) - real_new
        real_susceptible = population - first - infected_before
        if real_susceptible.min() <= 0:
            raise InputError(
                f"At a fatality of {self.fatality:g} these deaths mean more infections than the "
                f"population of {population:,g}. Raise the one or the other."
            )

        staying = 1 - 1 / self.infectious_days
        infectious = first
        # Those who would be susceptible if the vaccine did nothing from today on.
        spared = population - first
        rows = []
        for day, unprotected in enumerate(1 - efficacy * coverage):
            susceptible = spared * unprotected
            # Infections on a day with no cases came from outside, and come in the replay too.
            scale = infectious / real_infectious[day] if real_infectious[day] else 1.0
            new = real_new[day] * scale * factors[day] * susceptible / real_susceptible[day]
            # Neither the infectious nor the susceptible may fall below zero.
            new = min(max(new, -infectious * staying), susceptible)
            rows.append(
                {
                    "new_infections": new,
                    "infectious": infectious,
                    "new_deaths": infectious * self.fatality / self.infectious_days,
                    "susceptible": susceptible - new,
                }
            )
            infectious = infectious * staying + new
            spared -= new / unprotected if unprotected else 0.0

        replay = pd.DataFrame(rows, self.table.index)
        return replay.assign(
            total_infections=first + replay["new_infections"].cumsum(),
            total_deaths=replay["new_deaths"].cumsum(),
        )

    def without_masks(
        self,
        *,
        population: float,
        coverage: Varying,
        outward_passage: float = OUTWARD_PASSAGE,
        inward_passage: float = INWARD_PASSAGE,
        wearers: Wearers = "per_contact",
    ) -> pd.DataFrame:
        """`replay` with κ/ξ, where `coverage` is the share that really wore a mask each day."""
        worn = SHARE.over_time("coverage", coverage)

        def unmasked(day: float) -> float:
            factor = mask_factor(
                worn(day),
                outward_passage=outward_passage,
                inward_passage=inward_passage,
                wearers=wearers,
            )
            if factor == 0:
                raise InputError("Such masks would have stopped all contagion. Lower coverage.")
            return 1 / factor

        return self.replay(population=population, contagion=unmasked)

    def with_campaign(
        self, *, population: float, coverage: float, start: Day, end: Day, efficacy: float = 1.0
    ) -> pd.DataFrame:
        """`replay` with vaccination rising evenly from none at `start` to `coverage` at `end`."""
        SHARE.check(coverage=coverage)
        first, last = days_since(
            self.day_zero, [as_day(day, self.table.index) for day in (start, end)]
        )
        if last <= first:
            raise InputError(f"The campaign must end after it starts, not run {start} to {end}.")
        return self.replay(
            population=population,
            vaccinated=lambda day: float(np.interp(day, [first, last], [0, coverage])),
            efficacy=efficacy,
        )

    def _repr_html_(self) -> str:
        return as_html("Infections implied", self.label, self.table, self.notes)


def infections_from_deaths(
    deaths: Observed,
    *,
    fatality: float = 0.01,
    infectious_days: float = 7.0,
    window: int = WEEK,
    kind: str | None = None,
) -> Infections:
    """Work back from deaths ΔM, which are counted far better than cases, to all infections.

    I(t) = ΔM(t)/(fγ), ΔK(t) = I(t+1) − I(t) + ΔM(t)/f, κ = ΔK/I and R = κ/γ.

    Parameters
    ----------
    deaths
        Daily or cumulative deaths.
    fatality, infectious_days
        f, deaths per infection, and 1/γ.
    window
        Days in the centred mean that smooths the deaths.
    kind
        "daily" or "cumulative". Inferred where it is plain.

    Examples
    --------
    >>> steady = infections_from_deaths(pd.Series([10] * 30), kind="daily")
    >>> steady.table.loc[10, ["infectious", "new_infections", "reproduction_number"]].tolist()
    [7000.0, 1000.0, 1.0]
    >>> replay = steady.with_campaign(population=1e6, coverage=0.5, start=5, end=15)
    >>> bool(replay.new_infections[25] < 250)
    True
    """
    POSITIVE_SHARE.check(fatality=fatality)
    STAY.check(infectious_days=infectious_days)
    DAYS.check(window=window)
    repaired = repair(deaths, kind)
    series = PeriodValues.of_counts(repaired)
    pooled = periods_in(window, series.period)
    check_enough(repaired, periods=pooled + 1, purpose="working back from deaths")
    daily = series.on_smooth_days()
    notes = list(repaired.notes)
    if series.period != "day":
        notes.append(
            f"The days lie on a smooth curve that keeps each {series.period}'s deaths, so they "
            f"show no change that is quicker than a {series.period}."
        )
    # A window within one period has nothing left to smooth.
    smooth = centred_mean(daily.to_numpy(), window if pooled > 1 else 1)
    infectious = smooth * infectious_days / fatality
    new = lagged(infectious, -1) - infectious + smooth / fatality
    columns = {
        "new_deaths": smooth,
        "infectious": infectious,
        "new_infections": new,
        "contagion_rate": divided(new, infectious),
        "reproduction_number": divided(new, infectious) * infectious_days,
    }
    table = pd.DataFrame(columns, daily.index.rename(day_column(daily.index)))[~np.isnan(new)]
    rounding = 1e-9 * np.nanmax(infectious)
    negative = np.flatnonzero(new < -rounding)
    if len(negative):
        notes.append(
            f"New infections are negative on {name_days(daily.index, negative)}, when deaths fall "
            "faster than cases can end. They are kept, so that the total is right."
        )
    zero = daily.index[0] if isinstance(daily.index, pd.DatetimeIndex) else 0
    return Infections(
        table=table,
        day_zero=zero,
        fatality=fatality,
        infectious_days=infectious_days,
        label=repaired.label,
        notes=tuple(notes),
    )


def reproduction_from_deaths(
    deaths: np.ndarray, *, infectious_days: float, window: int
) -> np.ndarray:
    """κ/γ = 1 + (ΔM(t+1)/ΔM(t) − 1)/γ, in which the fatality cancels."""
    smooth = centred_mean(deaths, window)
    return 1 + infectious_days * (divided(lagged(smooth, -1), smooth) - 1)

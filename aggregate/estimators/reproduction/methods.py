"""Each method of estimating R(t), applied to a reported series, with its caveats.

The equations are in `renewal` (cori and growth), `removals` (sir), and the estimators `indicators`
(ratio) and `deaths`. All but cori take their intervals from `resampling`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from aggregate.estimators.deaths import reproduction_from_deaths
from aggregate.estimators.indicators import rho7
from aggregate.estimators.reproduction.removals import balance, flows_in_and_out
from aggregate.estimators.reproduction.renewal import cori, growth_rates, r_from_growth
from aggregate.estimators.reproduction.resampling import Band, with_interval
from aggregate.reported import Repaired, Reported, repair
from aggregate.reported.days import WEEK, day_column, name_days
from aggregate.reported.observed import (
    Observed,
    as_companion,
    case_states,
    check_enough,
    counts_or_level,
    is_flat,
)
from aggregate.smoothing import trailing_sum
from scenario import InputError

# With fewer cases in a window, the posterior's spread is above 30% of its mean.
_FEW_CASES = 12


@dataclass(frozen=True, kw_only=True)
class Estimation:
    """The methods. Each gives its days and its estimates on them, and adds to `notes`."""

    reported: Reported
    repaired: Repaired
    recovered: Observed | None
    deaths: Observed | None
    si_mean: float
    si_sd: float
    infectious_days: float
    window: int
    level: float
    notes: list[str]

    def run(self, method: str) -> pd.DataFrame:
        methods: dict[str, Callable[[], tuple[pd.Index, Band]]] = {
            "cori": self._cori,
            "growth": self._growth,
            "ratio": self._ratio,
            "sir": self._sir,
            "deaths": self._deaths,
        }
        days, band = methods[method]()
        known = np.flatnonzero(~np.isnan(band.value))
        if not len(known):
            raise InputError(
                f"{self.reported.label or 'The series'} has too few counts for any estimate by "
                f"{method}. Choose other days with --from and --to, or another --method."
            )
        gaps = np.setdiff1d(np.arange(known[0], known[-1]), known)
        if len(gaps):
            self.notes.append(
                f"{method}: undefined, for want of counts, on {name_days(days, gaps)}."
            )
        table = pd.DataFrame(band._asdict(), days.rename(day_column(days)))
        return table.iloc[known]

    def _cases(self, method: str, *, days: int) -> pd.Series:
        check_enough(self.repaired, days=days, purpose=f"the {method} method")
        values = counts_or_level(self.repaired)
        if self.repaired.kind == "level":
            self.notes.append(
                "The series is a level, used in place of new cases. It grows at their rate but "
                "trails them, so R(t) is late and smoothed, and its intervals are too narrow."
            )
        if is_flat(values):
            self.notes.append("Warning: the series is flat, with the same count on every day.")
        return values

    def _cori(self) -> tuple[pd.Index, Band]:
        cases = self._cases("cori", days=max(self.window, int(self.si_mean)) + 1)
        counts = cases.to_numpy()
        band = cori(
            counts, si_mean=self.si_mean, si_sd=self.si_sd, window=self.window, level=self.level
        )
        few = np.flatnonzero((trailing_sum(counts, self.window) < _FEW_CASES) & (band.value > 0))
        if len(few):
            self.notes.append(
                f"cori: fewer than {_FEW_CASES} cases in the window on "
                f"{name_days(cases.index, few)}, so the prior pulls those estimates up."
            )
        if counts[0] >= _FEW_CASES:
            settled = round(self.window + self.si_mean + 2 * self.si_sd)
            self.notes.append(
                "cori: the series starts in mid-epidemic. The cases before it are unknown, so "
                f"estimates in its first {settled} days are too high."
            )
        return cases.index, band

    def _growth(self) -> tuple[pd.Index, Band]:
        def statistic(counts: np.ndarray) -> np.ndarray:
            return r_from_growth(
                growth_rates(counts, self.window),
                generation_days=self.si_mean,
                generation_sd_days=self.si_sd,
            )

        cases = self._cases("growth", days=2 * self.window)
        return cases.index, with_interval(statistic, cases.to_numpy(), level=self.level)

    def _ratio(self) -> tuple[pd.Index, Band]:
        cases = self._cases("ratio", days=2 * WEEK)
        return cases.index, with_interval(rho7, cases.to_numpy(), level=self.level)

    def _sir(self) -> tuple[pd.Index, Band]:
        states, notes = case_states(self.reported, self.recovered, self.deaths)
        self.notes.extend(notes)
        check_enough(self.repaired, days=self.window + 1, purpose="the sir method")
        flows = flows_in_and_out(states, self.reported.label, self.window)
        statistic = partial(balance, window=self.window)
        band = with_interval(statistic, flows.cases, flows.removals, level=self.level)
        return states.index[1:], band

    def _deaths(self) -> tuple[pd.Index, Band]:
        deaths = self.repaired
        if self.deaths is not None:
            deaths = repair(as_companion(self.deaths, self.reported.kind))
            own = [note for note in deaths.notes if note not in self.reported.notes]
            self.notes.extend(f"Deaths: {note}" for note in own)
        counts = deaths.daily
        check_enough(deaths, days=self.window + 1, purpose="the deaths method")
        self.notes.append(
            "deaths: estimates are dated by the deaths, which come weeks after the infections. "
            "Where deaths fall faster than cases can end, R is shown as 0."
        )
        statistic = partial(
            reproduction_from_deaths, infectious_days=self.infectious_days, window=self.window
        )
        band = with_interval(statistic, counts.to_numpy(), level=self.level)
        return counts.index, Band(
            value=band.value.clip(0), low=band.low.clip(0), high=band.high.clip(0)
        )

"""Each method of estimating R(t), applied to daily counts.

The equations are in `renewal` (cori and growth), `removals` (sir), and the estimators `indicators`
(ratio) and `deaths`. All but cori take their intervals from `resampling`.
"""

from functools import partial

import numpy as np

from aggregate.estimators.deaths import reproduction_from_deaths
from aggregate.estimators.indicators import RHO_LAG_DAYS, rho7
from aggregate.estimators.reproduction.estimation import (
    FEWEST_CASES,
    FEWEST_DEATHS,
    Estimation,
    Found,
    both_have,
    ratio_has_enough,
    renewal_has_enough,
)
from aggregate.estimators.reproduction.removals import balance, flows_in_and_out
from aggregate.estimators.reproduction.renewal import cori, daily_infectivity, growth_rates
from aggregate.estimators.reproduction.resampling import with_interval
from aggregate.reported.days import WEEK
from aggregate.reported.observed import case_states, check_enough
from aggregate.smoothing import centred_mean, lagged, trailing_sum


class DailyEstimation(Estimation):
    def _periods_ahead(self, method: str) -> int:
        half = self.window // 2
        ahead = {"growth": self.window, "ratio": WEEK // 2 + 1, "sir": half, "deaths": half + 1}
        return ahead.get(method, 0)

    def _cori(self) -> Found:
        cases = self._cases("cori", periods=max(self.window, int(self.si_mean)) + 1)
        counts = cases.values.to_numpy()
        local = trailing_sum(counts - self._imported.to_numpy(), self.window)
        by_day = daily_infectivity(counts, si_mean=self.si_mean, si_sd=self.si_sd)
        infectivity = trailing_sum(by_day, self.window)
        # The first day's cases have no known infectors.
        day = np.arange(len(counts))
        infectivity[(day < self.window) | (day + 1 <= self.si_mean)] = np.nan
        self._note_start(cases, window_days=self.window)
        self._note_fast_growth(cases, window=self.window)
        band = cori(local, infectivity, level=self.level)
        return Found(cases.ends, band, renewal_has_enough(local, infectivity))

    def _growth(self) -> Found:
        def statistic(counts: np.ndarray) -> np.ndarray:
            return self._r_from_growth(growth_rates(counts, self.window))

        def both_windows(counts: np.ndarray) -> np.ndarray:
            return lagged(trailing_sum(counts, 2 * self.window), -self.window)

        cases = self._cases("growth", periods=2 * self.window)
        counts = cases.values.to_numpy()
        band = with_interval(statistic, counts, level=self.level)
        before = trailing_sum(counts, self.window)
        has_enough = both_have(FEWEST_CASES, before, lagged(before, -self.window))
        return Found(cases.ends, band.times(self._local_share(both_windows)), has_enough)

    def _ratio(self) -> Found:
        cases = self._cases("ratio", periods=2 * WEEK)
        counts = cases.values.to_numpy()
        band = with_interval(rho7, counts, level=self.level)
        local_share = self._local_share(partial(centred_mean, days=WEEK))
        week = WEEK * centred_mean(counts, WEEK)
        has_enough = both_have(FEWEST_CASES, week, lagged(week, RHO_LAG_DAYS))
        return Found(cases.ends, band.times(local_share), has_enough)

    def _sir(self) -> Found:
        states = case_states(self.reported, self.recovered, self.deaths)
        self.notes.extend(states.notes)
        check_enough(self.repaired, periods=self.window + 1, purpose="the sir method")
        flows = flows_in_and_out(states, self.reported.label, self.window)
        days = states.table.index[1:]
        local = np.maximum(flows.cases - self._imported.reindex(days).to_numpy(), 0)
        statistic = partial(balance, window=self.window)
        band = with_interval(statistic, local, flows.removals, level=self.level)
        new = self.window * centred_mean(local, self.window)
        removed = self.window * centred_mean(flows.removals, self.window)
        return Found(days, band, ratio_has_enough(new, removed))

    def _deaths(self) -> Found:
        deaths = self._death_series()
        counts = deaths.daily
        check_enough(deaths, periods=self.window + 1, purpose="the deaths method")
        statistic = partial(
            reproduction_from_deaths, infectious_days=self.infectious_days, window=self.window
        )
        band = with_interval(statistic, counts.to_numpy(), level=self.level)
        pooled = self.window * centred_mean(counts.to_numpy(), self.window)
        has_enough = both_have(FEWEST_DEATHS, pooled, lagged(pooled, -1))
        return Found(counts.index, band.not_below_zero(), has_enough)

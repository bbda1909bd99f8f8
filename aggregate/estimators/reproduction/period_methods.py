"""Each method of estimating R(t), applied to weekly or monthly counts.

There is one estimate a period. cori rebuilds the days, in `reconstruction`. growth, ratio and
deaths each turn the growth from one window of periods to the next into R, by their own formula.
"""

from collections.abc import Callable

import numpy as np

from aggregate.estimators.indicators import check_weekly, weekly_rho
from aggregate.estimators.reproduction.estimation import (
    FEWEST_CASES,
    FEWEST_DEATHS,
    Estimation,
    Found,
    both_have,
    ratio_has_enough,
    renewal_has_enough,
)
from aggregate.estimators.reproduction.reconstruction import infectivity_by_period
from aggregate.estimators.reproduction.removals import flows_in_and_out
from aggregate.estimators.reproduction.renewal import cori, posterior_draws, serial_weights
from aggregate.estimators.reproduction.resampling import (
    FEWEST_PERIODS_FOR_NOISE,
    Band,
    redraw_periods,
)
from aggregate.reported.observed import case_states, check_enough
from aggregate.reported.period_values import (
    ADJECTIVES,
    USUAL_DAYS,
    PeriodValues,
    count_periods,
)
from aggregate.smoothing import divided, lagged, trailing_sum
from scenario import InputError

# With more generations than this in a period, its days can't be rebuilt.
_MOST_GENERATIONS = 5
# cori's posterior holds the Poisson noise of the counts. This much more of it stands for the chance
# in which of a period's days they fell on.
_UNKNOWN_DAYS = 0.25


class PeriodEstimation(Estimation):
    def _periods_ahead(self, method: str) -> int:
        return self.window if method in ("growth", "deaths") else 0

    def _cori(self) -> Found:
        period = self.period
        if self._is_coarse(self.si_mean):
            raise InputError(
                f"A {period} holds more than {_MOST_GENERATIONS} serial intervals of "
                f"{self.si_mean:g} days, so cori can't rebuild the days of {ADJECTIVES[period]} "
                "counts. Use --method growth for a mean over that time, or check --si-mean."
            )
        window = self.window
        unsettled = max(window, int(self.si_mean / USUAL_DAYS[period]))
        cases = self._cases("cori", periods=unsettled + 1)
        counts = _as_counts(cases)
        local = trailing_sum(counts - self._imported.to_numpy(), window)
        weights = serial_weights(self.si_mean, self.si_sd, longest=int(cases.days.sum()))

        def pooled_infectivity(counts: np.ndarray) -> np.ndarray:
            sums = trailing_sum(infectivity_by_period(counts, cases.days, weights), window)
            sums[..., :unsettled] = np.nan  # The first cases have no known infectors.
            return sums

        infectivity = pooled_infectivity(counts)
        value = cori(local, infectivity, level=self.level).value
        # R is uncertain by the chance in transmission, and again by the noise of the reports.
        rng = np.random.default_rng(0)
        redrawn = self._redraw(counts, cases, rng, poisson_share=_UNKNOWN_DAYS)
        redrawn_r = divided(trailing_sum(redrawn, window), pooled_infectivity(redrawn))
        by_noise = divided(redrawn_r, divided(trailing_sum(counts, window), infectivity))
        draws = posterior_draws(local, infectivity, rng) * np.nan_to_num(by_noise, nan=1)

        self.notes.append(
            f"cori: the days of each {period} were rebuilt by expectation-maximisation."
        )
        self._note_start(cases, window_days=window * USUAL_DAYS[period])
        self._note_fast_growth(cases, window=window)
        return Found(
            cases.ends,
            Band.around(value, draws, self.level),
            has_enough=renewal_has_enough(local, infectivity),
            # Most infectors of a window's first cases are in the period before it.
            lacks_data=_any_filled(cases.is_data, window + 1),
        )

    def _growth(self) -> Found:
        window = self.window
        cases = self._cases("growth", periods=2 * window)
        self._warn_if_coarse("growth", cases, self.si_mean)
        found = self._from_growth(cases, self._r_from_growth, fewest=FEWEST_CASES)
        local_share = self._local_share(
            lambda counts: lagged(trailing_sum(counts, 2 * window), -window)
        )
        return found._replace(band=found.band.times(local_share))

    def _ratio(self) -> Found:
        check_weekly(self.repaired, purpose="The ratio method")
        cases = self._cases("ratio", periods=2)
        counts = _as_counts(cases)
        redrawn = self._redraw(counts, cases, np.random.default_rng(0))
        band = Band.around(weekly_rho(counts), weekly_rho(redrawn), self.level)
        return Found(
            cases.ends,
            band.times(self._local_share(lambda counts: counts)),
            has_enough=both_have(FEWEST_CASES, counts, lagged(counts, 1)),
            lacks_data=_any_filled(cases.is_data, 2),
        )

    def _sir(self) -> Found:
        states = case_states(self.reported, self.recovered, self.deaths)
        self.notes.extend(states.notes)
        window = self.window
        flows = flows_in_and_out(states, self.reported.label, window)
        ends = states.table.index[1:]
        imported = self._imported.cumsum().reindex(states.table.index).diff().fillna(0)
        local = np.maximum(flows.cases - imported.to_numpy()[1:], 0)

        def balance(new: np.ndarray, removed: np.ndarray) -> np.ndarray:
            return divided(trailing_sum(new, window), trailing_sum(removed, window))

        rng = np.random.default_rng(0)
        redrawn = [
            redraw_periods(counts, states.days, states.is_step_data, rng)
            for counts in (local, flows.removals)
        ]
        return Found(
            ends,
            Band.around(balance(local, flows.removals), balance(*redrawn), self.level),
            ratio_has_enough(trailing_sum(local, window), trailing_sum(flows.removals, window)),
            lacks_data=_any_filled(states.is_step_data, window),
        )

    def _deaths(self) -> Found:
        repaired = self._death_series()
        deaths = PeriodValues.of_counts(repaired)
        check_enough(repaired, periods=2 * self.window, purpose="the deaths method")
        self._warn_if_coarse("deaths", deaths, self.infectious_days)
        found = self._from_growth(
            deaths, lambda growth: 1 + self.infectious_days * np.expm1(growth), fewest=FEWEST_DEATHS
        )
        return found._replace(band=found.band.not_below_zero())

    def _from_growth(
        self, series: PeriodValues, to_r: Callable[[np.ndarray], np.ndarray], *, fewest: int
    ) -> Found:
        """R from the growth a day between the window up to each period and the window after."""
        window = self.window
        days_before = trailing_sum(series.days, window)
        days_between_middles = (days_before + lagged(days_before, -window)) / 2

        def statistic(counts: np.ndarray) -> np.ndarray:
            rate_before = trailing_sum(counts, window) / days_before
            change = divided(lagged(rate_before, -window), rate_before)
            return to_r(np.log(np.where(change == 0, np.nan, change)) / days_between_middles)

        counts = _as_counts(series)
        redrawn = self._redraw(counts, series, np.random.default_rng(0))
        before = trailing_sum(counts, window)
        return Found(
            series.ends,
            Band.around(statistic(counts), statistic(redrawn), self.level),
            has_enough=both_have(fewest, before, lagged(before, -window)),
            lacks_data=lagged(_any_filled(series.is_data, 2 * window), -window) > 0,
        )

    def _redraw(
        self,
        counts: np.ndarray,
        series: PeriodValues,
        rng: np.random.Generator,
        *,
        poisson_share: float = 1.0,
    ) -> np.ndarray:
        if np.isnan(trailing_sum(series.with_gaps, FEWEST_PERIODS_FOR_NOISE)).all():
            needed = count_periods(FEWEST_PERIODS_FOR_NOISE, series.period)
            self.notes.append(
                f"It takes {needed} in a row to see how noisy the counts are. The intervals "
                "assume Poisson counts, and may be too narrow."
            )
        return redraw_periods(counts, series.days, series.is_data, rng, poisson_share=poisson_share)

    def _is_coarse(self, generation_days: float) -> bool:
        return USUAL_DAYS[self.period] > _MOST_GENERATIONS * generation_days

    def _warn_if_coarse(self, method: str, series: PeriodValues, generation_days: float) -> None:
        if self._is_coarse(generation_days) or series.period == "month":
            spanned = count_periods(2 * self.window, series.period)
            self.notes.append(
                f"Warning: each estimate by {method} is a mean over {spanned}. With a generation "
                f"of {generation_days:g} days, R may have been far from it for part of that time."
            )


def _as_counts(series: PeriodValues) -> np.ndarray:
    """A level stands for counts at its rate, which a longer month has more of."""
    values = series.values.to_numpy()
    return values * series.days / series.days.mean() if series.is_level else values


def _any_filled(is_data: np.ndarray, periods: int) -> np.ndarray:
    """Whether any of the periods up to each was filled in."""
    return np.convolve(~is_data, np.ones(periods))[: len(is_data)] > 0

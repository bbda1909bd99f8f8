"""What the methods of estimating R(t) share, whether counts go by day, week or month."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from aggregate.estimators.reproduction.imported import imported_among
from aggregate.estimators.reproduction.reconstruction import log_r_at
from aggregate.estimators.reproduction.renewal import r_from_growth, serial_weights
from aggregate.estimators.reproduction.resampling import Band
from aggregate.reported import Repaired, Reported, repair
from aggregate.reported.days import day_column, name_day, name_days, name_period
from aggregate.reported.observed import Observed, as_companion, check_enough, is_flat
from aggregate.reported.period_values import PeriodValues
from aggregate.reported.periods import Period
from aggregate.smoothing import divided, lagged, trailing_sum
from scenario import InputError

# With fewer cases in a window, the posterior's spread is above 30% of its mean.
FEWEST_CASES = 12
# Cases that follow fewer than this tell of a cluster or a late report, and not of R.
_FEWEST_INFECTORS = 3
# The deaths method multiplies the change in its counts by the infectious days, and so their noise.
FEWEST_DEATHS = 2 * FEWEST_CASES
# Growth is too fast for daily steps once they raise R by this factor.
_STEP_BIAS = 1.1


class Found(NamedTuple):
    """One method's estimates, by the last day of their period."""

    ends: pd.Index
    band: Band
    has_enough: np.ndarray
    # Where a period that the estimate needs was filled in.
    lacks_data: np.ndarray | None = None


def ratio_has_enough(new: np.ndarray, earlier: np.ndarray) -> np.ndarray:
    """For an R of `new` cases over `earlier` ones. Few after many do show that it is small."""
    rounded = new.round(6)
    return ((rounded >= FEWEST_CASES) & (earlier.round(6) > 0)) | (earlier >= 2 * FEWEST_CASES)


def renewal_has_enough(local_cases: np.ndarray, infectivity: np.ndarray) -> np.ndarray:
    return ratio_has_enough(local_cases, infectivity) & (infectivity >= _FEWEST_INFECTORS)


def both_have(fewest: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.minimum(first, second).round(6) >= fewest


@dataclass(frozen=True, kw_only=True)
class Estimation(ABC):
    """The methods. Each gives what it `Found`, and adds to `notes`."""

    reported: Reported
    repaired: Repaired
    recovered: Observed | None
    deaths: Observed | None
    imported: Observed | None
    si_mean: float
    si_sd: float
    infectious_days: float
    # The longest among the series in use, and how many of them an estimate pools.
    period: Period
    window: int
    level: float
    notes: list[str]

    @abstractmethod
    def _cori(self) -> Found: ...

    @abstractmethod
    def _growth(self) -> Found: ...

    @abstractmethod
    def _ratio(self) -> Found: ...

    @abstractmethod
    def _sir(self) -> Found: ...

    @abstractmethod
    def _deaths(self) -> Found: ...

    def run(self, method: str) -> pd.DataFrame:
        methods: dict[str, Callable[[], Found]] = {
            "cori": self._cori,
            "growth": self._growth,
            "ratio": self._ratio,
            "sir": self._sir,
            "deaths": self._deaths,
        }
        ends, band, has_enough, lacks_data = methods[method]()
        if lacks_data is None:
            lacks_data = np.full(len(ends), False)
        computed = np.flatnonzero(~np.isnan(band.value))
        known = computed[has_enough[computed] & ~lacks_data[computed]]
        needed = f"{FEWEST_DEATHS} deaths" if method == "deaths" else f"{FEWEST_CASES} cases"
        rule = f"An estimate needs about {needed} in its window"
        if method == "cori":
            rule += ", and a few before it"
        if method != "ratio":
            rule += "; a longer --window pools more"
        if not len(known):
            raise InputError(
                f"{self.reported.label or 'The series'} has too few counts for any estimate by "
                f"{method}. {rule}. Or choose other days with --from and --to, or another --method."
            )
        last = max(computed[-1], len(ends) - 1 - self._periods_ahead(method))
        missed = np.setdiff1d(np.arange(computed[0], last + 1), known)
        too_few = missed[~lacks_data[missed]]
        unreported = missed[lacks_data[missed]]
        if len(too_few):
            when = self._during(ends, too_few)
            self.notes.append(f"{method}: undefined, for want of counts, {when}. {rule}.")
        if len(unreported):
            when = self._during(ends, unreported)
            self.notes.append(f"{method}: undefined, for want of a report, {when}.")
        if known[-1] < last:
            self.notes.append(
                f"Warning: the latest estimate by {method} is that of "
                f"{name_period(ends[known[-1]], self.period)}, though the counts go on to "
                f"{name_day(ends[-1])}."
            )
        table = pd.DataFrame(band._asdict(), ends.rename(day_column(ends)))
        return table.iloc[known]

    def _during(self, ends: pd.Index, positions: np.ndarray) -> str:
        preposition = "on" if self.period == "day" else "in"
        return f"{preposition} {name_days(ends, positions, self.period)}"

    @abstractmethod
    def _periods_ahead(self, method: str) -> int:
        """How many periods after its own an estimate needs."""

    def _cases(self, method: str, *, periods: int) -> PeriodValues:
        check_enough(self.repaired, periods=periods, purpose=f"the {method} method")
        cases = PeriodValues.of(self.repaired)
        if cases.is_level:
            self.notes.append(
                "The series is a level, used in place of new cases. It grows at their rate but "
                "trails them, so R(t) is late and smoothed, and its intervals are too narrow."
            )
        if is_flat(cases.values):
            self.notes.append(
                f"Warning: the series is flat, with the same count every {cases.period}."
            )
        return cases

    @cached_property
    def _imported(self) -> pd.Series:
        """In each period of the cases."""
        cases = PeriodValues.of(self.repaired)
        if self.imported is None:
            return pd.Series(0.0, cases.ends)
        counts, notes = imported_among(cases, self.reported, self.imported)
        self.notes.extend(notes)
        return pd.Series(counts, cases.ends)

    def _local_share(self, pool: Callable[[np.ndarray], np.ndarray]) -> np.ndarray | float:
        """Of the cases that `pool` gathers for each estimate. R is that of all cases times this."""
        if self.imported is None:
            return 1.0
        cases = PeriodValues.of(self.repaired).values.to_numpy()
        return 1 - divided(pool(self._imported.to_numpy()), pool(cases))

    def _death_series(self) -> Repaired:
        self.notes.append(
            "deaths: estimates are dated by the deaths, which come weeks after the infections. "
            "Where deaths fall faster than cases can end, R is shown as 0."
        )
        if self.imported is not None:
            self.notes.append("deaths: this method can't tell imported cases from the others.")
        if self.deaths is None:
            return self.repaired
        deaths = repair(as_companion(self.deaths, self.reported.kind))
        own = [note for note in deaths.notes if note not in self.reported.notes]
        self.notes.extend(f"Deaths: {note}" for note in own)
        return deaths

    def _r_from_growth(self, growth_rates: np.ndarray) -> np.ndarray:
        return r_from_growth(
            growth_rates, generation_days=self.si_mean, generation_sd_days=self.si_sd
        )

    def _note_start(self, cases: PeriodValues, *, window_days: float) -> None:
        if cases.values.iloc[0] / cases.days[0] >= FEWEST_CASES:
            settled = round(window_days + self.si_mean + 2 * self.si_sd)
            self.notes.append(
                "cori: the series starts in mid-epidemic. The cases before it are unknown, so "
                f"estimates in its first {settled} days are too high."
            )

    def _note_fast_growth(self, cases: PeriodValues, *, window: int) -> None:
        """The renewal equation lets nobody infect on their own day, which needs a higher R."""
        sums = trailing_sum(cases.with_gaps, window)
        shift = min(window, len(cases) - window)
        before = lagged(sums, shift)
        rising = np.flatnonzero((before >= FEWEST_CASES) & (sums > before))
        if not len(rising):
            return
        growth = np.log(sums[rising] / before[rising]) / (shift * cases.days.mean())
        weights = serial_weights(self.si_mean, self.si_sd, longest=int(cases.days.sum()))
        bias = np.exp(log_r_at(growth, weights)) / self._r_from_growth(growth)
        if bias.max() > _STEP_BIAS:
            # Each rate was measured over the periods before it, which grew as fast.
            fast = np.unique(rising[bias > _STEP_BIAS, None] - np.arange(shift + 1))
            self.notes.append(
                f"cori: growth is too fast for daily steps on "
                f"{cases.name(fast)}. The method lets nobody infect on their "
                f"own day, so it gives an R up to {bias.max() - 1:.0%} too high for this serial "
                "interval. --method growth has no such steps."
            )

"""How much an ensemble's mean curve could differ by chance, from resampling its runs."""

from dataclasses import astuple, dataclass
from typing import Literal, Self

import numpy as np
import pandas as pd
from scipy import special

from abm import Ensemble
from aggregate.estimate import Estimate
from experiments.verdicts.outcomes import Course

RESAMPLES, _AT_A_TIME = 1000, 100
_Z = 1.959964


@dataclass(frozen=True, eq=False)
class Bootstrap:
    mean: Course
    resampled: Course
    # Aligned runs share one timing, so each resample's own mean lateness is carried beside them.
    later: np.ndarray
    runs: int
    # The chance that an interval misses.
    risk: float = 0.05

    @classmethod
    def of(
        cls, ensemble: Ensemble, *, runs: Literal["aligned", "major", "all"] = "aligned"
    ) -> Self:
        """All three views of one ensemble draw the same resamples, so they can be subtracted."""
        members = ensemble.compared | (runs == "all")
        counts, lateness = ensemble.counts[members], np.zeros(members.sum())
        if runs == "aligned":
            counts, lateness = ensemble.sample.counts, ensemble.sample.lateness
        each = Course.of_counts(counts, ensemble.scenario.disease.graph, ensemble.world.size)
        known = np.isfinite(each.total_infections).astype(float)
        curves = np.where(known[:, None], np.stack(astuple(each), axis=1), 0.0)
        mean = curves.sum(axis=0) / known.sum(axis=0)
        rng, total = (
            np.random.default_rng([ensemble.scenario.ensemble.seed, RESAMPLES]),
            len(members),
        )
        means, later = [], []
        for _ in range(RESAMPLES // _AT_A_TIME):
            drawn = rng.multinomial(total, np.full(total, 1 / total), size=_AT_A_TIME)
            weights = drawn[:, members].astype(float)
            sums, counted = np.tensordot(weights, curves, 1), (weights @ known)[:, None]
            means.append(np.where(counted > 0, sums / counted.clip(min=1), mean))
            later.append(weights @ lateness / weights.sum(axis=1).clip(min=1))
        resampled = Course(*np.concatenate(means).swapaxes(0, 1))
        return cls(Course(*mean), resampled, np.concatenate(later), len(counts))

    def by_new_infections(self) -> Self:
        courses = self.mean.by_new_infections(), self.resampled.by_new_infections()
        return type(self)(*courses, self.later, self.runs, self.risk)

    @property
    def widening(self) -> float:
        """Resampling few runs understates chance, as the normal does beside Student's t."""
        if self.runs < 2:
            return np.nan
        return special.stdtrit(self.runs - 1, 1 - self.risk / 2) / _Z / np.sqrt(1 - 1 / self.runs)

    def outcomes(self) -> dict[str, Estimate | None]:
        exact = self.mean.outcomes(exact=True)
        resamples = self.resampled.outcomes(later=self.later, exact=True)
        estimates: dict[str, Estimate | None] = dict.fromkeys(exact)
        for name, value in self.mean.numbers().items():
            if not np.isnan(value):
                found = percentile_interval(float(exact[name]), resamples[name], self.widening)
                ends = np.clip([found.low, found.high], 0, 1 if name == "attack_rate" else None)
                estimates[name] = Estimate(
                    value, *(ends.round() if name == "peak_day" else ends).tolist()
                )
        return estimates


def percentile_interval(value: float, resamples: np.ndarray, widening: float) -> Estimate:
    """At 95%. It always holds the value."""
    below, above = (np.quantile(resamples, [0.025, 0.975]) - value) * widening
    return Estimate(value, float(value + np.minimum(below, 0)), float(value + np.maximum(above, 0)))


def mean_estimate(values: np.ndarray | pd.Series) -> Estimate:
    """The mean over runs, with Student's interval."""
    mean, runs = float(values.mean()), len(values)
    if runs < 2:
        return Estimate(mean, np.nan, np.nan)
    half = float(special.stdtrit(runs - 1, 0.975) * values.std(ddof=1) / np.sqrt(runs))
    return Estimate(mean, max(mean - half, 0.0) if values.min() >= 0 else mean - half, mean + half)


def share_estimate(hits: int, trials: int, risk: float = 0.05) -> Estimate:
    """Wilson's interval, which stays honest near 0 and 1."""
    share, pull = hits / trials, special.ndtri(1 - risk / 2) ** 2 / trials
    centre = (share + pull / 2) / (1 + pull)
    half = float(np.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull))
    return Estimate(share, min(share, max(0.0, centre - half)), max(share, min(1.0, centre + half)))


def ratio_estimate(numerators: np.ndarray, denominators: np.ndarray) -> Estimate | None:
    """The ratio of two sums over runs, with the delta method's interval."""
    if not denominators.any():
        return None
    ratio, runs = float(numerators.sum() / denominators.sum()), np.count_nonzero(denominators)
    if runs < 2:
        return Estimate(ratio, np.nan, np.nan)
    spread = np.sqrt(((numerators - ratio * denominators) ** 2).sum() * runs / (runs - 1))
    half = float(special.stdtrit(runs - 1, 0.975) * spread / denominators.sum())
    return Estimate(ratio, max(0.0, ratio - half), ratio + half)

"""How much an ensemble's mean curve could differ by chance, from resampling its runs."""

from dataclasses import astuple, dataclass
from typing import Self

import numpy as np
from scipy import special

from abm import Ensemble
from aggregate.estimate import Estimate
from experiments.verdicts.outcomes import Course

RESAMPLES = 1000
_Z = 1.959964


@dataclass(frozen=True, eq=False)
class Bootstrap:
    mean: Course
    resampled: Course
    # Aligned runs share one timing, so each resample's own mean lateness is carried beside them.
    later: np.ndarray
    runs: int

    @classmethod
    def of(cls, ensemble: Ensemble) -> Self:
        sample, scenario = ensemble.sample, ensemble.scenario
        each = Course.of_counts(sample.counts, scenario.disease.graph, ensemble.world.size)
        runs = len(sample.counts)
        curves = np.stack(astuple(each), axis=1)
        known = np.isfinite(each.total_infections).astype(float)
        curves = np.where(known[:, None], curves, 0.0)
        mean = curves.sum(axis=0) / known.sum(axis=0)
        rng = np.random.default_rng([scenario.ensemble.seed, RESAMPLES])
        means, later = [], []
        for _ in range(RESAMPLES // 50):
            weights = rng.multinomial(runs, np.full(runs, 1 / runs), size=50).astype(float)
            sums, counted = np.tensordot(weights, curves, 1), (weights @ known)[:, None]
            means.append(np.where(counted > 0, sums / counted.clip(min=1), mean))
            later.append(weights @ sample.lateness / runs)
        resampled = Course(*np.concatenate(means).swapaxes(0, 1))
        return cls(Course(*mean), resampled, np.concatenate(later), runs)

    def by_new_infections(self) -> Self:
        courses = self.mean.by_new_infections(), self.resampled.by_new_infections()
        return type(self)(*courses, self.later, self.runs)

    @property
    def widening(self) -> float:
        """Resampling few runs understates chance, as the normal does beside Student's t."""
        if self.runs < 2:
            return np.nan
        return special.stdtrit(self.runs - 1, 0.975) / _Z * np.sqrt(self.runs / (self.runs - 1))

    def estimate(self, value: float, resamples: np.ndarray) -> Estimate:
        """A 95% percentile interval, which always holds the value."""
        below, above = (np.quantile(resamples, [0.025, 0.975]) - value) * self.widening
        return Estimate(
            value, float(value + np.minimum(below, 0)), float(value + np.maximum(above, 0))
        )

    def outcomes(self) -> dict[str, Estimate | None]:
        resamples = self.resampled.outcomes(later=self.later)
        estimates: dict[str, Estimate | None] = {}
        for name, value in self.mean.numbers().items():
            estimates[name] = None
            if not np.isnan(value):
                found = self.estimate(value, resamples[name])
                ends = np.clip([found.low, found.high], 0, 1 if name == "attack_rate" else None)
                estimates[name] = Estimate(value, *ends.tolist())
        return estimates


def share_estimate(hits: int, trials: int) -> Estimate:
    """Wilson's interval, which stays honest near 0 and 1."""
    share, pull = hits / trials, _Z**2 / trials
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

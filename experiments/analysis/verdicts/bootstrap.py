"""How much an ensemble's mean curve could differ by chance, from resampling its runs."""

from dataclasses import astuple, dataclass
from typing import Literal, Self

import numpy as np
from scipy import special

from abm import Ensemble
from aggregate import Estimate
from experiments.analysis.intervals import percentile_interval
from experiments.analysis.verdicts.outcomes import EpidemicCurves

RESAMPLES, _AT_A_TIME = 1000, 100
_Z = 1.959964


@dataclass(frozen=True, eq=False)
class Bootstrap:
    mean: EpidemicCurves
    resampled: EpidemicCurves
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
        each = EpidemicCurves.of_counts(
            counts, ensemble.scenario.disease.graph, ensemble.world.size
        )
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
        resampled = EpidemicCurves(*np.concatenate(means).swapaxes(0, 1))
        return cls(EpidemicCurves(*mean), resampled, np.concatenate(later), len(counts))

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

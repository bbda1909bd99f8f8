"""How much an ensemble's mean curve could differ by chance, from resampling its runs."""

from dataclasses import dataclass, fields, replace
from typing import Literal, Self

import numpy as np
from scipy import special

from abm import Ensemble
from aggregate import Estimate
from experiments.analysis.intervals import RISK, percentile_interval
from experiments.analysis.verdicts.outcomes import EpidemicCurves

RESAMPLES = 1000
# Drawn in batches, so that their weights need little memory.
_RESAMPLES_A_BATCH = 100
# The normal distribution's quantile at 97.5%.
_NORMAL_QUANTILE = 1.959964
_CURVE_NAMES = tuple(curve.name for curve in fields(EpidemicCurves))


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """The mean curves of an ensemble, and those of each resample of its runs.

    Attributes
    ----------
    mean, resampled
        By day; and by resample and day.
    lateness
        By resample, in days. Aligned runs share one timing, so each resample's own mean
        lateness is carried beside them.
    risk
        The chance that an interval misses.
    """

    mean: EpidemicCurves
    resampled: EpidemicCurves
    lateness: np.ndarray
    runs: int
    risk: float = RISK

    @classmethod
    def of(
        cls, ensemble: Ensemble, *, runs: Literal["aligned", "major", "all"] = "aligned"
    ) -> Self:
        """All three views of one ensemble draw the same resamples, so they can be subtracted."""
        all_runs = len(ensemble.counts)
        members = np.ones(all_runs, dtype=bool) if runs == "all" else ensemble.compared
        if runs == "aligned":
            counts = ensemble.sample.counts
            run_lateness = ensemble.sample.lateness
        else:
            counts = ensemble.counts[members]
            run_lateness = np.zeros(len(counts))
        graph = ensemble.scenario.disease.graph
        by_run = EpidemicCurves.of_counts(counts, graph, ensemble.world.size)

        # A shifted run has no data on some days. It adds nothing to the mean of those days.
        known = np.isfinite(by_run.total_infections).astype(float)  # [run, day]
        curves = np.where(known[:, None], _stacked(by_run), 0.0)  # [run, curve, day]
        mean = curves.sum(axis=0) / known.sum(axis=0)

        # The second number sets this stream apart from others that start from the same seed.
        rng = np.random.default_rng([ensemble.scenario.ensemble.seed, RESAMPLES])
        equal_chances = np.full(all_runs, 1 / all_runs)
        means = []
        lateness = []
        for _ in range(RESAMPLES // _RESAMPLES_A_BATCH):
            times_drawn = rng.multinomial(all_runs, equal_chances, size=_RESAMPLES_A_BATCH)
            weights = times_drawn[:, members].astype(float)  # [resample, run]
            sums = np.tensordot(weights, curves, axes=1)  # [resample, curve, day]
            summed_runs = (weights @ known)[:, None]
            # A resample that has no run on a day takes the mean of all.
            means.append(np.where(summed_runs > 0, sums / summed_runs.clip(min=1), mean))
            lateness.append(weights @ run_lateness / weights.sum(axis=1).clip(min=1))
        return cls(
            mean=_unstacked(mean),
            resampled=_unstacked(np.concatenate(means)),
            lateness=np.concatenate(lateness),
            runs=len(counts),
        )

    def by_new_infections(self) -> Self:
        """With the peak of new infections in place of that of infectious people."""
        return replace(
            self, mean=self.mean.by_new_infections(), resampled=self.resampled.by_new_infections()
        )

    @property
    def widening(self) -> float:
        """The factor on a 95% percentile interval: t / z · √(n / (n − 1)), with t at `risk`.

        Resampling few runs understates chance, as the normal does beside Student's t.
        """
        if self.runs < 2:
            return np.nan
        student_quantile = special.stdtrit(self.runs - 1, 1 - self.risk / 2)
        return student_quantile / _NORMAL_QUANTILE / np.sqrt(1 - 1 / self.runs)

    def resampled_outcomes(self) -> dict[str, np.ndarray]:
        """By resample, with fractions of a day."""
        return self.resampled.outcomes(days_later=self.lateness, exact=True)

    def outcomes(self) -> dict[str, Estimate | None]:
        """Those of the mean curves, with their intervals; None where one does not exist."""
        exact = self.mean.outcomes(exact=True)
        resamples = self.resampled_outcomes()
        estimates: dict[str, Estimate | None] = dict.fromkeys(exact)
        for name, value in self.mean.numbers().items():
            if np.isnan(value):
                continue
            interval = percentile_interval(float(exact[name]), resamples[name], self.widening)
            highest_possible = 1 if name == "attack_rate" else None
            ends = np.clip([interval.low, interval.high], 0, highest_possible)
            if name == "peak_day":
                ends = ends.round()
            low, high = ends.tolist()
            estimates[name] = Estimate(value, low, high)
        return estimates


def _stacked(curves: EpidemicCurves) -> np.ndarray:
    """As one array, by [..., curve, day]."""
    return np.stack([getattr(curves, name) for name in _CURVE_NAMES], axis=-2)


def _unstacked(array: np.ndarray) -> EpidemicCurves:
    return EpidemicCurves(**{name: array[..., n, :] for n, name in enumerate(_CURVE_NAMES)})

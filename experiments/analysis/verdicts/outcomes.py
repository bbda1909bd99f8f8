"""The numbers that are read off a curve, the same way for agents and twins."""

from dataclasses import dataclass
from itertools import compress
from typing import Self

import numpy as np

from aggregate.facade.twins import Twin
from scenario.counts import Counts
from scenario.sections.stage_graph import StageGraph

OUTCOMES = ("attack_rate", "peak_infectious", "peak_day", "deaths")
# What is estimated of an ensemble: the share of runs that take off, and the outcomes of those.
ESTIMATES = ("major_share", *OUTCOMES)
# A curve has a peak if it rises to its highest value and later falls by this share of it.
_FALL_AFTER_PEAK = 0.1


@dataclass(frozen=True, eq=False)
class EpidemicCurves:
    """The daily curves that outcomes depend on. Days are the last axis; NaN if there is none."""

    peaking: np.ndarray  # infectious people, or new infections where there is no prevalence
    total_infections: np.ndarray
    ever_infected_share: np.ndarray
    dead: np.ndarray

    @classmethod
    def of_counts(cls, counts: Counts, graph: StageGraph, size: int) -> Self:
        totals = counts.total_infections
        infectious = counts.people_in(graph.members("infectious"))
        dead = counts.people_in(graph.dead) if graph.dead.any() else totals * np.nan
        return cls(infectious, totals, counts.ever_infected / size, dead)

    @classmethod
    def of_twin(cls, twin: Twin, graph: StageGraph, size: int) -> Self:
        if shows_prevalence(twin, graph):
            return cls.of_counts(twin.as_counts(graph), graph, size)
        totals, ever = twin.counts[["total_infections", "ever_infected"]].to_numpy().T
        return cls(totals, totals, ever / size, totals * np.nan).by_new_infections()

    def by_new_infections(self) -> Self:
        """With the peak of new infections in place of that of infectious people."""
        new = np.diff(self.total_infections, axis=-1)
        # Day 0 holds the initial cases, which are no flow.
        new = np.concatenate([new[..., :1], new], axis=-1)
        return type(self)(new, self.total_infections, self.ever_infected_share, self.dead)

    def outcomes(
        self, *, later: np.ndarray | float = 0.0, exact: bool = False
    ) -> dict[str, np.ndarray]:
        """As if everything happened `later` days later. An `exact` peak day has a fraction."""
        peak_time = _peak_time(self.peaking) + later
        return {
            "attack_rate": _final(self.ever_infected_share, later),
            "peak_infectious": self.peaking.max(axis=-1),
            "peak_day": peak_time if exact else np.rint(peak_time),
            "deaths": _final(self.dead, later),
        }

    @property
    def has_peak(self) -> bool:
        day = int(self.peaking.argmax())
        return day > 0 and self.peaking[day:].min() < (1 - _FALL_AFTER_PEAK) * self.peaking[day]

    def numbers(self) -> dict[str, float]:
        """The outcomes of a single course."""
        numbers = {name: float(value) for name, value in self.outcomes().items()}
        return numbers if self.has_peak else numbers | {"peak_day": np.nan}


def shows_prevalence(twin: Twin, graph: StageGraph) -> bool:
    infectious = list(compress(graph.names, graph.members("infectious")))
    return bool(twin.counts.reindex(columns=infectious).notna().all().all())


def _final(curve: np.ndarray, later: np.ndarray | float) -> np.ndarray:
    return curve[..., -1] - later * (curve[..., -1] - curve[..., -2])


def _peak_time(curve: np.ndarray) -> np.ndarray:
    """The top of the parabola through the highest day and its neighbours."""
    day = curve.argmax(axis=-1)
    around = np.clip(day[..., None] + [-1, 0, 1], 0, curve.shape[-1] - 1)
    before, top, after = np.moveaxis(np.take_along_axis(curve, around, axis=-1), -1, 0)
    bend = np.maximum(2 * top - before - after, 1e-300)
    return day + np.clip((after - before) / (2 * bend), -0.499, 0.499)

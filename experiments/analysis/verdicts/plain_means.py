"""Each run's own outcomes, averaged over all runs with none set apart or shifted."""

from dataclasses import replace

from abm import Ensemble
from aggregate import Estimate
from experiments.analysis.intervals import mean_estimate
from experiments.analysis.verdicts.outcomes import OUTCOMES


def plain_means(ensemble: Ensemble) -> dict[str, Estimate | None]:
    """None for deaths where the disease has none."""
    graph = ensemble.scenario.disease.graph
    means: dict[str, Estimate | None] = {}
    for name in OUTCOMES:
        mean = mean_estimate(ensemble.outcomes[name])
        means[name] = replace(mean, high=1.0) if name == "attack_rate" and mean.high > 1 else mean
    if not graph.dead.any():
        means["deaths"] = None
    for bed in ("ward", "icu"):
        if any(stage.bed == bed for stage in graph.stages):
            in_use = ensemble.counts.people_in(graph.members(bed))
            means[f"peak_{bed}"] = mean_estimate(in_use.max(axis=1))
    return means

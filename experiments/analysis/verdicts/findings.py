"""All that is found out about one ensemble, before it is put into tables, words or figures."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import pandas as pd

from abm import Ensemble
from abm.facade.worlds import World
from aggregate import Estimate
from aggregate.facade.twins import (
    EffectiveFit,
    NotApplicable,
    Twin,
    attempt,
    effective_fit,
    gompertz,
    gompertz_backtest,
    predict,
)
from experiments.analysis.intervals import share_estimate
from experiments.analysis.verdicts.bootstrap import Bootstrap
from experiments.analysis.verdicts.chance import ChancePrediction, predicted_spread, size_spread
from experiments.analysis.verdicts.judge import Verdict, Word, judge
from experiments.analysis.verdicts.split import Split
from experiments.analysis.verdicts.treatment import random_start_of, treat
from scenario import InputError


@dataclass(frozen=True, eq=False)
class Findings:
    tolerance: float
    estimates: dict[str, Estimate | None]
    twins: dict[str, Twin]
    verdicts: dict[str, Verdict]
    some_runs_are_set_apart: bool = False
    # For each twin that can tell; and the runs' own spread of the final size.
    chance: dict[str, ChancePrediction] = field(default_factory=dict)
    size_sd: Estimate | None = None
    causes: dict[str, Split | None] = field(default_factory=dict)
    effective: EffectiveFit | None = None
    gompertz_backtest: pd.DataFrame | None = None
    notes: tuple[str, ...] = ()

    @property
    def splits(self) -> dict[str, Split]:
        """The causes of those outcomes that have any."""
        return {outcome: split for outcome, split in self.causes.items() if split}

    @property
    def predictions(self) -> dict[str, Verdict]:
        """The verdicts on the twins that were solved and not fitted, simplest first."""
        return {name: self.verdicts[name] for name, twin in self.twins.items() if not twin.fitted}

    @property
    def simplest(self) -> str | None:
        """The first prediction that agrees."""
        return next(iter(self.predictions_with("agrees")), None)

    def predictions_with(self, word: Word) -> list[str]:
        return [name for name, verdict in self.predictions.items() if verdict.word == word]

    def with_notes(self, notes: Iterable[str]) -> Self:
        return replace(self, notes=(*self.notes, *notes))


def check_tolerance(tolerance: float) -> None:
    if not 0 < tolerance < 1:
        raise InputError(f"tolerance = {tolerance:g} must be between 0 and 1; 0.05 means 5%.")


def judge_twins(
    ensemble: Ensemble,
    agents: Bootstrap,
    *,
    tolerance: float,
    own: Mapping[str, Twin] | None = None,
    spreads: bool = False,
) -> Findings:
    """The verdicts, on the twins as compared; with the `spreads` of the final size if asked."""
    scenario = ensemble.scenario
    solved = predict(scenario, ensemble.world.setting) | dict(own or {})
    solved["gompertz"] = attempt(gompertz, scenario, agents.mean.total_infections)
    twins = {}
    verdicts = {}
    chance = {}
    notes = []
    # A twin that can't tell its own random start takes that of the most detailed one before it.
    start = None
    for name, twin in solved.items():
        if not isinstance(twin, Twin):
            verdicts[name] = Verdict("not_applicable", reason=str(twin))
            continue
        own_start = random_start_of(twin)
        start = None if twin.fitted else own_start or start
        treated = treat(twin, ensemble, start)
        twins[name] = treated.twin
        take_off = start.take_off if start else None
        verdicts[name] = judge(
            treated.twin, ensemble, agents, tolerance=tolerance, take_off=take_off
        )
        # Runs that all died out say nothing of a spread that the large ones would make.
        has_spread = spreads and not verdicts[name].awaits_take_off
        chance[name] = ChancePrediction(
            take_off=own_start.take_off if own_start else None,
            size_sd=predicted_spread(treated, start, ensemble) if has_spread else None,
        )
        if treated.lacks_treatment:
            notes.append(
                f"{twin.title} is judged as it is: it could not be averaged over the random "
                "start of the runs."
            )
    major_share = share_estimate(int(ensemble.major.sum()), len(ensemble.major), agents.risk)
    return Findings(
        tolerance=tolerance,
        estimates={"major_share": major_share, **agents.outcomes()},
        twins=twins,
        verdicts=verdicts,
        some_runs_are_set_apart=not ensemble.compared.all(),
        chance=chance,
        size_sd=size_spread(ensemble),
        notes=tuple(notes),
    )


def with_fits(found: Findings, world: World, agents: Bootstrap) -> Findings:
    """Adds the SIR that comes closest to the agents, and the Gompertz curve's backtest."""
    mean = agents.mean
    counts = {
        "infectious": mean.peaking,
        "total_infections": mean.total_infections,
        "dead": mean.dead,
    }
    effective = attempt(effective_fit, pd.DataFrame(counts).dropna(axis=1), world.size)
    return replace(
        found,
        effective=None if isinstance(effective, NotApplicable) else effective,
        gompertz_backtest=gompertz_backtest(mean.total_infections),
    )

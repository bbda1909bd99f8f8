"""All that is found out about one ensemble, before it is put into tables, words or figures."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from itertools import filterfalse
from typing import Self

import pandas as pd

from abm import Ensemble
from abm.facade.worlds import World
from aggregate import Estimate
from aggregate.facade.twins import (
    COSTLY,
    EffectiveFit,
    NotApplicable,
    RandomStart,
    Twin,
    attempt,
    effective_fit,
    gompertz,
    gompertz_backtest,
    omissions,
)
from experiments.analysis.intervals import share_estimate
from experiments.analysis.own_outcomes import recorded_estimates
from experiments.analysis.verdicts.bootstrap import Bootstrap
from experiments.analysis.verdicts.candidates import Candidates, Timing
from experiments.analysis.verdicts.chance import ChancePrediction, predicted_spread, size_spread
from experiments.analysis.verdicts.choice import TwinChoice
from experiments.analysis.verdicts.judge import Verdict, Word, judge
from experiments.analysis.verdicts.risks import NotComparable, Risks, compare_risks, twin_with_risks
from experiments.analysis.verdicts.split import Split
from experiments.analysis.verdicts.treatment import random_start_of, treat
from scenario import InputError

TEXTBOOK = "mass_action"
# Distances that are the same to so many decimals are a tie, which the simpler twin wins.
_DISTANCE_DECIMALS = 2


@dataclass(frozen=True, eq=False)
class Findings:
    tolerance: float
    estimates: dict[str, Estimate | None]
    twins: dict[str, Twin] = field(default_factory=dict)
    verdicts: dict[str, Verdict] = field(default_factory=dict)
    choice: TwinChoice = field(default_factory=TwinChoice)
    own: tuple[str, ...] = ()  # the names of the user's twins
    # The costly twins that were not tried, each with the reason.
    not_solved: dict[str, str] = field(default_factory=dict)
    timings: dict[str, Timing] = field(default_factory=dict)
    risks: Risks | None = None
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

    @property
    def closest(self) -> str | None:
        """Of the predictions with the best verdict, the one whose worst error is smallest."""

        def distance(name: str) -> float:
            value = self.verdicts[name].distance
            return math.inf if math.isnan(value) else round(value, _DISTANCE_DECIMALS)

        best = (
            self.predictions_with("agrees")
            or self.predictions_with("inconclusive")
            or self.predictions_with("differs")
        )
        return min(best, key=distance, default=None)

    @property
    def leading(self) -> list[str]:
        """The textbook twin, the simplest that agrees or else the closest, and any asked for."""
        wanted = {TEXTBOOK, self.simplest or self.closest, *self.choice.named, *self.own}
        return [name for name in self.verdicts if name in wanted]

    @property
    def shown(self) -> list[str]:
        """The twins that tables and sentences give at once. The others are one step away."""
        return list(self.verdicts) if self.choice.mode == "all" else self.leading

    @property
    def drawn(self) -> list[Twin]:
        """The twins in figures: the leading ones and the fit."""
        return [twin for name, twin in self.twins.items() if name in self.leading or twin.fitted]

    @property
    def built_in_twins(self) -> dict[str, Twin]:
        return {name: twin for name, twin in self.twins.items() if name not in self.own}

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
    more_runs_follow: Callable[[Findings], bool],
    *,
    candidates: Candidates,
    tolerance: float,
    spreads: bool = False,
) -> Findings:
    """The verdicts, on the twins as compared; with the `spreads` of the final size if asked.

    Costly twins wait while `more_runs_follow` from what is found, as a simpler one may yet agree.
    """
    choice = candidates.choice
    major_share = share_estimate(int(ensemble.major.sum()), len(ensemble.major), agents.risk)
    found = Findings(
        tolerance=tolerance,
        estimates={
            "major_share": major_share,
            **agents.outcomes(),
            **recorded_estimates(ensemble, risk=agents.risk),
        },
        some_runs_are_set_apart=not ensemble.compared.all(),
        size_sd=size_spread(ensemble),
        choice=choice,
        own=tuple(candidates.own),
    )
    judging = _Judging(ensemble, agents, found, spreads=spreads)
    if not choice.has_twins:
        return judging.own_alone(candidates) if candidates.own else found

    for name in filter(choice.always_solves, candidates.built_in):
        judging.add(name, candidates.solve(name))
    for name, twin in candidates.own.items():
        judging.add(name, twin)
    judging.add("gompertz", attempt(gompertz, ensemble.scenario, agents.mean.total_infections))

    not_solved = {}
    for name in filterfalse(choice.always_solves, candidates.built_in):
        if more_runs_follow(judging.found):
            break
        if reason := _why_not_needed(judging.found, ensemble) or candidates.objection_to(name):
            not_solved[name] = reason
        else:
            judging.add(name, candidates.solve(name))

    found = judging.found
    order = (*candidates.built_in, *candidates.own, "gompertz")
    return replace(
        found,
        twins={name: found.twins[name] for name in order if name in found.twins},
        verdicts={name: found.verdicts[name] for name in order if name in found.verdicts},
        not_solved=not_solved,
        timings=candidates.timings,
    ).with_notes(candidates.notes)


def _why_not_needed(found: Findings, ensemble: Ensemble) -> str | None:
    """Why no further twin is tried unasked, if none is."""
    if found.choice.mode == "named":
        return "it is not among those asked for"
    if any(name not in found.own for name in found.predictions_with("agrees")):
        return "a simpler twin agrees"
    if not ensemble.counts.final.total_infections.any():
        return "nobody is infected"
    if ensemble.compared.sum() < 2:
        return "no twin can be judged on one run"
    if any(verdict.awaits_take_off for verdict in found.verdicts.values()):
        return "no run has taken off yet"
    return None


class _Judging:
    """Judges twins one by one against the same runs, and adds each to what is `found`."""

    def __init__(
        self, ensemble: Ensemble, agents: Bootstrap, found: Findings, *, spreads: bool
    ) -> None:
        self.found = found
        self._ensemble = ensemble
        self._agents = agents
        self._spreads = spreads
        # A twin that can't tell its own random start takes that of the most detailed quick twin.
        # A costly one lends none, so that no verdict depends on which others were solved.
        self._lent_start: RandomStart | None = None

    def own_alone(self, candidates: Candidates) -> Findings:
        """The verdicts that the user's twins would have beside the built-in ones."""
        quick = [name for name in candidates.built_in if name not in COSTLY]
        for name in reversed(quick):
            lender = candidates.solve(name)
            self._lent_start = random_start_of(lender) if isinstance(lender, Twin) else None
            if self._lent_start:
                break
        for name, twin in candidates.own.items():
            self.add(name, twin)
        return self.found

    def add(self, name: str, twin: Twin | NotApplicable) -> None:
        found = self.found
        if not isinstance(twin, Twin):
            refusal = Verdict("not_applicable", reason=str(twin))
            self.found = replace(found, verdicts=found.verdicts | {name: refusal})
            return
        ensemble = self._ensemble
        own_start = random_start_of(twin)
        start = None if twin.fitted else own_start or self._lent_start
        if own_start and name not in COSTLY:
            self._lent_start = own_start
        treated = treat(twin, ensemble, start)
        verdict = judge(
            treated.twin,
            ensemble,
            self._agents,
            tolerance=found.tolerance,
            take_off=start.take_off if start else None,
        )
        # Runs that all died out say nothing of a spread that the large ones would make.
        has_spread = self._spreads and not verdict.awaits_take_off
        chance = ChancePrediction(take_off=own_start.take_off if own_start else None)
        if has_spread:
            try:
                chance = replace(chance, size_sd=predicted_spread(treated, start, ensemble))
            except NotApplicable as obstacle:
                chance = replace(chance, why_no_size_sd=str(obstacle))
        self.found = replace(
            found,
            twins=found.twins | {name: treated.twin},
            verdicts=found.verdicts | {name: verdict},
            chance=found.chance | {name: chance},
        )
        if (
            own_start
            and own_start.take_off is None
            and (beyond := _beyond_take_off(twin, ensemble))
        ):
            note = f"{twin.title} can't predict the chance of taking off with {beyond}."
            self.found = self.found.with_notes([note])
        if reason := treated.why_not_over_switches:
            note = f"{twin.title} is not averaged over the days on which triggers switch: {reason}."
            self.found = self.found.with_notes([note])
        if treated.lacks_treatment:
            note = (
                f"{twin.title} is judged as it is: it could not be averaged over the random "
                "start of the runs."
            )
            self.found = self.found.with_notes([note])


def _beyond_take_off(twin: Twin, ensemble: Ensemble) -> str | None:
    """What the twin follows and its branching process does not, if that is one of these."""
    scenario = ensemble.scenario
    in_use = {omissions.SCREENING: scenario.screening, omissions.TIMING: scenario.contacts.timed}
    return next((name for name, used in in_use.items() if used and name not in twin.ignores), None)


def with_risks(found: Findings, ensemble: Ensemble, *, jobs: int | None) -> Findings:
    """Adds each person's risk in the runs, if a twin predicts it."""
    twin = twin_with_risks(found.twins.values())
    if twin is None:
        return found
    try:
        return replace(found, risks=compare_risks(twin, ensemble, jobs=jobs))
    except NotComparable as reason:
        note = f"The {twin.name} twin's risks by person are not compared with the runs: {reason}."
        return found.with_notes([note])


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

"""The result of `validate`."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from abm import Ensemble
from aggregate import Estimate
from aggregate.facade.twins import Twin
from experiments.analysis import health_system
from experiments.analysis.intervals import ratio_estimate
from experiments.analysis.own_outcomes import recorded_estimates
from experiments.analysis.services import service_estimates, service_totals
from experiments.analysis.verdicts.bootstrap import Bootstrap
from experiments.analysis.verdicts.chance import ChancePrediction, spread_word, take_off_word
from experiments.analysis.verdicts.findings import Findings
from experiments.analysis.verdicts.judge import ERRORS
from experiments.analysis.verdicts.outcomes import OUTCOMES, variant_of
from experiments.analysis.verdicts.risks import risk_table, twin_with_risks
from experiments.storage import kinds
from experiments.storage.folder import writing
from experiments.storage.inputs import InputFiles
from experiments.storage.output import Summary, plain_summary, write_csv, write_summary
from experiments.wording.answer import answer
from experiments.wording.causes import stated_cause
from experiments.wording.numbers import listed
from experiments.wording.own_code import class_names, notes_on_own_code, own_code, rule_names
from experiments.wording.risks import risk_sentence
from experiments.wording.runs import compared_runs, notes_on_runs, notes_on_spreads
from experiments.wording.setting import immune_share, network_size
from experiments.wording.threshold import threshold_entries, threshold_notes
from experiments.wording.verdicts import on_other_twins, verdict_sentence
from scenario import InputError
from scenario.basics.errors import suggest
from scenario.threshold import Threshold

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Validation:
    """An ensemble and the verdict on each of its twins.

    Attributes
    ----------
    verdicts
        A row a twin: its `verdict`, outcomes, relative errors, `runs_needed` and `sentence`.
    causes
        The parts of the gap from the textbook ODE to the plain mean of all runs:
        `outcome, cause, value, low, high`.
    cause_parts
        The same, with each cause split further: `outcome, cause, part, value, low, high`.
    curves
        The ensemble's curves and the twins', in one tidy table.
    risks
        If a twin gives each person's risk of infection, a row a person: `person`, `twin`, its
        `risk`, and the `share_of_runs` in which they were infected.
    summary
        What `summary.json` holds.
    """

    ensemble: Ensemble
    _findings: Findings
    _threshold: Threshold
    _files: InputFiles = field(default_factory=InputFiles)

    @cached_property
    def _sentences(self) -> dict[str, str]:
        sentences = {}
        for name in self._findings.verdicts:
            sentences[name] = verdict_sentence(name, self._findings)
            if ignored := self._code_ignored_by(name):
                sentences[name] += f" It ignores {listed(ignored)}."
        return sentences

    def _code_ignored_by(self, name: str) -> list[str]:
        """A fit follows whatever the agents did, and the user's own twin may know of their code."""
        twin = self._findings.built_in_twins.get(name)
        return own_code(self.ensemble) if twin and not twin.fitted else []

    @cached_property
    def _of_all_runs(self) -> dict[str, Estimate | None]:
        built_in = Bootstrap.of(self.ensemble, runs="all").outcomes()
        recorded = recorded_estimates(self.ensemble, all_runs=True)
        return {**built_in, **recorded, **service_estimates(self.ensemble, all_runs=True)}

    @cached_property
    def verdicts(self) -> pd.DataFrame:
        rows = {}
        for twin, verdict in self._findings.verdicts.items():
            errors = {
                f"{name}_error": error.value if error else np.nan
                for name, error in verdict.errors.items()
            }
            rows[twin] = {
                "verdict": verdict.word,
                **verdict.outcomes,
                **errors,
                "runs_needed": verdict.runs_needed,
                "sentence": self._sentences[twin],
            }
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("twin")
        if not rows:
            errors_of_all = [f"{name}_error" for name in ERRORS]
            columns = ["verdict", *OUTCOMES, *errors_of_all, "runs_needed", "sentence"]
            table = table.reindex(columns=columns)
        return table.astype({"runs_needed": "Int64"})

    @cached_property
    def causes(self) -> pd.DataFrame:
        rows = [
            {"outcome": outcome, "cause": cause, **asdict(part)}
            for outcome, split in self._findings.splits.items()
            for cause, part in split.causes.items()
        ]
        return pd.DataFrame(rows, columns=["outcome", "cause", "value", "low", "high"])

    @cached_property
    def cause_parts(self) -> pd.DataFrame:
        rows = [
            {"outcome": outcome, "cause": cause, "part": part, **asdict(change)}
            for outcome, split in self._findings.splits.items()
            for cause, parts in split.parts.items()
            for part, change in parts.items()
        ]
        return pd.DataFrame(rows, columns=["outcome", "cause", "part", "value", "low", "high"])

    @cached_property
    def curves(self) -> pd.DataFrame:
        twins = [twin.curves.dropna(subset="value") for twin in self._findings.twins.values()]
        return pd.concat([self.ensemble.curves, *twins], ignore_index=True)

    @cached_property
    def risks(self) -> pd.DataFrame:
        found = self._findings
        table = risk_table(twin_with_risks(found.twins.values()), self.ensemble.world)
        return table.assign(share_of_runs=found.risks.shares if found.risks else np.nan)

    def reported(self, run: int | None = None) -> pd.DataFrame:
        """One run as a health agency would report it; by default the first that took off."""
        return health_system.reported(self.ensemble, self._run_to_report(run))

    def late_reports(self, run: int | None = None) -> pd.DataFrame:
        """The same reported cases by their onset and their report, for `read_late_reports`."""
        return health_system.late_reports(self.ensemble, self._run_to_report(run))

    def _run_to_report(self, run: int | None) -> int:
        if run is None:
            return health_system.first_compared_run(self.ensemble)
        self.ensemble.check_run(run)
        return run

    @property
    def _notes(self) -> list[str]:
        ensemble = self.ensemble
        notes = [*ensemble.world.notes, *notes_on_runs(ensemble)]
        notes += threshold_notes(self._threshold, ensemble.r0)
        notes += notes_on_own_code(ensemble, has_twins=self._findings.choice.has_twins)
        notes += notes_on_spreads(self._findings)
        return [*notes, *self._findings.notes]

    @property
    def summary(self) -> Summary:
        ensemble = self.ensemble
        found = self._findings
        causes = {name: split.causes if split else None for name, split in found.causes.items()}
        parts = {name: split.parts if split else None for name, split in found.causes.items()}
        return plain_summary(
            {
                "name": ensemble.scenario.name,
                "population": ensemble.world.size,
                "network": network_size(ensemble.world),
                "initial_immune": immune_share(ensemble.world),
                "runs": len(ensemble.counts),
                "rules": rule_names(ensemble),
                "classes": class_names(ensemble.model),
                "recorded": list(ensemble.records),
                "r0": ensemble.r0,
                **threshold_entries(self._threshold, ignored=own_code(ensemble)),
                "transmission_rate": ensemble.transmission_rate,
                "tolerance": found.tolerance,
                "answer": answer(found),
                "simplest_twin": found.simplest,
                "closest_twin": found.closest,
                "shown_twins": found.shown,
                "compared": {
                    "runs": int(ensemble.compared.sum()),
                    "aligned": ensemble.sample.is_aligned,
                    "description": compared_runs(ensemble),
                },
                "ensemble": {
                    **found.estimates,
                    "size_sd": found.size_sd,
                    **service_estimates(ensemble),
                },
                "variants": {
                    variant_of(outcome): {"infections": estimate}
                    for outcome, estimate in found.estimates.items()
                    if variant_of(outcome)
                },
                "all_runs": self._of_all_runs,
                "twins": {name: self._twin_summary(name) for name in found.verdicts},
                "not_solved": found.not_solved,
                "risks": self._risk_summary(),
                "causes": causes,
                "cause_parts": parts,
                "effective_fit": found.effective,
                "gompertz_forecast": found.gompertz_backtest,
                "beds": health_system.bed_summary(ensemble),
                **self._tree_summary(),
                "notes": self._notes,
                "timing": {"simulate_seconds": ensemble.simulate_seconds, "twins": found.timings},
            }
        )

    def _twin_summary(self, name: str) -> Summary:
        verdict = self._findings.verdicts[name]
        twin = self._findings.twins.get(name)
        chance = self._findings.chance.get(name, ChancePrediction())
        major_share = self._findings.estimates["major_share"]
        return {
            "verdict": verdict.word,
            **verdict.outcomes,
            "errors": verdict.errors,
            "by_outcome": verdict.by_outcome,
            "distance": verdict.distance,
            "take_off": chance.take_off,
            "size_sd": chance.size_sd,
            "on_chance": {
                "take_off": take_off_word(chance.take_off, major_share, verdict),
                "size_sd": spread_word(chance.size_sd, self._findings.size_sd),
            },
            "runs_needed": verdict.runs_needed,
            "reason": verdict.reason,
            "sentence": self._sentences[name],
            "cause": stated_cause(self._findings, name),
            "ignores": (*twin.ignores, *self._code_ignored_by(name)) if twin else (),
            "equations": twin.equations if twin else (),
            "parameters": twin.parameters if twin else {},
        }

    def _risk_summary(self) -> Summary | None:
        risks = self._findings.risks
        if risks is None:
            return None
        return {
            "twin": risks.twin,
            "runs": risks.runs,
            "correlation": risks.correlation,
            "rms_error": risks.rms_error,
            "rms_noise": risks.rms_noise,
            "sentence": risk_sentence(risks),
        }

    def _tree_summary(self) -> Summary:
        if self.ensemble.foreign:
            return {"measured_r": None, "generation_days": None, "groups": []}
        tallies = self.ensemble.tallies
        cases, offspring = tallies["first_generation"].T
        transmissions = tallies["generation_times"].sum(axis=1)
        return {
            "measured_r": ratio_estimate(offspring, cases),
            "generation_days": ratio_estimate(tallies["generation_time_sum"], transmissions),
            "groups": self.ensemble.group_totals,
        }

    def plot(
        self,
        quantity: str = "infectious",
        *,
        twins: str | Iterable[str] | None = None,
        ax: "Axes | None" = None,
    ) -> "Figure":
        """The ensemble's mean and band with twins over it, for any quantity in `curves`.

        `twins` has the names of those to draw, or is "all". By default they are as in the report.
        The quantity "variants" draws them all together.
        """
        from experiments.figures.simulated.curves import plot_curves
        from experiments.figures.simulated.recorded import plot_recorded_curve
        from experiments.figures.simulated.variants import plot_variants

        if quantity in self.ensemble.records:
            if twins:
                raise InputError(f"No twin has your recorded curve {quantity!r}. Leave twins out.")
            return plot_recorded_curve(self.ensemble, quantity, ax=ax)
        drawn = self._findings.drawn if twins is None else self._twins_named(twins)
        if quantity == "variants" and self.ensemble.variants:
            return plot_variants(self.ensemble.scenario, drawn, self.ensemble, ax=ax)
        return plot_curves(self.ensemble.scenario, drawn, self.ensemble, quantity=quantity, ax=ax)

    def _twins_named(self, names: str | Iterable[str]) -> list[Twin]:
        solved = self._findings.twins
        if isinstance(names, str):
            names = solved if names == "all" else [names]
        twins = []
        for name in names:
            if name in self._findings.not_solved:
                raise InputError(
                    f"The {name} twin was not solved. Pass solve={name!r} to validate."
                )
            if name not in solved:
                raise InputError(f"There is no curve of a twin {name!r}. {suggest(name, solved)}")
            twins.append(solved[name])
        return twins

    def plot_causes(self, outcome: str | None = None, *, ax: "Axes | None" = None) -> "Figure":
        """The causes as a waterfall: of one outcome, or of the main ones side by side."""
        from experiments.figures.simulated.causes import plot_causes

        splits = self._findings.splits
        if ax and not outcome:  # one panel has room for one outcome
            outcome = "peak_infectious"
        if not splits or (outcome and outcome not in splits):
            raise InputError(f"Causes are known for: {', '.join(splits) or 'no outcome'}.")
        return plot_causes({outcome: splits[outcome]} if outcome else splits, ax=ax)

    def save(self, folder: str | PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the report, its figures, the tables and the scenario. Returns the folder."""
        kind = kinds.run_split_by(self.ensemble.world.rows.grouping_names)
        with writing(folder, kind, overwrite=overwrite, inputs=self._files) as scratch:
            self._write_files(scratch)
        return Path(folder)

    def _write_files(self, folder: Path) -> None:
        from experiments.reports.run import render_report, save_figures

        self.ensemble.scenario.to_toml(folder / "scenario.toml")
        for name, table in self._tables().items():
            if not table.empty:
                write_csv(table, folder / f"{name}.csv")
        self.ensemble.daily.to_parquet(folder / "runs.parquet", index=False)
        save_figures(self.ensemble, self._findings, folder)
        page = render_report(self.ensemble, self._findings, self.summary, folder)
        (folder / kinds.REPORT).write_text(page, encoding="utf-8")
        write_summary(self.summary, folder)

    def _tables(self) -> dict[str, pd.DataFrame]:
        ensemble = self.ensemble
        outcomes = ensemble.outcomes.assign(**service_totals(ensemble))
        tables = {"outcomes": outcomes, "curves": self.curves, "causes": self.causes}
        tables["cause_parts"] = self.cause_parts
        tables["risks"] = self.risks
        if not ensemble.foreign:
            for name in ("groups", "reproduction", "generation_times", "offspring"):
                tables[name] = getattr(ensemble, name)
            if ensemble.scenario.reporting:
                tables["reported"] = self.reported().reset_index()
                tables["late_reports"] = self.late_reports()
        return tables

    def __repr__(self) -> str:
        found = self._findings
        lines = [answer(found), "", *(self._sentences[name] for name in found.shown)]
        words = {
            name: each.word for name, each in found.verdicts.items() if name not in found.shown
        }
        if others := on_other_twins(words, found.not_solved):
            lines.append(f"{others} See .verdicts and .summary.")
        return "\n".join(lines).strip()

    def _repr_html_(self) -> str:
        from experiments.reports.run import render_answer

        return render_answer(self.summary)

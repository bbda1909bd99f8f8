"""The main job: run the agents, solve the twins, and judge each twin."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from abm import Ensemble
from abm.ensembles.api import prepare, run_world
from aggregate.estimate import Estimate
from aggregate.twins.catalogue import attempt, predict
from aggregate.twins.gompertz import gompertz
from aggregate.twins.twin import Twin
from experiments.output import plain_summary, write_csv, write_summary, writing
from experiments.verdicts.bootstrap import Bootstrap, ratio_estimate, share_estimate
from experiments.verdicts.judge import Verdict, judge
from experiments.verdicts.wording import sentence
from scenario import InputError, Scenario

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def validate(
    scenario: Scenario,
    *,
    runs: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    tolerance: float = 0.05,
    model: Callable[..., Any] | None = None,
    person: type | None = None,
    progress: Callable[[int], None] | None = None,
) -> "Validation":
    """Find out which equations describe a scenario's agents.

    Parameters
    ----------
    tolerance
        The relative error up to which a twin agrees.
    runs, seed, jobs, model, person, progress
        As for `abm.run_ensemble`.

    Examples
    --------
    >>> crowd = Scenario(population={"size": 20_000, "initial_infected": 200}, disease={"r0": 2.5})
    >>> validate(crowd, runs=50).verdicts.loc["mass_action", "verdict"]
    'agrees'
    """
    if not 0 < tolerance < 1:
        raise InputError(f"tolerance = {tolerance:g} must be between 0 and 1; 0.05 means 5%.")
    world, model = prepare(scenario, runs=runs, seed=seed, model=model, person=person)
    solved = predict(world.scenario, world.setting)
    ensemble = run_world(world, jobs=jobs, model=model, progress=progress, tallies=True)
    agents = Bootstrap.of(ensemble)
    solved["gompertz"] = attempt(gompertz, world.scenario, agents.mean.total_infections)
    judgements = {
        name: judge(twin, ensemble, agents, tolerance=tolerance)
        if isinstance(twin, Twin)
        else Verdict("not_applicable", reason=str(twin))
        for name, twin in solved.items()
    }
    twins = {name: twin for name, twin in solved.items() if isinstance(twin, Twin)}
    share = share_estimate(int(ensemble.major.sum()), len(ensemble.major))
    estimates = {"major_share": share, **agents.outcomes()}
    return Validation(ensemble, tolerance, _Findings(estimates, twins, judgements))


@dataclass(frozen=True, eq=False)
class _Findings:
    estimates: dict[str, Estimate | None]
    twins: dict[str, Twin]
    verdicts: dict[str, Verdict]


@dataclass(frozen=True, eq=False, repr=False)
class Validation:
    """An ensemble and the verdict on each of its twins.

    Attributes
    ----------
    verdicts
        A row a twin: its `verdict`, outcomes, relative errors, `runs_needed` and `sentence`.
    curves
        The ensemble's curves and the twins', in one tidy table.
    summary
        What `summary.json` holds.
    """

    ensemble: Ensemble
    tolerance: float
    _findings: _Findings

    @cached_property
    def _sentences(self) -> dict[str, str]:
        twins = self._findings.twins
        return {
            name: sentence(name, twins.get(name), verdict, tolerance=self.tolerance)
            for name, verdict in self._findings.verdicts.items()
        }

    @cached_property
    def verdicts(self) -> pd.DataFrame:
        rows = {
            name: {
                "verdict": verdict.word,
                **verdict.outcomes,
                **{
                    f"{key}_error": e.value if e else float("nan")
                    for key, e in verdict.errors.items()
                },
                "runs_needed": verdict.runs_needed,
                "sentence": self._sentences[name],
            }
            for name, verdict in self._findings.verdicts.items()
        }
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("twin")
        return table.astype({"runs_needed": "Int64"})

    @cached_property
    def curves(self) -> pd.DataFrame:
        twins = [twin.curves for twin in self._findings.twins.values()]
        return pd.concat([self.ensemble.curves, *twins], ignore_index=True)

    @property
    def notes(self) -> list[str]:
        ensemble, notes = self.ensemble, list(self.ensemble.world.notes)
        if ensemble.threshold is None:
            notes.append("No run took off, so all runs are compared.")
        elif minor := int((~ensemble.major).sum()):
            notes.append(
                f"{minor:,} of {len(ensemble.major):,} runs stayed below "
                f"{ensemble.threshold:,.0f} infections and are set apart."
            )
        if ensemble.model:
            notes.append("The agents ran your own classes, which the twins know nothing of.")
        return notes

    @property
    def summary(self) -> dict[str, Any]:
        ensemble, found = self.ensemble, self._findings
        cases, offspring = ensemble.tallies["first_generation"].T
        return plain_summary(
            {
                "name": ensemble.scenario.name,
                "population": ensemble.world.size,
                "runs": len(ensemble.counts),
                "r0": ensemble.r0,
                "transmission_rate": ensemble.transmission_rate,
                "measured_r": ratio_estimate(offspring, cases),
                "tolerance": self.tolerance,
                "ensemble": found.estimates,
                "twins": {
                    name: {
                        "verdict": verdict.word,
                        **verdict.outcomes,
                        "errors": verdict.errors,
                        "runs_needed": verdict.runs_needed,
                        "reason": verdict.reason,
                        "ignores": found.twins[name].ignores if name in found.twins else (),
                        "sentence": self._sentences[name],
                    }
                    for name, verdict in found.verdicts.items()
                },
                "notes": self.notes,
                "timing": {"simulate_seconds": ensemble.simulate_seconds},
            }
        )

    def plot(self, quantity: str = "infectious", *, ax: "Axes | None" = None) -> "Figure":
        """The ensemble's mean and band with the twins over it, for any quantity in `curves`."""
        from experiments.figures.curves import plot_curves

        twins = self._findings.twins.values()
        return plot_curves(self.ensemble.scenario, twins, self.ensemble, quantity=quantity, ax=ax)

    def save(self, folder: str | PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the report, its figures, the tables and the scenario. Returns the folder."""
        from experiments.reports.run import render_report, save_figures

        with writing(Path(folder), overwrite=overwrite) as scratch:
            self.ensemble.scenario.to_toml(scratch / "scenario.toml")
            write_csv(self.ensemble.outcomes, scratch / "outcomes.csv")
            write_csv(self.curves, scratch / "curves.csv")
            self.ensemble.daily.to_parquet(scratch / "runs.parquet", index=False)
            save_figures(self, scratch)
            (scratch / "report.html").write_text(render_report(self, scratch), encoding="utf-8")
            write_summary(self.summary, scratch)
        return Path(folder)

    def __repr__(self) -> str:
        return "\n".join(self._sentences.values())

    def _repr_html_(self) -> str:
        from experiments.reports.run import render_answer

        return render_answer(self)

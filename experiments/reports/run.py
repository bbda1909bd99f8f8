"""The report of a run."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from matplotlib.figure import Figure

from experiments import health_system
from experiments.figures.simulated import breakdowns
from experiments.figures.simulated.curves import plot_outbreak_sizes
from experiments.figures.style import new_figure, save_figure
from experiments.reports import tables
from experiments.reports.page import embedded_figures, templates
from experiments.verdicts import wording
from experiments.verdicts.answer import headline
from experiments.verdicts.causes import CAUSES

if TYPE_CHECKING:
    from experiments.verdicts.result import Validation


def save_figures(result: "Validation", folder: Path) -> None:
    save_figure(result.plot(), folder, "infectious")
    if not result.causes.empty:
        save_figure(result.plot_causes(), folder, "causes")
    for name, draw in _small_figures(result).items():
        figure = new_figure(5.0, 3.5)
        figure.set_layout_engine("tight", pad=0.4)  # twice as quick, and as good for one panel
        save_figure(draw(ax=figure.add_subplot()), folder, name)


def _small_figures(result: "Validation") -> dict[str, Callable[..., Figure]]:
    """Those that apply to the scenario."""
    ensemble, scenario = result.ensemble, result.ensemble.scenario
    draws: dict[str, Callable[..., Figure]] = {
        "total_infections": partial(result.plot, "total_infections"),
        "new_infections": partial(result.plot, "new_infections"),
        "outbreak_sizes": partial(plot_outbreak_sizes, ensemble, result._findings.twins.values()),
    }
    for bed in health_system.beds_in_use(ensemble):
        draws[f"beds_{bed}"] = partial(breakdowns.plot_beds, ensemble, bed)
    if scenario.triggers:
        draws["triggers"] = partial(breakdowns.plot_triggers, ensemble)
    if ensemble.foreign:
        return draws
    for grouping in ensemble.group_totals["grouping"].unique():
        draws[f"by_{grouping}"] = partial(breakdowns.plot_groups, ensemble, grouping)
    if "by_age" in draws:
        draws["by_age"] = partial(breakdowns.plot_ages, ensemble)
    if scenario.testing:
        draws["confinement"] = partial(breakdowns.plot_confinement, ensemble)
    if scenario.reporting:
        run = int(ensemble.compared.argmax())
        draws["reported"] = partial(breakdowns.plot_reported, ensemble, result.reported(run), run)
    if not ensemble.generation_times.empty:
        draws["true_r"] = partial(breakdowns.plot_true_r, ensemble)
        draws["generation_times"] = partial(breakdowns.plot_generation_times, ensemble)
        draws["offspring"] = partial(breakdowns.plot_offspring, ensemble)
    return draws


def render_report(result: "Validation", folder: Path) -> str:
    """From a result and the folder in which its figures and scenario are already saved."""
    scenario_text = (folder / "scenario.toml").read_text(encoding="utf-8")
    page = templates().get_template("run.html")
    return page.render(
        _context(result), figures=embedded_figures(folder), scenario_text=scenario_text
    )


def render_answer(result: "Validation") -> str:
    return templates().get_template("answer.html").render(_context(result))


def _context(result: "Validation") -> dict[str, Any]:
    return {
        "summary": result.summary,
        "headline": headline(result._findings),
        "aligned_at": result.ensemble.sample.threshold,
        "took_off": result.ensemble.threshold is not None,
        "foreign": result.ensemble.foreign,
        "reasons": CAUSES,
        "tables": tables,
        "wording": wording,
    }

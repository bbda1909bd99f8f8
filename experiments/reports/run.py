"""The report of a run."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes

from experiments.figures.curves import plot_outbreak_sizes
from experiments.figures.style import new_figure, save_figure
from experiments.reports import tables
from experiments.reports.page import embedded_figures, templates
from experiments.verdicts import wording

if TYPE_CHECKING:
    from experiments.validation import Validation


def save_figures(result: "Validation", folder: Path) -> None:
    save_figure(result.plot(), folder, "infectious")
    for quantity in ("total_infections", "new_infections"):
        save_figure(result.plot(quantity, ax=half_width()), folder, quantity)
    sizes = plot_outbreak_sizes(result.ensemble, result._findings.twins.values())
    save_figure(sizes, folder, "outbreak_sizes")


def half_width() -> Axes:
    """Axes for a figure that stands beside another."""
    return new_figure(5.0, 3.5).add_subplot()


def render_report(result: "Validation", folder: Path) -> str:
    """From a result and the folder in which its figures and scenario are already saved."""
    return (
        templates()
        .get_template("run.html")
        .render(
            **_context(result),
            figures=embedded_figures(folder),
            scenario_text=(folder / "scenario.toml").read_text(encoding="utf-8"),
        )
    )


def render_answer(result: "Validation") -> str:
    return templates().get_template("answer.html").render(**_context(result))


def _context(result: "Validation") -> dict[str, Any]:
    summary = result.summary
    header, rows = tables.outcome_table(summary)
    return {
        "summary": summary,
        "headline": wording.headline(result._findings.twins, result._findings.verdicts),
        "setting": tables.setting_line(summary),
        "header": header,
        "rows": rows,
        "footnotes": tables.footnotes(rows),
        "aligned_at": result.ensemble.sample.threshold,
        "took_off": result.ensemble.threshold is not None,
        "wording": wording,
    }

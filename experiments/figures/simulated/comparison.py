"""Two scenarios side by side."""

import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from abm import Ensemble
from experiments.analysis.health_system import BEDS
from experiments.figures import style
from experiments.figures.simulated.curves import draw_runs, time_axis


def plot_both(a: Ensemble, b: Ensemble, quantity: str, ax: Axes | None = None) -> Figure:
    figure, ax = style.prepare_axes(ax)
    x = time_axis(ax, max(a.scenario, b.scenario, key=lambda scenario: scenario.days))
    for ensemble, label, colour in ((a, "A", style.VERMILION), (b, "B", style.BLUE)):
        members = ensemble.scenario.disease.graph.members(quantity)
        runs = ensemble.counts.people_in(members)
        draw_runs(ax, x[: runs.shape[1]], runs, label=label, colour=colour)
    line_of_a, _ = ax.lines
    line_of_a.set_linestyle("--")
    if capacity := getattr(b.scenario.capacity, quantity, None):
        ax.axhline(capacity, color=style.INK, linestyle=":", label="Capacity")
    ax.set_ylabel(f"{BEDS[quantity]} beds in use" if quantity in BEDS else "Infectious people")
    ax.set_ylim(bottom=0)
    style.show_counts(ax)
    ax.legend(frameon=False, fontsize=9)
    return figure


def plot_averted(pairs: pd.DataFrame, ax: Axes | None = None) -> Figure:
    figure, ax = style.prepare_axes(ax)
    averted = pairs.query("outcome == 'infections'")["averted"]
    ax.hist(averted, bins=min(30, averted.nunique()), color=style.BLUE)
    ax.axvline(
        averted.mean(), color=style.INK, linestyle="--", label=f"Mean, {averted.mean():,.0f}"
    )
    ax.set(xlabel="Infections averted: A minus B", ylabel="Pairs of runs")
    ax.xaxis.set_major_locator(ticker.MaxNLocator(5))
    ax.xaxis.set_major_formatter(style.count_formatter())
    ax.yaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    ax.legend(frameon=False, fontsize=9)
    return figure

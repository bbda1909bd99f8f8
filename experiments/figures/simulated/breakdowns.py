"""An ensemble in detail: hospital load, groups, measures, and the transmission tree."""

from itertools import compress

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from abm import Ensemble
from abm.switches import switches_by_day
from experiments import health_system
from experiments.figures import style
from experiments.figures.simulated.curves import draw_band, time_axis

_MOST_LINES = 8


def _finish(ax: Axes, label: str) -> None:
    ax.set_ylabel(label)
    ax.set_ylim(bottom=0)
    style.show_counts(ax)
    ax.legend(frameon=False, fontsize=9)


def _lines(ax: Axes, x: np.ndarray, lines: dict[str, np.ndarray]) -> None:
    for n, (name, values) in enumerate(lines.items()):
        look = {"color": style.COLOURS[n], "linestyle": style.DASHES[n % len(style.DASHES)]}
        ax.plot(x, values, label=style.literal(name), **look)  # type: ignore[arg-type]


def plot_beds(ensemble: Ensemble, bed: str, ax: Axes | None = None) -> Figure:
    figure, ax = style.prepare(ax)
    x = time_axis(ax, ensemble.scenario)
    draw_band(ax, x, health_system.beds_in_use(ensemble)[bed], label="Mean", colour=style.BLUE)
    if capacity := getattr(ensemble.scenario.capacity, bed, None):
        ax.axhline(
            capacity, color=style.VERMILION, linestyle="--", label=f"Capacity, {capacity:,.0f}"
        )
    _finish(ax, f"{health_system.BEDS[bed]} beds in use")
    return figure


def plot_groups(ensemble: Ensemble, grouping: str, ax: Axes | None = None) -> Figure:
    """New infections a day in each group, or in the largest ones."""
    figure, ax = style.prepare(ax)
    table = ensemble.groups
    table = table[(table["grouping"] == grouping) & (table["quantity"] == "new_infections")]
    new = table.pivot(index="day", columns="group", values="value")[table["group"].unique()][1:]
    totals = new.sum()
    shown = [name for name in new if name in totals[totals > 0].nlargest(_MOST_LINES)] or [*new][:1]
    _lines(ax, time_axis(ax, ensemble.scenario)[1:], {name: new[name] for name in shown})
    _finish(ax, "New infections a day")
    return figure


def plot_ages(ensemble: Ensemble, ax: Axes | None = None) -> Figure:
    figure, ax = style.prepare(ax)
    ages = ensemble.group_totals.query("grouping == 'age' and people > 0")
    ax.bar(ages["group"], 100 * ages["infections"] / ages["people"], color=style.BLUE)
    ax.set(xlabel="Age in years", ylabel="Infections per 100 people")
    ax.tick_params(axis="x", labelsize=8)
    return figure


def plot_triggers(ensemble: Ensemble, ax: Axes | None = None) -> Figure:
    figure, ax = style.prepare(ax)
    scenario, runs = ensemble.scenario, compress(ensemble.counts, ensemble.compared)
    shares = np.mean([switches_by_day(scenario, counts) for counts in runs], axis=0)
    names = (
        f"{t.quantity} above {t.above:,g}, until below {t.below:,g}" for t in scenario.triggers
    )
    _lines(ax, time_axis(ax, scenario), dict(list(zip(names, shares.T, strict=True))[:_MOST_LINES]))
    _finish(ax, "Runs with the measure on")
    ax.set(ylim=(0, 1.25), yticks=np.linspace(0, 1, 5))
    ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    return figure


def plot_confinement(ensemble: Ensemble, ax: Axes | None = None) -> Figure:
    figure, ax = style.prepare(ax)
    names = {"new_isolations": "Isolated after a test", "new_quarantines": "Traced and quarantined"}
    table = ensemble.groups.query("grouping == 'all'").groupby("quantity")["value"]
    _lines(ax, time_axis(ax, ensemble.scenario), {names[key]: values for key, values in table})
    _finish(ax, "People a day")
    return figure


def plot_reported(
    ensemble: Ensemble, reported: pd.DataFrame, run: int, ax: Axes | None = None
) -> Figure:
    figure, ax = style.prepare(ax)
    x = time_axis(ax, ensemble.scenario)
    ax.bar(x, reported["new_reported_cases"], 1, color=style.ORANGE, label="Reported")
    ax.plot(
        x,
        health_system.true_events(ensemble, run)["cases"],
        color=style.BLUE,
        label="Onsets of symptoms",
    )
    _finish(ax, "Cases a day")
    return figure


def plot_true_r(ensemble: Ensemble, ax: Axes | None = None) -> Figure:
    figure, ax = style.prepare(ax)
    x, table = time_axis(ax, ensemble.scenario), ensemble.reproduction
    # A handful of cases in all runs together says next to nothing.
    table = table.where(table["cases"] * ensemble.compared.sum() >= 20, axis=0)
    ax.plot(x, table["value"], color=style.BLUE, label="Mean over cases")
    ax.fill_between(
        x, table["low"], table["high"], color=style.BLUE, alpha=0.18, lw=0, label="95% interval"
    )
    ax.axhline(1, color=style.GREY, linewidth=1)
    ax.set_xlim(x[0], x[-1])
    _finish(ax, "True R, by day of infection")
    return figure


def plot_generation_times(ensemble: Ensemble, ax: Axes | None = None) -> Figure:
    figure, ax = style.prepare(ax)
    table = ensemble.generation_times
    table = table[table["share"].cumsum().shift(fill_value=0) < 0.995]
    ax.bar(table["days"] - 0.5, table["share"], 0.92, color=style.BLUE)
    ax.set(xlabel="Generation time in days", ylabel="Share of infections", xlim=(-0.5, None))
    ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    return figure


def plot_offspring(ensemble: Ensemble, ax: Axes | None = None) -> Figure:
    figure, ax = style.prepare(ax)
    table = ensemble.offspring
    table = table[table["first_generation"][::-1].cumsum()[::-1].add(table["all_cases"]) > 0.002]
    for shift, column, label, colour in (
        (-0.2, "first_generation", "Infected by the initial cases", style.BLUE),
        (0.2, "all_cases", "All cases", style.ORANGE),
    ):
        ax.bar(table["offspring"] + shift, table[column], 0.4, color=colour, label=label)
    ax.set(xlabel="People infected by one case", ylabel="Share of cases")
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    ax.legend(frameon=False, fontsize=9)
    return figure

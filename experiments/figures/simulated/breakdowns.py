"""An ensemble in detail: hospital load, groups, triggers, and the transmission tree."""

from collections.abc import Mapping
from itertools import compress, cycle

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from abm import Ensemble
from abm.facade.runs import switches_by_day
from experiments.analysis.health_system import BEDS
from experiments.figures import style
from experiments.figures.simulated.curves import draw_runs, time_axis
from experiments.figures.simulated.incidence import as_drawn, incidence_label
from scenario import Scenario

_MOST_LINES = 8
# R(t) from a handful of cases, in all runs together, says next to nothing.
_FEWEST_CASES_FOR_R = 20
# The long tails of distributions are cut at these shares.
_GENERATION_TIMES_SHOWN = 0.995
_RAREST_OFFSPRING_SHOWN = 0.002


def label_counts(ax: Axes, label: str) -> None:
    ax.set_ylabel(label)
    ax.set_ylim(bottom=0)
    style.show_counts(ax)
    ax.legend(frameon=False, fontsize=9)


def draw_lines(ax: Axes, x: np.ndarray, lines: Mapping[str, np.ndarray | pd.Series]) -> None:
    """The first few lines, each in a colour and dashes of its own."""
    looks = zip(style.COLOURS[:_MOST_LINES], cycle(style.DASHES))
    for (name, values), (colour, dashes) in zip(lines.items(), looks, strict=False):
        ax.plot(x, values, label=style.literal(name), color=colour, linestyle=dashes)


def plot_beds(scenario: Scenario, bed: str, in_use: np.ndarray, ax: Axes | None = None) -> Figure:
    """`in_use` is by run and day."""
    figure, ax = style.prepare_axes(ax)
    draw_runs(ax, time_axis(ax, scenario), in_use, label="Mean", colour=style.BLUE)
    if capacity := getattr(scenario.capacity, bed, None):
        label = f"Capacity, {capacity:,.0f}"
        ax.axhline(capacity, color=style.VERMILION, linestyle="--", label=label)
    label_counts(ax, f"{BEDS[bed]} beds in use")
    return figure


def plot_groups(
    scenario: Scenario, groups: pd.DataFrame, grouping: str, ax: Axes | None = None
) -> Figure:
    """New infections a day in each group, or in the largest ones."""
    figure, ax = style.prepare_axes(ax)
    rows = groups[(groups["grouping"] == grouping) & (groups["quantity"] == "new_infections")]
    names = list(rows["group"].unique())
    # Day 0 holds the initial cases, which are no flow.
    incidence = rows.pivot(index="day", columns="group", values="value")[names].iloc[1:]
    totals = incidence.sum()
    largest = totals[totals > 0].nlargest(_MOST_LINES)
    shown = [name for name in names if name in largest] or names[:1]
    lines = {name: as_drawn(incidence[name].to_numpy(), scenario) for name in shown}
    draw_lines(ax, time_axis(ax, scenario)[1:], lines)
    label_counts(ax, incidence_label(scenario))
    return figure


def plot_ages(group_totals: pd.DataFrame, ax: Axes | None = None) -> Figure:
    figure, ax = style.prepare_axes(ax)
    ages = group_totals.query("grouping == 'age' and people > 0")
    ax.bar(ages["group"], 100 * ages["infections"] / ages["people"], color=style.BLUE)
    ax.set(xlabel="Age in years", ylabel="Infections per 100 people")
    ax.tick_params(axis="x", labelsize=8)
    return figure


def plot_ages_in_time(ensemble: Ensemble, ax: Axes | None = None) -> Figure:
    """A map of the incidence by age band and day."""
    figure, ax = style.prepare_axes(ax)
    ax.grid(False)
    people = ensemble.group_totals.query("grouping == 'age' and people > 0").set_index("group")
    rows = ensemble.groups.query("grouping == 'age' and quantity == 'new_infections'")
    # Day 0 holds the initial cases, which are no flow.
    daily = rows.pivot(index="day", columns="group", values="value")[people.index].iloc[1:]
    per_thousand = 1000 * daily / people["people"]
    x = time_axis(ax, ensemble.scenario)[1:]
    bands = np.arange(len(people))
    cells = ax.pcolormesh(x, bands, per_thousand.T, cmap="Blues", vmin=0, rasterized=True)
    figure.colorbar(cells, ax=ax, label="Infections a day per 1,000")
    ax.set_yticks(bands, people.index)
    ax.set_ylabel("Age in years")
    ax.tick_params(labelsize=8)
    return figure


def plot_triggers(ensemble: Ensemble, ax: Axes | None = None) -> Figure:
    figure, ax = style.prepare_axes(ax)
    scenario = ensemble.scenario
    rows = ensemble.world.rows
    runs = compress(ensemble.counts, ensemble.compared)
    shares_on = np.mean([switches_by_day(rows, counts) for counts in runs], axis=0)
    lines = {
        f"{trigger.quantity} above {trigger.above:,g}, until below {trigger.below:,g}": by_day
        for trigger, by_day in zip(rows.triggers, shares_on.T, strict=True)
    }
    draw_lines(ax, time_axis(ax, scenario), lines)
    label_counts(ax, "Runs with the measure on")
    ax.set(ylim=(0, 1.25), yticks=np.linspace(0, 1, 5))
    ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    return figure


def plot_reported_cases(
    scenario: Scenario, *, onsets: pd.Series, reported: pd.Series, ax: Axes | None = None
) -> Figure:
    figure, ax = style.prepare_axes(ax)
    x = time_axis(ax, scenario)
    ax.bar(x, reported, width=1, color=style.ORANGE, label="Reported")
    ax.plot(x, onsets, color=style.BLUE, label="Onsets of symptoms")
    label_counts(ax, "Cases a day")
    return figure


def plot_true_r(
    scenario: Scenario, reproduction: pd.DataFrame, runs: int, ax: Axes | None = None
) -> Figure:
    figure, ax = style.prepare_axes(ax)
    x = time_axis(ax, scenario)
    table = reproduction.where(reproduction["cases"] * runs >= _FEWEST_CASES_FOR_R, axis=0)
    ax.plot(x, table["value"], color=style.BLUE, label="Mean over cases")
    ax.fill_between(
        x, table["low"], table["high"], color=style.BLUE, alpha=0.18, lw=0, label="95% interval"
    )
    # A day between two gaps makes neither a line nor a band.
    value = table["value"]
    alone = (value.notna() & value.shift(1).isna() & value.shift(-1).isna()).to_numpy()
    ax.plot(x[alone], value[alone], ".", color=style.BLUE)
    ax.vlines(x[alone], table["low"][alone], table["high"][alone], color=style.BLUE, alpha=0.3)
    ax.axhline(1, color=style.GREY, linewidth=1)
    ax.set_xlim(x[0], x[-1])
    if value.isna().all():
        text = f"No day has {_FEWEST_CASES_FOR_R} finished cases\nin all runs together"
        ax.text(0.5, 0.25, text, transform=ax.transAxes, ha="center", color=style.GREY)
    label_counts(ax, "True R, by day of infection")
    return figure


def plot_generation_times(table: pd.DataFrame, ax: Axes | None = None) -> Figure:
    figure, ax = style.prepare_axes(ax)
    share_before = table["share"].cumsum().shift(fill_value=0)
    table = table[share_before < _GENERATION_TIMES_SHOWN]
    # Days are rounded up, so each bar stands over the day that ends there.
    ax.bar(table["days"] - 0.5, table["share"], width=0.92, color=style.BLUE)
    ax.set(xlabel="Generation time in days", ylabel="Share of infections", xlim=(-0.5, None))
    ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    return figure


def plot_offspring(table: pd.DataFrame, ax: Axes | None = None) -> Figure:
    figure, ax = style.prepare_axes(ax)
    at_least_so_many = table["first_generation"][::-1].cumsum()[::-1]
    table = table[at_least_so_many + table["all_cases"] > _RAREST_OFFSPRING_SHOWN]
    for shift, column, label, colour in (
        (-0.2, "first_generation", "Infected by initial or imported cases", style.BLUE),
        (0.2, "all_cases", "All cases", style.ORANGE),
    ):
        ax.bar(table["offspring"] + shift, table[column], 0.4, color=colour, label=label)
    ax.set(xlabel="People infected by one case", ylabel="Share of cases")
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    ax.legend(frameon=False, fontsize=9)
    return figure

"""An ensemble's curves with its twins, and the spread of its outbreak sizes."""

from collections.abc import Iterable

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from abm import Ensemble
from aggregate.facade.twins import Twin
from experiments.figures import style
from scenario import InputError, Scenario
from scenario.counts import Counts
from scenario.errors import suggest

TWIN_LINES = {
    "mass_action": (style.VERMILION, "--"),
    "stratified": (style.ORANGE, "-."),
    "pairwise": (style.PURPLE, (0, (5, 1.5, 1, 1.5, 1, 1.5))),
    "edge_based": (style.INK, (0, (3, 2))),
    "gompertz": (style.GREEN, ":"),
}
_AXIS_LABELS = {
    "infectious": "Infectious people",
    "new_infections": "New infections a day",
    "total_infections": "Total infections",
}


def time_axis(ax: Axes, scenario: Scenario) -> np.ndarray:
    """Label the x axis with dates if the scenario has a start, and return each day's x."""
    days = np.arange(scenario.days + 1)
    ax.margins(x=0)
    if scenario.start is None:
        ax.set_xlabel("Day")
        return days
    style.show_dates(ax)
    return np.datetime64(scenario.start) + days


def draw_runs(ax: Axes, x: np.ndarray, runs: np.ndarray, *, label: str, colour: str) -> None:
    """The mean of runs (a row each) and the band that holds 95% of them."""
    low, high = np.nanquantile(runs, [0.025, 0.975], axis=0)
    ax.plot(x, np.nanmean(runs, axis=0), color=colour, linewidth=2.2, label=label)
    ax.fill_between(x, low, high, color=colour, alpha=0.18, linewidth=0, label="95% of runs")


def plot_curves(
    scenario: Scenario,
    twins: Iterable[Twin],
    ensemble: Ensemble | None = None,
    *,
    quantity: str,
    ax: Axes | None = None,
) -> Figure:
    graph = scenario.disease.graph
    known = list(dict.fromkeys([*_AXIS_LABELS, *graph.names]))
    if quantity not in known:
        raise InputError(f"There is no quantity {quantity!r} to plot. {suggest(quantity, known)}")
    figure, ax = style.prepare_axes(ax)
    x = time_axis(ax, scenario)

    def pick(counts: Counts) -> np.ndarray:
        if quantity == "new_infections":
            return counts.new_infections[..., 1:]
        if quantity == "total_infections":
            return counts.total_infections
        infectious = graph.infectiousness > 0
        stages = infectious if quantity == "infectious" else np.array(graph.names) == quantity
        return counts.people_in(stages)

    x = x[1:] if quantity == "new_infections" else x
    if ensemble is not None:
        runs = ensemble.sample.counts
        label = f"Agents, mean of {len(runs):,} run{'s' if len(runs) > 1 else ''}"
        draw_runs(ax, x, pick(runs), label=label, colour=style.BLUE)
    for twin in twins:
        values = pick(twin.as_counts(graph))
        if np.isfinite(values).any():
            colour, dashes = TWIN_LINES.get(twin.name, (style.GREY, "--"))
            label = style.literal(twin.name) + " (fit)" * twin.fitted
            ax.plot(x, values, color=colour, linestyle=dashes, linewidth=1.7, label=label)
    ax.set_ylabel(_AXIS_LABELS.get(quantity, f"People: {style.literal(quantity)}"))
    ax.set_ylim(0, max(ax.get_ylim()[1], 1))
    style.show_counts(ax)
    ax.legend(frameon=False)
    return figure


def plot_outbreak_sizes(
    ensemble: Ensemble, twins: Iterable[Twin], ax: Axes | None = None
) -> Figure:
    figure, ax = style.prepare_axes(ax)
    size, major = ensemble.world.size, ensemble.major
    people = ensemble.counts.final.ever_infected
    # Bars hold whole numbers of people, or some would hold more possible sizes than others.
    width = max(1, int(np.ceil((np.ptp(people) + 1) / 40)))
    edges = (np.arange(people.min(), people.max() + width + 1, width) - 0.5) / size
    bottom = np.zeros(len(edges) - 1)
    for runs, label, colour in ((major, "Took off", style.BLUE), (~major, "Died out", style.GREY)):
        if runs.any():
            heights = np.histogram(people[runs] / size, edges)[0]
            label = f"{label}: {runs.sum():,} of {len(runs):,} runs"
            ax.bar(
                edges[:-1], heights, width / size, bottom, align="edge", color=colour, label=label
            )
            bottom += heights
    # A twin far outside would squeeze all bars into one, and the table gives its value anyway.
    reach = edges[-1] - edges[0]
    for twin in twins:
        share = twin.counts["ever_infected"].iloc[-1] / size
        if not twin.fitted and edges[0] - reach < share < edges[-1] + reach:
            colour, dashes = TWIN_LINES.get(twin.name, (style.GREY, "--"))
            ax.axvline(share, color=colour, linestyle=dashes, label=style.literal(twin.name))
    ax.set(xlabel="Attack rate: share of people ever infected", ylabel="Runs")
    ax.set_ylim(0, 1.3 * bottom.max())
    ax.xaxis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(ticker.PercentFormatter(1))
    ax.yaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    ax.legend(frameon=True, edgecolor="none", framealpha=0.9)
    return figure

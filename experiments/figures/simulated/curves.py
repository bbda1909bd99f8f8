"""An ensemble's curves with its twins, and the spread of its outbreak sizes."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from abm import Ensemble
from aggregate.facade.twins import Twin
from experiments.analysis.intervals import HIGH_QUANTILE, LOW_QUANTILE
from experiments.figures import style
from experiments.figures.simulated.incidence import as_drawn, incidence_label
from experiments.wording.numbers import counted
from scenario import InputError, Scenario
from scenario.basics.errors import suggest
from scenario.counts import Counts

# The colour and dashes of each twin.
_TWIN_LINES = {
    "mass_action": (style.VERMILION, "--"),
    "stratified": (style.ORANGE, "-."),
    "pairwise": (style.PURPLE, (0, (5, 1.5, 1, 1.5, 1, 1.5))),
    "edge_based": (style.INK, (0, (3, 2))),
    "multitype": (style.WINE, (0, (6, 2))),
    "effective_degree": (style.OLIVE, (0, (6, 1.5, 1, 1.5))),
    "cliques": (style.INDIGO, (0, (2, 1.2))),
    "message_passing": (style.BROWN, (0, (4, 1.2, 4, 1.2, 1, 1.2))),
    "gompertz": (style.GREEN, ":"),
}
_OWN_TWIN_LINE = (style.GREY, "--")
_MOST_BARS = 40
_BAND = ["value", "low", "high"]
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
    is_known = np.isfinite(runs).any(axis=0)
    known = runs[:, is_known]
    band = pd.DataFrame(np.nan, index=range(len(x)), columns=_BAND)
    if is_known.any():
        low, high = np.nanquantile(known, [LOW_QUANTILE, HIGH_QUANTILE], axis=0)
        band.loc[is_known] = np.column_stack([np.nanmean(known, axis=0), low, high])
    draw_band(ax, x, band, label=label, colour=colour)


def draw_band(
    ax: Axes,
    x: np.ndarray,
    band: pd.DataFrame,
    *,
    label: str,
    band_label: str = "95% of runs",
    colour: str = style.BLUE,
) -> None:
    """The `value`, `low` and `high` at each x. A recorded curve may have days without any."""
    days = np.flatnonzero(band["value"].notna())
    x = x[days]
    value, low, high = band[_BAND].to_numpy(float)[days].T
    (line,) = ax.plot(x, value, color=colour, linewidth=2.2, label=label)
    ax.fill_between(x, low, high, color=colour, alpha=0.18, linewidth=0, label=band_label)
    # A line between days far apart is only a guide, so the days themselves are marked.
    if len(days) == 1 or (np.diff(days) > 1).any():
        line.set(marker=".", clip_on=False)
    if len(days) == 1:  # where a band has no width
        ax.vlines(x, low, high, color=colour, alpha=0.18, linewidth=8)


def plot_curves(
    scenario: Scenario,
    twins: Iterable[Twin],
    ensemble: Ensemble | None = None,
    *,
    quantity: str,
    brief: bool = False,
    ax: Axes | None = None,
) -> Figure:
    """A `brief` legend fits a small figure."""
    graph = scenario.disease.graph
    of_variants = _labels_by_variant(scenario)
    known = list(dict.fromkeys([*_AXIS_LABELS, *graph.names, *of_variants]))
    if quantity not in known:
        cure = suggest(quantity, [*known, *(ensemble.records if ensemble else ())])
        raise InputError(f"There is no quantity {quantity!r} to plot. {cure}")
    figure, ax = style.prepare_axes(ax)
    x = time_axis(ax, scenario)
    if quantity in of_variants:
        return _plot_of_variant(ax, x, twins, ensemble, quantity, of_variants[quantity])
    if quantity == "new_infections":
        x = x[1:]
    if ensemble is not None:
        runs = ensemble.sample.counts
        label = f"Agents, mean of {counted(len(runs), 'run')}"
        if len(runs) < len(ensemble.counts):
            label += " that took off"
        if ensemble.sample.is_aligned and len(runs) > 1:
            label += ", aligned"
        if brief:
            label = "Agents"
        draw_runs(ax, x, _curve_of(quantity, runs, scenario), label=label, colour=style.BLUE)
    for twin in twins:
        values = _curve_of(quantity, twin.as_counts(graph), scenario)
        if np.isfinite(values).any():
            colour, dashes = line_of_twin(twin)
            label = style.literal(f"{twin.name} (fit)" if twin.fitted else twin.name)
            ax.plot(x, values, color=colour, linestyle=dashes, linewidth=1.7, label=label)
    labels = _AXIS_LABELS | {"new_infections": incidence_label(scenario)}
    ax.set_ylabel(labels.get(quantity, f"People: {style.literal(quantity)}"))
    ax.set_ylim(0, max(ax.get_ylim()[1], 1))
    style.show_counts(ax)
    ax.legend(frameon=False)
    return figure


def line_of_twin(twin: Twin) -> tuple[str, Any]:
    """Its colour and dashes."""
    return _TWIN_LINES.get(twin.name, _OWN_TWIN_LINE)


def curve_of_runs(ensemble: Ensemble, quantity: str) -> np.ndarray:
    """The mean of the compared runs and the two edges of their band, each by day."""
    curves = ensemble.curves
    rows = curves[(curves["source"] == "major_runs") & (curves["quantity"] == quantity)]
    return rows[["value", "low", "high"]].to_numpy().T


def curve_of_twin(twin: Twin, quantity: str) -> np.ndarray:
    """That of a variant, such as `infectious_alpha`; NaN if the twin does not have it."""
    is_flow = quantity.startswith("new_infections_")
    column = quantity.replace("new", "total", 1) if is_flow else quantity
    values = twin.counts.reindex(columns=[column])[column].to_numpy(float)
    return np.diff(values, prepend=0).clip(min=0) if is_flow else values


def _labels_by_variant(scenario: Scenario) -> dict[str, str]:
    """By quantity, such as `infectious_alpha`."""
    if not scenario.variants:
        return {}
    labels = _AXIS_LABELS | ({"dead": "Deaths"} if scenario.disease.graph.dead.any() else {})
    return {
        f"{quantity}_{strain.variant}": f"{label}: {style.literal(strain.variant)}"
        for strain in scenario.rows().strains
        for quantity, label in labels.items()
    }


def _plot_of_variant(
    ax: Axes,
    x: np.ndarray,
    twins: Iterable[Twin],
    ensemble: Ensemble | None,
    quantity: str,
    label: str,
) -> Figure:
    figure, ax = style.prepare_axes(ax)
    days = slice(1 if quantity.startswith("new_infections_") else 0, None)
    if ensemble is not None and ensemble.variants:
        mean, low, high = curve_of_runs(ensemble, quantity)[:, days]
        ax.plot(x[days], mean, color=style.BLUE, linewidth=2.2, label="Agents")
        ax.fill_between(x[days], low, high, color=style.BLUE, alpha=0.18, lw=0, label="95% of runs")
    for twin in twins:
        values = curve_of_twin(twin, quantity)[days]
        if np.isfinite(values).any():
            colour, dashes = line_of_twin(twin)
            name = style.literal(twin.name)
            ax.plot(x[days], values, color=colour, linestyle=dashes, linewidth=1.7, label=name)
    if not ax.lines:
        raise InputError(f"None of these results has {quantity!r}. Plot 'infectious' instead.")
    ax.set_ylabel(label)
    ax.set_ylim(0, max(ax.get_ylim()[1], 1))
    style.show_counts(ax)
    ax.legend(frameon=False)
    return figure


def _curve_of(quantity: str, counts: Counts, scenario: Scenario) -> np.ndarray:
    graph = scenario.disease.graph
    if quantity == "new_infections":
        # Day 0 holds the initial cases, which are no flow.
        return as_drawn(counts.new_infections[..., 1:], scenario)
    if quantity == "total_infections":
        return counts.total_infections
    if quantity == "infectious":
        return counts.people_in(graph.infectiousness > 0)
    return counts.people_in(np.array(graph.names) == quantity)


def plot_outbreak_sizes(
    ensemble: Ensemble, twins: Iterable[Twin], ax: Axes | None = None
) -> Figure:
    figure, ax = style.prepare_axes(ax)
    size = ensemble.world.size
    major = ensemble.major
    people = ensemble.counts.final.ever_infected
    # Bars hold whole numbers of people, or some would hold more possible sizes than others.
    width = max(1, int(np.ceil((np.ptp(people) + 1) / _MOST_BARS)))
    edges = (np.arange(people.min(), people.max() + width + 1, width) - 0.5) / size
    bottom = np.zeros(len(edges) - 1)
    minor = "Died out" if ensemble.sets_runs_apart else "No take-off"
    for runs, label, colour in ((major, "Took off", style.BLUE), (~major, minor, style.GREY)):
        if runs.any():
            heights, _ = np.histogram(people[runs] / size, edges)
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
            colour, dashes = line_of_twin(twin)
            ax.axvline(share, color=colour, linestyle=dashes, label=style.literal(twin.name))
    ax.set(xlabel="Attack rate: share of people ever infected", ylabel="Runs")
    ax.set_ylim(0, 1.3 * bottom.max())
    ax.xaxis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(ticker.PercentFormatter(1))
    ax.yaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    ax.legend(frameon=True, edgecolor="none", framealpha=0.9)
    return figure

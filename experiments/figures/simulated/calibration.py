"""A calibration: its band over the data, and what it says of each key."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.analysis.sweeps.vary import Span
from experiments.figures import style
from experiments.figures.simulated.curves import time_axis
from scenario import Scenario

_LABELS = {
    "cases": "Reported cases a day",
    "deaths": "Reported deaths a day",
    "infectious": "Infectious people",
    "ward": "Ward beds in use",
    "icu": "Intensive care beds in use",
}


def plot_band(
    band: pd.DataFrame, scenario: Scenario, quantity: str, ax: Axes | None = None
) -> Figure:
    figure, ax = style.prepare_axes(ax)
    x = time_axis(ax, scenario)[band["day"]]
    ax.fill_between(
        x, band["low"], band["high"], color=style.BLUE, alpha=0.2, lw=0, label="95% of kept runs"
    )
    ax.plot(x, band["value"], color=style.BLUE, label="Agents, median")
    ax.plot(x, band["twin"], color=style.VERMILION, linestyle="--", label="Twin's first fit")
    ax.plot(x, band["observed"], "o", color=style.INK, markersize=3, label="Data", clip_on=False)
    ax.set(ylabel=_LABELS[quantity], ylim=(0, None))
    style.show_counts(ax)
    ax.legend(frameon=False, fontsize=9)
    return figure


def plot_key(samples: pd.DataFrame, key: str, span: Span, ax: Axes | None = None) -> Figure:
    figure, ax = style.prepare_axes(ax)
    ax.hist(
        samples[key], 40, range=(span.low, span.high), weights=samples["weight"], color=style.BLUE
    )
    ax.set(xlabel=style.literal(key), ylabel="Probability", xlim=(span.low, span.high))
    return figure

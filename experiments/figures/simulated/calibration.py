"""A calibration: its band over the data, and what it says of each key."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.analysis.sweeps.vary import Span
from experiments.figures import style
from experiments.figures.simulated.curves import draw_band, time_axis
from scenario import Scenario

_LABELS = {
    "cases": "Reported cases a {period}",
    "deaths": "Reported deaths a {period}",
    "infectious": "Infectious people",
    "ward": "Ward beds in use",
    "icu": "Intensive care beds in use",
}


def plot_band(
    band: pd.DataFrame, scenario: Scenario, quantity: str, period: str, ax: Axes | None = None
) -> Figure:
    figure, ax = style.prepare_axes(ax)
    x = time_axis(ax, scenario)[band["day"]]
    _draw_kept_runs(ax, x, band)
    if band["twin"].notna().any():
        ax.plot(x, band["twin"], color=style.VERMILION, linestyle="--", label="Twin's first fit")
    ax.plot(x, band["observed"], "o", color=style.INK, markersize=3, label="Data", clip_on=False)
    ax.set(ylabel=_LABELS[quantity].format(period=period), ylim=(0, None))
    style.show_counts(ax)
    ax.legend(frameon=False, fontsize=9)
    return figure


def plot_curve(band: pd.DataFrame, scenario: Scenario, name: str, ax: Axes | None = None) -> Figure:
    """One that the user's code recorded. It may have left days out."""
    figure, ax = style.prepare_axes(ax)
    every_day = time_axis(ax, scenario)[band["day"]]
    _draw_kept_runs(ax, every_day, band)
    ax.set(ylabel=style.literal(name), xlim=(every_day[0], every_day[-1]))
    ax.legend(frameon=False, fontsize=9)
    return figure


def _draw_kept_runs(ax: Axes, x: np.ndarray, band: pd.DataFrame) -> None:
    draw_band(ax, x, band, label="Agents, median", band_label="95% of kept runs")


def plot_key(samples: pd.DataFrame, key: str, span: Span, ax: Axes | None = None) -> Figure:
    figure, ax = style.prepare_axes(ax)
    ax.hist(
        samples[key], 40, range=(span.low, span.high), weights=samples["weight"], color=style.BLUE
    )
    ax.set(xlabel=style.literal(key), ylabel="Probability", xlim=(span.low, span.high))
    return figure

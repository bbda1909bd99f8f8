"""Titles and stacked panels for series by day."""

import textwrap

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.figures import style


def stack(count: int, *, panel_height: float = 2.2) -> tuple[Figure, list[Axes]]:
    """Panels that share their days, one above another."""
    figure = style.new_figure(height=0.8 + count * panel_height)
    panels = figure.subplots(count, sharex=True, squeeze=False)[:, 0]
    return figure, [style.prepare(ax)[1] for ax in panels]


def frame(ax: Axes, days: pd.Index, *, title: str, quantity: str) -> None:
    """Name both axes. In a stack, only the top panel has the title and the bottom one the days."""
    if isinstance(days, pd.DatetimeIndex):
        style.show_dates(ax)
    else:
        ax.set_xlabel("Day")
    style.show_counts(ax)
    ax.set_ylabel(quantity)
    place = ax.get_subplotspec()
    stacked = place is not None and len(ax.get_shared_x_axes().get_siblings(ax)) > 1
    if not stacked or (place and place.is_first_row()):
        ax.set_title(
            style.literal(textwrap.shorten(title, 75, placeholder="…")), loc="left", size=11
        )
    if stacked:
        ax.label_outer()

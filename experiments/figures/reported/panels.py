"""What the figures of series by day share: panels, their frames, reports and bands."""

import textwrap

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.figures import style


def stack(count: int, *, panel_height: float = 2.2) -> tuple[Figure, list[Axes]]:
    """Panels that share their days, one above another."""
    figure = style.new_figure(height=0.8 + count * panel_height)
    panels = figure.subplots(count, sharex=True, squeeze=False)[:, 0]
    return figure, [style.prepare_axes(ax)[1] for ax in panels]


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


def frame_counts(ax: Axes, days: pd.Index, *, label: str, kind: str, daily: bool) -> None:
    """The same with a legend, for a series of this kind or for its `daily` change."""
    if kind == "level":
        quantity = "Change a day" if daily else "Level"
    else:
        quantity = "New a day" if daily or kind == "daily" else "Total"
    frame(ax, days, title=label, quantity=quantity)
    ax.legend(frameon=False)


def draw_reports(ax: Axes, values: pd.Series, *, label: str = "Reported") -> None:
    ax.plot(values.index, values, "o", color=style.INK, markersize=2.5, label=label, zorder=3)


def draw_band(ax: Axes, table: pd.DataFrame, *, label: str, level: float, hidden: str = "") -> None:
    """A line with its interval. Matplotlib leaves labels that start with "_" out of legends."""
    ax.plot(table.index, table["value"], color=style.BLUE, label=label)
    band: dict = {"color": style.BLUE, "alpha": 0.2, "linewidth": 0}
    title = f"{hidden}{100 * level:g}% interval"
    ax.fill_between(table.index, table["low"], table["high"], label=title, **band)

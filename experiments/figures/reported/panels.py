"""What the figures of series by day share: panels, their frames, reports and bands."""

import textwrap

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.figures import style
from experiments.wording.numbers import interval_title

_LONGEST_TITLE = 75


def stack(count: int, *, panel_height: float = 2.2) -> tuple[Figure, list[Axes]]:
    """Panels that share their days, one above another."""
    figure = style.new_figure(height=0.8 + count * panel_height)
    panels = figure.subplots(count, sharex=True, squeeze=False)[:, 0]
    for ax in panels:
        style.prepare_axes(ax)
    return figure, list(panels)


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
        short_title = textwrap.shorten(title, _LONGEST_TITLE, placeholder="…")
        ax.set_title(style.literal(short_title), loc="left", size=11)
    if stacked:
        ax.label_outer()


def frame_counts(
    ax: Axes, days: pd.Index, *, label: str, kind: str, daily: bool, period: str = "day"
) -> None:
    """The same with a legend, for a series of this kind or, if `daily`, its change a period."""
    if kind == "level":
        quantity = f"Change a {period}" if daily else "Level"
    else:
        quantity = f"New a {period}" if daily or kind == "daily" else "Total"
    frame(ax, days, title=label, quantity=quantity)
    ax.legend(frameon=False)


def draw_reports(ax: Axes, values: pd.Series, *, in_legend: bool = True) -> None:
    label = "Reported" if in_legend else None
    ax.plot(values.index, values, "o", color=style.INK, markersize=2.5, label=label, zorder=3)


def draw_estimate(
    ax: Axes, table: pd.DataFrame, *, label: str, level: float, in_legend: bool = True
) -> None:
    """A line of `value` by day, with its interval from `low` to `high`."""
    ax.plot(table.index, table["value"], color=style.BLUE, label=label if in_legend else None)
    ax.fill_between(
        table.index,
        table["low"],
        table["high"],
        label=interval_title(level) if in_legend else None,
        color=style.BLUE,
        alpha=0.2,
        linewidth=0,
    )

"""A reported series beside its repair."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from aggregate import Reported
from aggregate.facade.series import Repaired, values_by_period
from experiments.figures import style
from experiments.figures.reported.panels import frame

_QUANTITIES = {"daily": "New each {period}", "cumulative": "Total", "level": "Level"}


def plot_reported(reported: Reported, *, ax: Axes | None = None) -> Figure:
    """The values in the file, and the repaired series that the estimators use.

    Without `ax`, running totals get a second panel of new counts, where defects show best.

    Examples
    --------
    >>> from aggregate import read_reported
    >>> plot_reported(read_reported("boarding_school")).axes[0].get_ylabel()
    'Level'
    """
    repaired = reported.repaired()
    given = reported.series.loc[reported.start :]
    below = None
    if ax is None and reported.kind == "cumulative":
        ax, below = style.new_figure(height=5.6).subplots(2, sharex=True)
    quantity = _QUANTITIES[reported.kind].format(period=reported.period)
    period = reported.period
    figure, ax = _draw_values(_placed(given, period), ax, label=reported.label, quantity=quantity)
    _draw_repair(_placed(values_by_period(repaired), period), ax)
    if reported.kind == "daily":
        _mark_backlogs(repaired, ax)
    if below is not None:
        changes = reported.series.dropna().diff().loc[reported.start :]
        _draw_values(_placed(changes, period), below, label="", quantity="Change since last report")
        _draw_repair(_placed(repaired.by_period["value"], period), below)
        _mark_backlogs(repaired, below)
    if period != "day":
        (below or ax).set_xlabel("Month" if period == "month" else "Last day of the week")
    # One legend for both panels, with each label once.
    handles = {}
    for panel in [ax] if below is None else [ax, below]:
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True):
            handles[label] = handle
    ax.legend(handles=list(handles.values()), frameon=False)
    return figure


def plot_as_given(
    series: pd.Series, *, label: str, period: str = "day", ax: Axes | None = None
) -> Figure:
    """The values alone, for a series whose kind is not known."""
    figure, _ = _draw_values(_placed(series, period), ax, label=label, quantity="Value in the file")
    return figure


def _placed(series: pd.Series, period: str) -> pd.Series:
    """A month goes at its first day, where the axis has its name; its last is beside the next's."""
    if period != "month":
        return series
    return series.set_axis(pd.DatetimeIndex(series.index).to_period("M").to_timestamp())


def _draw_values(
    series: pd.Series, ax: Axes | None, *, label: str, quantity: str
) -> tuple[Figure, Axes]:
    figure, ax = style.prepare_axes(ax)
    size = float(np.clip(40 / np.sqrt(len(series)), 1.5, 5))  # smaller dots for more days
    ax.plot(
        series.index, series, "o", color=style.INK, ms=size, mew=0, label="In the file", zorder=3
    )
    frame(ax, series.index, title=label, quantity=quantity)
    return figure, ax


def _draw_repair(series: pd.Series, ax: Axes) -> None:
    ax.plot(series.index, series, color=style.SKY, linewidth=1.4, label="As used, after repairs")


def _mark_backlogs(repaired: Repaired, ax: Axes) -> None:
    counts = repaired.by_period["value"]
    counts = _placed(counts[counts.index.isin(repaired.backlogs.index)], repaired.period)
    if not counts.empty:
        ax.plot(
            counts.index,
            counts,
            "o",
            color=style.VERMILION,
            ms=9,
            mfc="none",
            label="Likely backlog",
        )

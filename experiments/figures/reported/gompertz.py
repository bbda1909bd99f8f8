"""Gompertz fits, and how their estimates settle."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from aggregate.facade.fits import GompertzFit
from aggregate.facade.series import all_ends
from experiments.figures import style
from experiments.figures.reported.panels import draw_estimate, draw_reports, frame, frame_counts
from scenario.basics.errors import InputError, suggest

_AXIS_TITLES = {
    "K": "Final size K",
    "N0": "Value at t = 0, N₀",
    "r": "Rate r (a day)",
    "c": "c = ln(K/N₀)",
    "t_peak": "Peak (days after t = 0)",
    "t_90": "90% of K (days after t = 0)",
}


def plot_gompertz(
    fit: GompertzFit | Sequence[GompertzFit], *, daily: bool = False, ax: Axes | None = None
) -> Figure:
    """The values fitted, and the curve with its confidence band.

    Parameters
    ----------
    fit
        What `fit_gompertz` or `fit_gompertz_pieces` returned.
    daily
        Show each period's counts, though totals were fitted.
    ax
        Axes to draw on; by default those of a new figure.

    Examples
    --------
    >>> from aggregate import fit_gompertz
    >>> fit = fit_gompertz(pd.Series([3, 9, 20, 34, 45, 52, 56]), kind="cumulative")
    >>> plot_gompertz(fit).axes[0].get_ylabel()
    'Total'
    """
    pieces = [fit] if isinstance(fit, GompertzFit) else list(fit)
    figure, ax = style.prepare_axes(ax)
    for number, piece in enumerate(pieces):
        days = piece.observed.index
        observed = piece.observed
        if daily and piece.kind != "daily":
            # After a gap, the change is shared among its periods.
            periods_between = np.diff(all_ends(days, piece.period).get_indexer(days), prepend=-1)
            observed = observed.diff() / periods_between
        if daily or piece.kind == "daily":
            curve = piece.predict_counts(all_ends(days, piece.period))
        else:
            curve = piece.predict(all_ends(days, "day"))
        is_first = number == 0
        draw_reports(ax, observed, in_legend=is_first)
        draw_estimate(ax, curve, label="Gompertz curve", level=piece.level, in_legend=is_first)
        if not is_first:
            title = "Change of definition" if number == 1 else None
            ax.axvline(days[0], color=style.GREY, linestyle=":", label=title)
    last = pieces[-1]
    frame_counts(
        ax, last.observed.index, label=last.label, kind=last.kind, daily=daily, period=last.period
    )
    return figure


def plot_settling(table: pd.DataFrame, *, parameter: str = "K", ax: Axes | None = None) -> Figure:
    """An estimate and its interval against the last day of data, while it is identified.

    Parameters
    ----------
    table
        What `gompertz_settling` returned.
    parameter
        "K", "N0", "r", "c", "t_peak" or "t_90".
    ax
        Axes to draw on; by default those of a new figure.

    Examples
    --------
    >>> from aggregate import gompertz_settling
    >>> table = gompertz_settling(pd.Series([3, 9, 20, 34, 45, 52, 56]), kind="cumulative")
    >>> plot_settling(table, parameter="r").axes[0].get_xlabel()
    'Last day of data'
    """
    if parameter not in _AXIS_TITLES:
        raise InputError(f"{parameter!r} is not a parameter. {suggest(parameter, _AXIS_TITLES)}")
    figure, ax = style.prepare_axes(ax)
    last_day = table.columns[0]  # a date or a number, and named accordingly
    rows = table[table["parameter"] == parameter].set_index(last_day)
    ax.plot(rows.index, rows["value"], color=style.BLUE, marker=".", markersize=4)
    # The first intervals can be so wide as to flatten all the rest.
    bottom, top = ax.get_ylim()
    ax.fill_between(rows.index, rows["low"], rows["high"], color=style.BLUE, alpha=0.2, linewidth=0)
    if rows["value"].isna().all():
        ax.text(0.5, 0.5, "Not identified", ha="center", transform=ax.transAxes)
        ax.set_yticks([])
    else:
        ax.set_ylim(min(bottom, rows["low"].iloc[-1]), max(top, rows["high"].iloc[-1]))
        ax.axhline(rows["value"].iloc[-1], color=style.GREY, linestyle=":")
    frame(ax, rows.index, title="", quantity=_AXIS_TITLES[parameter])
    ax.set_xlabel("Last day of data")
    # Side by side, each panel still has its own scale.
    ax.set_ylabel(_AXIS_TITLES[parameter])
    ax.tick_params(labelleft=True)
    return figure


def gompertz_page(fits: Sequence[GompertzFit]) -> Figure:
    """The fit, and below one of totals the counts that it implies."""
    if fits[-1].kind != "cumulative":
        return plot_gompertz(fits)
    figure = style.new_figure(height=6.5)
    totals, daily = figure.subplots(2, sharex=True)
    plot_gompertz(fits, ax=totals)
    plot_gompertz(fits, daily=True, ax=daily)
    return figure


def settling_page(table: pd.DataFrame) -> Figure:
    figure = style.new_figure(width=8, height=5.5)
    top_row, bottom_row = figure.subplots(2, 2, sharex=True)
    for ax, parameter in zip(top_row, ("K", "r"), strict=True):
        plot_settling(table, parameter=parameter, ax=ax)
        ax.set_xlabel("")
    for ax, parameter in zip(bottom_row, ("t_peak", "t_90"), strict=True):
        plot_settling(table, parameter=parameter, ax=ax)
    return figure

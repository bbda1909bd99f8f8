"""Gompertz fits, and how their estimates settle."""

import textwrap
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from aggregate.growth import GompertzFit
from aggregate.reported.days import consecutive, offsets
from experiments.figures import style
from scenario.errors import InputError, suggest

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
        Show daily counts, though totals were fitted.
    ax
        Axes to draw on; by default those of a new figure.

    Examples
    --------
    >>> from aggregate.growth import fit_gompertz
    >>> fit = fit_gompertz(pd.Series([3, 9, 20, 34, 45, 52, 56]), kind="cumulative")
    >>> plot_gompertz(fit).axes[0].get_ylabel()
    'Total'
    """
    pieces = [fit] if isinstance(fit, GompertzFit) else list(fit)
    figure, ax = style.prepare(ax)
    for number, piece in enumerate(pieces):
        days = piece.observed.index
        observed = piece.observed
        if daily and piece.kind != "daily":
            observed = observed.diff() / np.diff(offsets(days), prepend=-1)
        every_day = consecutive(days, shift=0, length=offsets(days)[-1] + 1)
        curve = piece.predict(every_day, daily=daily or piece.kind == "daily")
        hidden = "_" if number else ""
        draw_reports(ax, observed, label=f"{hidden}Reported")
        draw_band(ax, curve, label=f"{hidden}Gompertz curve", level=piece.level, hidden=hidden)
        if number:
            title = "Change of definition" if number == 1 else None
            ax.axvline(days[0], color=style.GREY, linestyle=":", label=title)
    last = pieces[-1]
    finish(ax, last.observed.index, label=last.label, kind=last.kind, daily=daily)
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
    >>> from aggregate.growth import gompertz_settling
    >>> table = gompertz_settling(pd.Series([3, 9, 20, 34, 45, 52, 56]), kind="cumulative")
    >>> plot_settling(table, parameter="r").axes[0].get_xlabel()
    'Last day of data'
    """
    if parameter not in _AXIS_TITLES:
        raise InputError(f"{parameter!r} is not a parameter. {suggest(parameter, _AXIS_TITLES)}")
    figure, ax = style.prepare(ax)
    rows = table[table["parameter"] == parameter].set_index(table.columns[0])
    ax.plot(rows.index, rows["value"], color=style.BLUE, marker=".", markersize=4)
    # The first intervals can be so wide as to flatten all the rest.
    limits = ax.get_ylim()
    ax.fill_between(rows.index, rows["low"], rows["high"], color=style.BLUE, alpha=0.2, linewidth=0)
    if rows["value"].isna().all():
        ax.text(0.5, 0.5, "Not identified", ha="center", transform=ax.transAxes)
        ax.set_yticks([])
    else:
        ax.set_ylim(min(limits[0], rows["low"].iloc[-1]), max(limits[1], rows["high"].iloc[-1]))
        ax.axhline(rows["value"].iloc[-1], color=style.GREY, linestyle=":")
        style.show_counts(ax)
    _show_days(ax, rows.index)
    ax.set(xlabel="Last day of data", ylabel=_AXIS_TITLES[parameter])
    return figure


def draw_reports(ax: Axes, values: pd.Series, *, label: str = "Reported") -> None:
    ax.plot(values.index, values, "o", color=style.INK, markersize=2.5, label=label, zorder=3)


def draw_band(ax: Axes, table: pd.DataFrame, *, label: str, level: float, hidden: str = "") -> None:
    """A line with its interval. Matplotlib leaves labels that start with "_" out of legends."""
    ax.plot(table.index, table["value"], color=style.BLUE, label=label)
    band: dict = {"color": style.BLUE, "alpha": 0.2, "linewidth": 0}
    title = f"{hidden}{100 * level:g}% interval"
    ax.fill_between(table.index, table["low"], table["high"], label=title, **band)


def finish(ax: Axes, days: pd.Index, *, label: str, kind: str, daily: bool) -> None:
    """Title, axes and legend of a plot of counts by day."""
    if kind == "level":
        ax.set_ylabel("Change a day" if daily else "Level")
    else:
        ax.set_ylabel("New a day" if daily or kind == "daily" else "Total")
    ax.set_title(style.literal(textwrap.shorten(label, 75, placeholder="…")), loc="left", size=11)
    _show_days(ax, days)
    style.show_counts(ax)
    ax.legend(frameon=False)


def _show_days(ax: Axes, days: pd.Index) -> None:
    if isinstance(days, pd.DatetimeIndex):
        style.show_dates(ax)
    else:
        ax.set_xlabel("Day")

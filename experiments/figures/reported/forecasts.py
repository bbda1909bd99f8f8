"""Forecasts and their backtests."""

import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from aggregate.facade.fits import Backtest, Forecast
from experiments.figures import style
from experiments.figures.reported.panels import draw_estimate, draw_reports, frame_counts
from scenario.basics.errors import InputError, suggest

_FEWEST_DAYS_SHOWN = 28
_LOOKS = {
    "recent": (style.BLUE, "o"),
    "plain": (style.VERMILION, "s"),
    "anchored": (style.GREEN, "D"),
    "baseline": (style.GREY, "^"),
}
_SCORES = {
    "median_error": "Median error",
    "mean_error": "Mean error",
    "coverage": "Outcomes inside the interval",
    "interval_score": "Weighted interval score",
    "relative_interval_score": "Weighted interval score, over the outcome",
}


def plot_forecast(forecast: Forecast, *, daily: bool = False, ax: Axes | None = None) -> Figure:
    """The last weeks, and the forecast with its interval.

    Parameters
    ----------
    forecast
        What `forecast` returned.
    daily
        Show the change on each day, which has no interval.
    ax
        Axes to draw on; by default those of a new figure.

    Examples
    --------
    >>> from aggregate import forecast
    >>> ahead = forecast(pd.Series([3, 9, 20, 34, 45, 52, 56]), kind="cumulative")
    >>> plot_forecast(ahead, daily=True).axes[0].get_ylabel()
    'New a day'
    """
    figure, ax = style.prepare_axes(ax)
    observed = forecast.observed
    table = forecast.table
    shown = max(_FEWEST_DAYS_SHOWN, 2 * len(table))
    draw_reports(ax, (observed.diff() if daily else observed).tail(shown))
    if daily:
        ax.plot(table.index, table["daily"], color=style.BLUE, marker=".", label="Forecast")
    else:
        # The band opens from the last report, so that even one day ahead has a width.
        last = pd.DataFrame(dict.fromkeys(["value", "low", "high"], observed.tail(1)))
        draw_estimate(ax, pd.concat([last, table]), label="Forecast", level=forecast.level)
    frame_counts(ax, observed.index, label=forecast.label, kind=forecast.kind, daily=daily)
    if daily and forecast.kind != "level":
        ax.set_ylim(bottom=0)
    return figure


def plot_backtest(
    backtest: Backtest, *, score: str = "median_error", ax: Axes | None = None
) -> Figure:
    """A score of each method against the days ahead.

    Parameters
    ----------
    backtest
        What `backtest` returned.
    score
        A column of its `scores`.
    ax
        Axes to draw on; by default those of a new figure.

    Examples
    --------
    >>> from aggregate import backtest
    >>> past = backtest(pd.Series([3, 9, 20, 34, 45, 52, 56, 58]), kind="cumulative")
    >>> [line.get_label() for line in plot_backtest(past).axes[0].lines]
    ['recent', 'plain', 'baseline']
    """
    if score not in _SCORES:
        raise InputError(f"{score!r} is not a score. {suggest(score, _SCORES)}")
    figure, ax = style.prepare_axes(ax)
    for method, rows in backtest.scores.groupby("method", sort=False):
        colour, marker = _LOOKS[method]
        ax.plot(rows["horizon"], rows[score], color=colour, marker=marker, ms=4, label=method)
    if score == "coverage":
        ax.axhline(backtest.level, color=style.INK, linestyle=":", linewidth=1)
        ax.set_ylim(top=1.03)
    ax.set_ylim(bottom=0)
    ax.set(xlabel="Days ahead", ylabel=_SCORES[score])
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
    if score == "interval_score":
        style.show_counts(ax)
    else:
        ax.yaxis.set_major_formatter(ticker.PercentFormatter(xmax=1))
    ax.legend(frameon=False)
    return figure


def forecast_page(forecast: Forecast) -> Figure:
    """The forecast, and below one of totals the daily counts that it implies."""
    if forecast.kind == "level":
        return plot_forecast(forecast)
    figure = style.new_figure(height=6.5)
    totals, daily = figure.subplots(2, sharex=True)
    plot_forecast(forecast, ax=totals)
    plot_forecast(forecast, daily=True, ax=daily)
    return figure


def backtest_page(backtest: Backtest) -> Figure:
    """Three scores side by side, under one legend."""
    figure = style.new_figure(width=10, height=3.6)
    panels = figure.subplots(1, 3)
    for ax, score in zip(panels, ("median_error", "coverage", "interval_score"), strict=True):
        plot_backtest(backtest, score=score, ax=ax)
        ax.get_legend().remove()
    handles, labels = panels[-1].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=4, frameon=False)
    return figure

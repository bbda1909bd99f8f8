"""Forecasts of the counts in each period, and their backtests."""

import math
import textwrap

import pandas as pd
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from aggregate.facade.fits import Forecast, PeriodBacktest, PeriodForecast
from experiments.figures import style
from experiments.figures.reported.panels import frame
from experiments.wording.numbers import interval_title
from scenario.basics.errors import InputError, suggest

_FEWEST_SHOWN = {"day": 28, "week": 20, "month": 24}
_MOST_PANELS = 60
_MOST_COLUMNS = 6
_LONGEST_NAME = 24
# In inches: a small panel with its labels, and the room above and below all of them.
_PANEL_WIDTH = 2.1
_PANEL_HEIGHT = 1.45
_TOP = 0.9
_BOTTOM = 0.4
_LOOKS = {
    "forecast": (style.BLUE, "o"),
    "last period": (style.GREY, "^"),
    "same weekday": (style.ORANGE, "s"),
}


def plot_periods(
    forecast: Forecast | PeriodForecast, *, location: str | None = None, ax: Axes | None = None
) -> Figure:
    """The last counts and the fan of those to come; for many places, a small panel each.

    Parameters
    ----------
    forecast
        What `forecast` or `forecast_places` returned.
    location
        One place to show. By default all, or of more than 60 those with the highest forecasts.
    ax
        Axes to draw one place on; by default those of a new figure.

    Examples
    --------
    >>> from aggregate import forecast
    >>> weekly = pd.Series([3, 9, 20, 34, 45, 41], index=range(6, 42, 7))
    >>> plot_periods(forecast(weekly, kind="daily")).axes[0].get_ylabel()
    'New a week'
    """
    ahead = forecast.by_period if isinstance(forecast, Forecast) else forecast
    places = list(ahead.observed.columns)
    if location is None and len(places) > 1:
        if ax is not None:
            raise InputError("One pair of axes holds one place. Choose it with location=.")
        return _small_multiples(ahead)
    if location is not None and location not in places:
        raise InputError(f"There is no forecast for {location!r}. {suggest(str(location), places)}")
    place = places[0] if location is None else location
    figure, ax = style.prepare_axes(ax)
    _draw_fan(ax, ahead, place)
    title = ahead.label if len(places) == 1 else ", ".join(filter(None, [ahead.label, place]))
    frame(ax, ahead.observed.index, title=title, quantity=_quantity(ahead))
    ax.legend(frameon=False)
    return figure


def _quantity(ahead: PeriodForecast) -> str:
    return "Level" if ahead.is_level else f"New a {ahead.period}"


def _draw_fan(ax: Axes, ahead: PeriodForecast, place: str) -> None:
    coming = ahead.periods[ahead.periods["location"] == place].set_index("end")
    hub_rows = ahead.quantiles[ahead.quantiles["location"] == place]
    quantiles = hub_rows.pivot(index="target_end_date", columns="output_type_id", values="value")
    past = ahead.observed[place].tail(max(_FEWEST_SHOWN[ahead.period], 2 * len(coming)))
    ax.plot(past.index, past, "o-", color=style.INK, ms=2.5, lw=0.6, label="Reported", zorder=3)

    # The fan opens from the last report, so that even one period ahead has a width.
    def from_last(values: pd.Series) -> pd.Series:
        return pd.concat([past.tail(1), values])

    ax.plot(from_last(coming["value"]), color=style.BLUE, lw=1.2)
    ax.plot(coming["value"], ".-", color=style.BLUE, ms=4, lw=1.2, label="Forecast")
    bands = [
        (0.5, quantiles[0.25], quantiles[0.75], 0.35),
        (ahead.level, coming["low"], coming["high"], 0.15),
    ]
    for level, low, high, opacity in bands:
        ax.fill_between(
            from_last(low).index,
            from_last(low),
            from_last(high),
            color=style.BLUE,
            alpha=opacity,
            linewidth=0,
            label=interval_title(level),
        )
    # Also for a place that began late or has no recent report, so that all panels line up.
    ax.update_datalim([(ax.convert_xunits(past.index[0]), 0)])
    ax.set_ylim(bottom=0, top=None if coming["high"].any() or past.any() else 1)


def _small_multiples(ahead: PeriodForecast) -> Figure:
    sizes = ahead.periods.groupby("location", sort=False)["value"].sum()
    largest = sizes.nlargest(_MOST_PANELS).index
    places = [place for place in sizes.index if place in largest]
    columns = min(math.ceil(math.sqrt(len(places))), _MOST_COLUMNS)
    rows = math.ceil(len(places) / columns)
    width = max(columns, 4) * _PANEL_WIDTH
    height = rows * _PANEL_HEIGHT + _TOP + _BOTTOM
    figure = style.new_figure(width, height)
    # An automatic layout of so many panels takes longer than all the rest.
    figure.set_layout_engine("none")
    grid = figure.add_gridspec(
        rows,
        columns,
        left=0.7 / width,
        right=1 - 0.2 / width,
        top=1 - _TOP / height,
        bottom=_BOTTOM / height,
        wspace=0.4,
        hspace=0.45,
    )
    for position, place in enumerate(places):
        _, ax = style.prepare_axes(figure.add_subplot(grid[position]))
        _draw_fan(ax, ahead, place)
        name = place if len(place) <= _LONGEST_NAME else f"{place[: _LONGEST_NAME - 1]}…"
        ax.set_title(style.literal(name), loc="left", size=9, y=1, pad=3)
        _tick_small_panel(ax, ahead.observed.index, is_lowest=position + columns >= len(places))

    which = f"the {len(places)} highest of " if len(places) < len(sizes) else ""
    label = textwrap.shorten(ahead.label, 50, placeholder="…")
    title = f"{_quantity(ahead)} in {which}{len(sizes):,} places, each on its own scale"
    title = f"{label}. {title}" if label else title
    figure.suptitle(style.literal(title), y=1 - 0.1 / height, size=11)
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(),
        loc="upper center",
        bbox_to_anchor=(0.5, 1 - 0.3 / height),
        ncols=4,
        frameon=False,
        fontsize=9,
    )
    return figure


def _tick_small_panel(ax: Axes, ends: pd.Index, *, is_lowest: bool) -> None:
    ax.tick_params(labelsize=7, length=2, pad=2)
    ax.yaxis.set_major_locator(ticker.MaxNLocator(3, integer=ax.get_ylim()[1] >= 1))
    style.show_counts(ax)
    if not is_lowest:
        ax.set_xticks([])
    elif isinstance(ends, pd.DatetimeIndex):
        locator = dates.AutoDateLocator(minticks=2, maxticks=5)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, show_offset=False))


def period_backtest_page(past: PeriodBacktest) -> Figure:
    """The interval score and the coverage of each method, against the periods ahead."""
    figure = style.new_figure(width=8, height=3.6)
    score_ax, coverage_ax = figure.subplots(1, 2)
    for ax, score in [(score_ax, "interval_score"), (coverage_ax, "coverage")]:
        style.prepare_axes(ax)
        for method, rows in past.scores.groupby("method", sort=False):
            colour, marker = _LOOKS[method]
            ax.plot(rows["horizon"], rows[score], color=colour, marker=marker, ms=4, label=method)
        ax.set_xlabel(f"{past.period.capitalize()}s ahead")
        ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
    score_ax.set_ylim(bottom=0)
    score_ax.set_ylabel("Weighted interval score")
    style.show_counts(score_ax)
    coverage_ax.axhline(past.level, color=style.INK, linestyle=":", linewidth=1)
    coverage_ax.set(ylim=(0, 1.03), ylabel=f"Outcomes in the {interval_title(past.level)}")
    coverage_ax.yaxis.set_major_formatter(ticker.PercentFormatter(xmax=1))
    handles, labels = score_ax.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=3, frameon=False)
    return figure

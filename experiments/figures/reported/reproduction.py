"""R(t), the SIR rates behind it, and the incidence indicators."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from aggregate.facade.fits import Indicators, Reproduction, SIRRates
from aggregate.facade.series import Period, PeriodValues, Repaired, all_ends, period_of
from experiments.figures import style
from experiments.figures.reported.panels import frame, stack
from experiments.wording.numbers import interval_title

_METHODS = {
    "cori": ("Renewal equation (cori)", style.BLUE, "-"),
    "growth": ("Growth rate (growth)", style.VERMILION, "--"),
    "ratio": ("ρ7 (ratio)", style.GREEN, "-."),
    "sir": ("Cases over removals (sir)", style.PURPLE, ":"),
    "deaths": ("From deaths (deaths)", style.ORANGE, (0, (5, 1, 1, 1, 1, 1))),
}
# Past this, early peaks would flatten the days near 1, so the scale turns logarithmic above 2.
_HIGHEST_LINEAR = 5
_HIGHEST_SHOWN = 100
_MOST_DAYS_MARKED = 31


def plot_rt(found: Reproduction, *, method: str | None = None, ax: Axes | None = None) -> Figure:
    """R(t) by one method, with its interval, or by all that were estimated, as lines.

    Examples
    --------
    >>> from aggregate import estimate_rt
    >>> found = estimate_rt(pd.Series(range(10, 40)), kind="daily", method="all")
    >>> len(plot_rt(found).axes[0].get_legend().get_texts())
    3
    """
    figure, ax = style.prepare_axes(ax)
    methods = found.methods if method is None else (method,)
    is_alone = len(methods) == 1
    for name in methods:
        table = _with_gaps(found.by_day(name), found.period)
        label, colour, dashes = _METHODS[name.strip().casefold()]
        ax.plot(
            table["value"],
            color=colour,
            label=label,
            linestyle="-" if is_alone else dashes,
            marker="o",
            markevery=(_stands_alone(table) | (len(table) <= _MOST_DAYS_MARKED)).tolist(),
            markersize=3,
        )
        if is_alone:
            ax.fill_between(
                table.index,
                table["low"],
                table["high"],
                label=interval_title(found.level),
                color=colour,
                alpha=0.25,
                linewidth=0 if len(table) > 1 else 3,  # a single day's band has no area
            )
    ax.axhline(1, color=style.INK, linewidth=0.8)
    _scale_for_r(ax, found.estimates)
    quantity = "R(t)" if ax.get_yscale() == "linear" else "R(t), log above 2"
    frame(ax, table.index, title=found.label, quantity=quantity)
    ax.legend(frameon=False, loc="upper right", ncols=2, fontsize=9, borderaxespad=0)
    return figure


def _with_gaps(table: pd.DataFrame, period: Period) -> pd.DataFrame:
    """Every period, so that no line is drawn across those without an estimate."""
    if period == "day":  # The method may have used another series, with longer periods.
        period = period_of(table.index)
    return table.reindex(all_ends(table.index, period).union(table.index))


def _stands_alone(table: pd.DataFrame) -> pd.Series:
    """Estimates with a gap on each side, which a line would not show."""
    values = table["value"]
    return values.shift(1).isna() & values.shift(-1).isna()


def _scale_for_r(ax: Axes, estimates: pd.DataFrame) -> None:
    """One scale for all methods, with room at the top for the legend."""
    top = min(max(estimates["value"].max(), estimates["high"].median(), 1.5), _HIGHEST_SHOWN)
    if top <= _HIGHEST_LINEAR:
        ax.set_ylim(0, 1.3 * top)
        return
    ax.set_yscale("symlog", linthresh=2, linscale=1.2)
    ax.set_yticks([tick for tick in (0, 1, 2, 5, 20, 100) if tick <= 2 * top])
    ax.set_yticks([], minor=True)
    ax.set_ylim(0, 2.5 * top)


def rt_page(found: Reproduction, cases: Repaired) -> Figure:
    """The counts, and below them a panel for each method."""
    methods = len(found.methods)
    figure, (top, *panels) = stack(1 + methods, panel_height=1.4 + 1 / methods)
    series = PeriodValues.of(cases)
    counts = pd.Series(series.with_gaps, series.ends)
    if cases.period == "day":
        top.fill_between(counts.index, counts, step="mid", color=style.GREY, linewidth=0)
    else:  # Each bar reaches back over its period.
        top.bar(counts.index, counts, width=-0.9 * series.days, align="edge", color=style.GREY)
    top.set_ylim(bottom=0)
    quantity = "Level" if cases.kind == "level" else f"New a {cases.period}"
    frame(top, counts.index, title=found.label, quantity=quantity)
    for ax, method in zip(panels, found.methods, strict=True):
        plot_rt(found, method=method, ax=ax)
    figure.align_ylabels()
    return figure


def indicators_page(indicators: Indicators) -> Figure:
    titles = {"rho7": "Spread, ρ7", "ia14": "IA14 (per 100,000)", "epg": "Risk, EPG = ρ7 · IA14"}
    figure, panels = stack(len(titles), panel_height=1.9)
    for ax, (column, quantity) in zip(panels, titles.items(), strict=True):
        ax.plot(indicators.table[column], color=style.BLUE, marker=".", markersize=2)
        ax.set_ylim(bottom=0)
        frame(ax, indicators.table.index, title=indicators.label, quantity=quantity)
    panels[0].axhline(1, color=style.INK, linewidth=0.8)
    figure.align_ylabels()
    return figure


def rates_page(rates: SIRRates, projection: pd.Series | None) -> Figure:
    figure, (top, bottom) = stack(2)
    table = rates.table
    reports = "Smoothed reports" if rates.period == "day" else "Reported"
    top.plot(table["active"], color=style.INK, label=reports)
    if projection is not None:
        ahead = pd.concat([table["active"].iloc[-1:], projection])
        top.plot(ahead, "--", color=style.GREEN, label="If the last rates hold")
    bottom.plot(table["transmission_rate"], color=style.VERMILION, label="Transmission, βS")
    bottom.plot(table["removal_rate"], "--", color=style.BLUE, label="Removal, γ")
    for ax, quantity in ((top, "Active cases"), (bottom, "Apparent rate a day")):
        ax.set_ylim(bottom=0)
        frame(ax, table.index, title=rates.label, quantity=quantity)
        ax.legend(frameon=False)
    figure.align_ylabels()
    return figure

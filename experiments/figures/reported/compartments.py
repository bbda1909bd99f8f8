"""SIR and SIRD fits, and past SIRD forecasts."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from aggregate.facade.fits import RollingForecasts, SIRDFit, SIRFit, check_choice
from experiments.figures import style
from experiments.figures.reported.panels import draw_reports, frame, stack
from experiments.wording.numbers import interval_title

_QUANTITIES = {"active": "Active cases", "recovered": "Recovered", "dead": "Dead"}


def plot_sir(fit: SIRFit, *, ax: Axes | None = None) -> Figure:
    """The values fitted, and the SIR curve.

    Examples
    --------
    >>> from aggregate import fit_sir, read_reported
    >>> plot_sir(fit_sir(read_reported("boarding_school"), population=763)).axes[0].get_ylabel()
    'Infectious'
    """
    figure, ax = style.prepare_axes(ax)
    beta, gamma, r0 = (fit.parameters[name].value for name in ("beta", "gamma", "r0"))
    draw_reports(ax, fit.curves["observed"])
    label = f"SIR: β = {beta:.3g}, γ = {gamma:.3g}, R₀ = {r0:.3g}"
    ax.plot(fit.curves["fitted"], color=style.BLUE, label=label)
    quantity = "Infectious" if fit.kind == "level" else f"New cases a {fit.period}"
    frame(ax, fit.curves.index, title=fit.label, quantity=quantity)
    ax.set_ylim(0, 1.2 * fit.curves[["observed", "fitted"]].to_numpy().max())
    ax.legend(frameon=False, loc="upper right", ncols=2)
    return figure


def plot_sird(
    fit: SIRDFit, *, quantity: str = "active", days: int = 15, ax: Axes | None = None
) -> Figure:
    """The "active", "recovered" or "dead" as reported, as fitted, and as forecast for `days`.

    Examples
    --------
    >>> from aggregate import fit_sird
    >>> cases = pd.Series([50, 62, 75, 93, 112, 137, 165, 200])
    >>> fit = fit_sird(cases, recovered=cases // 4, kind="cumulative")
    >>> plot_sird(fit, quantity="recovered").axes[0].get_ylabel()
    'Recovered'
    """
    quantity = check_choice("quantity", quantity, _QUANTITIES)
    figure, ax = style.prepare_axes(ax)
    draw_reports(ax, fit.observed[quantity])
    ax.plot(fit.fitted[quantity], color=style.BLUE, label="SIRD fit")
    ahead = pd.concat([fit.observed.iloc[-1:], fit.forecast_intervals(days)])
    ax.plot(ahead[quantity], "--", color=style.VERMILION, label="Forecast")
    # The band opens from the last report.
    low, high = (ahead[f"{quantity}_{end}"].fillna(ahead[quantity]) for end in ("low", "high"))
    label = interval_title(fit.level)
    ax.fill_between(
        ahead.index, low, high, color=style.VERMILION, alpha=0.2, linewidth=0, label=label
    )
    frame(ax, fit.observed.index, title=fit.label, quantity=_QUANTITIES[quantity])
    # A wide interval must not flatten the rest.
    highest = max(ahead[quantity].max(), fit.observed[quantity].max())
    ax.set_ylim(0, min(ax.get_ylim()[1], 2 * highest + 1))
    ax.legend(frameon=False)
    return figure


def plot_rolling_forecasts(
    past: RollingForecasts, *, quantity: str = "active", ax: Axes | None = None
) -> Figure:
    """Each past forecast of the "active", "recovered" or "dead", over what was then reported.

    Examples
    --------
    >>> from aggregate import rolling_sird_forecasts
    >>> cases = pd.Series([round(100 * 1.1**day) for day in range(20)])
    >>> past = rolling_sird_forecasts(
    ...     cases, recovered=cases // 4, kind="cumulative", window=10, days=5
    ... )
    >>> plot_rolling_forecasts(past).axes[0].get_ylabel()
    'Active cases'
    """
    quantity = check_choice("quantity", quantity, _QUANTITIES)
    figure, ax = style.prepare_axes(ax)
    rows = past.forecasts[past.forecasts["quantity"] == quantity]
    rows = rows.set_index("date" if "date" in rows else "day")
    observed = rows["observed"].groupby(level=0).first()
    draw_reports(ax, observed)
    for number, (_, forecast) in enumerate(rows.groupby("origin")):
        label = f"{len(forecast)}-{past.period} forecasts" if number == 0 else None
        marker = "." if len(forecast) == 1 else ""  # One value makes no line.
        ax.plot(forecast["value"], color=style.VERMILION, linewidth=1, marker=marker, label=label)
    frame(ax, observed.index, title=past.label, quantity=_QUANTITIES[quantity])
    # One wild forecast must not flatten the rest.
    ax.set_ylim(0, min(ax.get_ylim()[1], 2 * observed.max() + 1))
    ax.legend(frameon=False)
    return figure


def sird_page(fit: SIRDFit, *, days: int) -> Figure:
    """A panel for each series that was fitted, with a legend in the top one."""
    figure, panels = stack(len(fit.observed.columns))
    for ax, quantity in zip(panels, fit.observed.columns, strict=True):
        plot_sird(fit, quantity=quantity, days=days, ax=ax)
    for ax in panels[1:]:
        ax.legend().remove()
    figure.align_ylabels()
    return figure

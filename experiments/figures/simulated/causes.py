"""The causes of the gap, as waterfalls."""

from collections.abc import Mapping

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.analysis.verdicts.causes import CAUSES, Split
from experiments.figures import style
from experiments.wording.numbers import LABELS, change_text, outcome_text


def plot_causes(splits: Mapping[str, Split], ax: Axes | None = None) -> Figure:
    # A cause that is absent from the scenario would be an empty row.
    present = [
        c for c in CAUSES if any(abs(s.parts[c].value) > 1e-6 * s.agents for s in splits.values())
    ]
    axes = [ax] if ax else None
    if axes is None:
        figure = style.new_figure(2.0 + 2.7 * len(splits), 1.7 + 0.36 * len(present))
        axes = list(figure.subplots(1, len(splits), sharey=True, squeeze=False)[0])
    for panel, (outcome, split) in zip(axes, splits.items(), strict=True):
        figure = _waterfall(panel, outcome, split, present)
    return figure


def _waterfall(ax: Axes, outcome: str, split: Split, causes: list[str]) -> Figure:
    figure, ax = style.prepare_axes(ax)
    parts = [split.parts[cause] for cause in causes]
    levels = split.textbook + np.cumsum([0, *(part.value for part in parts)])
    for row, part in enumerate(parts, start=1):
        start = levels[row - 1]
        ax.barh(row, part.value, 0.62, start, color=style.SKY if part.value > 0 else style.ORANGE)
        ends = start + np.nan_to_num([part.low, part.high], nan=part.value)
        ax.plot(ends, [row, row], color=style.INK, linewidth=1.1)
        _label(ax, change_text(outcome, part.value), max(start, *ends), row)
    ax.vlines(levels, np.arange(len(levels)), np.arange(len(levels)) + 1, style.GREY, linewidth=0.7)
    last = len(levels)
    for value, row, colour in (
        (split.textbook, 0, style.VERMILION),
        (split.agents, last, style.BLUE),
    ):
        ax.plot(value, row, "o", color=colour, markersize=8)
        _label(ax, outcome_text(outcome, value), value, row, weight="bold")
    ax.set_yticks(range(last + 1), ["textbook ODE", *causes, "agents, plain mean"])
    ax.set_ylim(last + 0.6, -0.6)
    low, high = ax.dataLim.intervalx
    span = max(high - low, 0.01 * high, 1e-6)
    ax.set_xlim(low - 0.08 * span, low + 1.4 * span)
    ax.set_xlabel(LABELS[outcome])
    ax.xaxis.set_major_locator(ticker.MaxNLocator(3))
    shares = outcome == "attack_rate"
    counts = ticker.StrMethodFormatter("{x:,.10g}")
    ax.xaxis.set_major_formatter(ticker.PercentFormatter(1) if shares else counts)
    ax.grid(False, axis="y")
    ax.tick_params(axis="y", length=0)
    return figure


def _label(ax: Axes, text: str, x: float, y: float, weight: str = "normal") -> None:
    ax.annotate(
        text, (x, y), (6, 0), textcoords="offset points", va="center", size=9, weight=weight
    )

"""The causes of the gap, as waterfalls."""

from collections.abc import Mapping

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from aggregate import Estimate
from experiments.analysis.verdicts.cause_names import CAUSES, MAIN_OUTCOMES
from experiments.analysis.verdicts.split import Split
from experiments.figures import style
from experiments.wording.causes import label_of
from experiments.wording.numbers import LABELS, change_text, outcome_text

# A part below this share of its outcome is rounding.
_NEGLIGIBLE = 1e-6
_NO_CHANGE = Estimate(0.0, 0.0, 0.0)


def _rows(splits: Mapping[str, Split]) -> list[tuple[str, str]]:
    """Each cause and part that moves any outcome, in the order of the ladder."""
    moving = [
        (cause, part)
        for cause in CAUSES
        for split in splits.values()
        for part, change in split.parts[cause].items()
        if abs(change.value) > _NEGLIGIBLE * split.agents
    ]
    return list(dict.fromkeys(moving))


def plot_causes(splits: Mapping[str, Split], ax: Axes | None = None) -> Figure:
    """A panel for each main outcome, or for the only one; with `ax`, there must be just one."""
    splits = {outcome: splits[outcome] for outcome in MAIN_OUTCOMES if outcome in splits} or splits
    present = _rows(splits)
    if ax is None:
        figure = style.new_figure(3.0 + 2.7 * len(splits), 1.7 + 0.36 * len(present))
        panels = list(figure.subplots(1, len(splits), sharey=True, squeeze=False).flat)
    else:
        panels = [ax]
    for panel, (outcome, split) in zip(panels, splits.items(), strict=True):
        figure = _waterfall(panel, outcome, split, present)
    return figure


def _waterfall(ax: Axes, outcome: str, split: Split, present: list[tuple[str, str]]) -> Figure:
    figure, ax = style.prepare_axes(ax)
    parts = [split.parts[cause].get(part, _NO_CHANGE) for cause, part in present]
    titles = [label_of(cause, part, split.reasons) for cause, part in present]
    levels = split.textbook + np.cumsum([0, *(part.value for part in parts)])
    for row, part in enumerate(parts, start=1):
        start = levels[row - 1]
        colour = style.SKY if part.value > 0 else style.ORANGE
        ax.barh(row, part.value, height=0.62, left=start, color=colour)
        ends = start + np.nan_to_num([part.low, part.high], nan=part.value)
        ax.plot(ends, [row, row], color=style.INK, linewidth=1.1)
        _label_beside(ax, change_text(outcome, part.value), max(start, *ends), row)
    rows = np.arange(len(levels))
    ax.vlines(levels, rows, rows + 1, style.GREY, linewidth=0.7)  # from each bar to the next
    last = len(levels)
    for value, row, colour in (
        (split.textbook, 0, style.VERMILION),
        (split.agents, last, style.BLUE),
    ):
        ax.plot(value, row, "o", color=colour, markersize=8)
        _label_beside(ax, outcome_text(outcome, value), value, row, weight="bold")
    ax.set_yticks(range(last + 1), ["textbook ODE", *titles, "agents, plain mean"])
    ax.set_ylim(last + 0.6, -0.6)
    low, high = ax.dataLim.intervalx
    span = max(high - low, 0.01 * high, 1e-6)
    ax.set_xlim(low - 0.08 * span, low + 1.4 * span)  # with room for the labels
    ax.set_xlabel(LABELS[outcome])
    ax.xaxis.set_major_locator(ticker.MaxNLocator(3))
    ax.xaxis.set_major_formatter(style.outcome_formatter(outcome))
    ax.grid(False, axis="y")
    ax.tick_params(axis="y", length=0)
    return figure


def _label_beside(ax: Axes, text: str, x: float, y: float, weight: str = "normal") -> None:
    ax.annotate(
        text, (x, y), (6, 0), textcoords="offset points", va="center", size=9, weight=weight
    )

"""The look that all figures share."""

import io
from pathlib import Path

from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.wording.numbers import SHARES

# Okabe and Ito's palette, which people with any common colour blindness can tell apart.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
ORANGE = "#E69F00"
SKY = "#56B4E9"
INK = "#222222"
GREY = "#8A8A8A"
COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, INK, GREY)
# Darker ones, for the lines of further twins, which their dashes also tell apart.
WINE = "#882255"
OLIVE = "#807A1A"
INDIGO = "#332288"
BROWN = "#543005"
DASHES = ("-", "--", "-.", ":")


class _NotebookFigure(Figure):
    """Shows itself in a notebook without pyplot, which would keep every figure alive."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=110)
        return image.getvalue()


def new_figure(width: float = 7.0, height: float = 4.0) -> Figure:
    return _NotebookFigure(figsize=(width, height), layout="constrained")


def prepare_axes(ax: Axes | None = None) -> tuple[Figure, Axes]:
    """The given axes, or those of a new figure, in the house style."""
    if ax is None:
        ax = new_figure().add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", color="#E6E6E6", linewidth=0.8)
    ax.set_axisbelow(True)
    figure = ax.figure.figure  # the whole figure, also for axes in a subfigure
    assert isinstance(figure, Figure)
    return figure, ax


def show_dates(ax: Axes) -> None:
    locator = dates.AutoDateLocator(minticks=4, maxticks=9)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    ax.set_xlabel("Date")


def count_formatter() -> ticker.Formatter:
    """Numbers in full, with commas and no power of ten."""
    return ticker.StrMethodFormatter("{x:,.10g}")


def outcome_formatter(outcome: str) -> ticker.Formatter:
    return ticker.PercentFormatter(1) if outcome in SHARES else count_formatter()


def show_counts(ax: Axes) -> None:
    ax.yaxis.set_major_formatter(count_formatter())


def tidy(figure: Figure) -> Figure:
    """Give plain matplotlib panels their dates, readable counts and a legend."""
    for ax in figure.axes:
        if isinstance(ax.xaxis.get_major_formatter(), dates.AutoDateFormatter):
            show_dates(ax)
        if type(ax.yaxis.get_major_formatter()) is ticker.ScalarFormatter:
            show_counts(ax)
        _, labels = ax.get_legend_handles_labels()
        if labels and ax.get_legend() is None:
            ax.legend(frameon=False, fontsize=9)
    return figure


def literal(text: str) -> str:
    """A user's text, safe from being set as mathematics, or hidden for its first underscore."""
    escaped = text.replace("$", r"\$")
    return f" {escaped}" if text.startswith("_") else escaped


def save_figure(figure: Figure, folder: Path, name: str) -> None:
    """Write `figures/NAME` as PNG, for slides, and as SVG, for papers."""
    (folder / "figures").mkdir(exist_ok=True)
    # Laid out once and then held, or each format would lay it out and draw it twice.
    if layout := figure.get_layout_engine():
        layout.execute(figure)
        figure.set_layout_engine(None)
    figure.savefig(folder / "figures" / f"{name}.png", dpi=160, pil_kwargs={"compress_level": 3})
    figure.savefig(folder / "figures" / f"{name}.svg", metadata={"Date": None})

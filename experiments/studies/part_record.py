"""What one part of a worked study writes down."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.figures import style


class PublishedValue(NamedTuple):
    """A published value or statement beside ours, with the reason for any difference."""

    what: str
    published: str
    ours: str
    same: bool
    reason: str


class CaptionedFigure(NamedTuple):
    caption: str
    figure: Figure


class FormattedTable(NamedTuple):
    table: pd.DataFrame
    spec: str  # the format of its numbers


@dataclass
class PartRecord:
    """Collects findings, figures, tables and comparisons with published values.

    `quick` asks for fewer people and runs, to see that a study works.

    Examples
    --------
    >>> section = PartRecord("Herd immunity")
    >>> section.compare("Coverage needed", "69.5%", 1 - 1 / 3.28)
    >>> section.comparisons[0].ours, section.comparisons[0].same
    ('69.5%', True)
    """

    title: str
    method: str = ""
    quick: bool = False
    findings: list[str] = field(default_factory=list, init=False)
    comparisons: list[PublishedValue] = field(default_factory=list, init=False)
    figures: dict[str, CaptionedFigure] = field(default_factory=dict, init=False)
    tables: dict[str, FormattedTable] = field(default_factory=dict, init=False)

    def find(self, sentence: str) -> None:
        self.findings.append(sentence)

    def compare(self, what: str, published: str, ours: float, why: str = "") -> None:
        """Set a number beside the published one, to the same digits. `why` explains a gap."""
        written = _written_like(published, ours)
        self.check(what, published, written, written == published, why)

    def check(self, what: str, published: str, ours: str, holds: bool, why: str = "") -> None:
        """The same for a statement in words, which either `holds` or not."""
        reason = "" if holds else (why or "Not explained.")
        self.comparisons.append(
            PublishedValue(
                what=what, published=published, ours=ours, same=bool(holds), reason=reason
            )
        )

    def table(self, name: str, table: pd.DataFrame, spec: str = ",.3g") -> None:
        """Show a table with its index and its numbers in this format; save it as NAME.csv."""
        self.tables[name] = FormattedTable(table, spec)

    def axes(self, name: str, caption: str, **labels: object) -> Axes:
        """Those of a new figure, with any of `Axes.set`'s properties. It gets a legend itself."""
        return self.panels(name, caption, 1, 1, **labels)[0]

    def panels(
        self, name: str, caption: str, rows: int, columns: int, **labels: object
    ) -> list[Axes]:
        """The same for a figure of several panels, row by row."""
        figure = style.new_figure(min(4 + 3 * columns, 11), 1.2 + 2.7 * rows)
        self.figures[name] = CaptionedFigure(caption, figure)
        panels = list(figure.subplots(rows, columns, squeeze=False).flat)
        for ax in panels:
            style.prepare_axes(ax)
            ax.set_prop_cycle(color=style.COLOURS, linestyle=2 * style.DASHES)
            ax.set(**labels)
        return panels


def _written_like(model: str, number: float) -> str:
    """The number in the notation of `model`, and with as many decimals.

    >>> _written_like("1,355", 1355.3), _written_like("2.3e-07", 2.34e-7)
    ('1,355', '2.3e-07')
    """
    if not math.isfinite(number):
        return "not determined"
    mantissa, exponent_mark, _ = model.removesuffix("%").partition("e")
    _, _, decimals = mantissa.partition(".")
    if model.endswith("%"):
        notation = "%"
    elif exponent_mark:
        notation = "e"
    else:
        notation = "f"
    return f"{number:z,.{len(decimals)}{notation}}"

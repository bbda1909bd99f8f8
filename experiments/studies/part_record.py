"""What one part of a worked study writes down."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from aggregate import Estimate
from aggregate.facade.series import find_dataset
from experiments.analysis.intervals import mean_estimate, median_estimate
from experiments.figures import style

NOT_EXPLAINED = "Not explained."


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
    >>> section.compare("At 90% efficacy", "69.5%", 0.772, tried={"Without the efficacy": 0.695})
    >>> section.comparisons[1].reason
    'Without the efficacy: 69.5%.'
    """

    title: str
    method: str = ""
    quick: bool = False
    findings: list[str] = field(default_factory=list, init=False)
    comparisons: list[PublishedValue] = field(default_factory=list, init=False)
    figures: dict[str, CaptionedFigure] = field(default_factory=dict, init=False)
    tables: dict[str, FormattedTable] = field(default_factory=dict, init=False)
    # The data sets that the part could do without, and whether each was here.
    _optional_data: dict[str, bool] = field(default_factory=dict, init=False)
    _has_intervals: bool = field(default=False, init=False)

    def find(self, sentence: str) -> None:
        self.findings.append(sentence)

    def has_data(self, *names: str) -> bool:
        """Whether data sets that the part can do without are here. The report says if not."""
        here = {name: find_dataset(name).path.is_file() for name in names}
        self._optional_data |= here
        return all(here.values())

    def compare(
        self,
        what: str,
        published: str,
        ours: float,
        why: str = "",
        *,
        tried: Mapping[str, float | Estimate] | None = None,
    ) -> None:
        """Set a number beside the published one, to the same digits.

        Parameters
        ----------
        why
            A reason for a gap, which is taken on trust.
        tried
            Other ways to compute ours, each with its result. The first that gives the published
            value, or an `Estimate` whose interval holds it, is the reason for a gap.
        """
        written = _written_like(published, ours)
        outcomes = {way: _beside(published, found) for way, found in (tried or {}).items()}
        self.check(what, published, written, written == published, why, tried=outcomes)

    def check(
        self,
        what: str,
        published: str,
        ours: str,
        holds: bool,
        why: str = "",
        *,
        tried: Mapping[str, tuple[str, bool]] | None = None,
    ) -> None:
        """The same for a statement in words. Each way `tried` has its own `ours` and `holds`."""
        reason = "" if holds else _reason(why, tried or {})
        self.comparisons.append(
            PublishedValue(
                what=what, published=published, ours=ours, same=bool(holds), reason=reason
            )
        )

    def mean(self, by_run: ArrayLike, spec: str) -> str:
        """The mean over runs and its 95% interval, in the format `spec`, for a finding."""
        return self.interval(mean_estimate(np.ravel(by_run)), spec)

    def median(self, by_run: ArrayLike, spec: str) -> str:
        """The same for the median, whose interval takes six runs."""
        return self.interval(median_estimate(np.ravel(by_run)), spec)

    def interval(self, estimate: Estimate, spec: str) -> str:
        """The same for any estimate."""
        value = f"{estimate.value:{spec}}"
        if math.isnan(estimate.low) or math.isnan(estimate.high):
            return f"{value} (too few runs for an interval)"
        self._has_intervals = True
        if math.isinf(estimate.high):
            return f"{value} ({estimate.low:{spec}} or more)"
        return f"{value} ({estimate.low:{spec}} to {estimate.high:{spec}})"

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


def _reason(why: str, tried: Mapping[str, tuple[str, bool]]) -> str:
    for way, (result, holds) in tried.items():
        if holds:
            return f"{way}: {result}."
    in_vain = [f"{way}: {result}." for way, (result, _) in tried.items()]
    return why or " ".join([NOT_EXPLAINED, *in_vain])


def _beside(published: str, found: float | Estimate) -> tuple[str, bool]:
    """What was found, written like the published value, and whether it gives that value."""
    if not isinstance(found, Estimate):
        written = _written_like(published, found)
        return written, written == published
    low = _written_like(published, found.low)
    high = _written_like(published, found.high)
    number = float(published.replace(",", "").removesuffix("%"))
    if published.endswith("%"):
        number /= 100
    holds = found.low <= number <= found.high or published in (low, high)
    if math.isinf(found.high):
        return f"{low} or more", holds
    return (low if low == high else f"{low} to {high}"), holds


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

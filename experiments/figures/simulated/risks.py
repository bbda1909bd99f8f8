"""Each person's risk in a twin against that in the runs."""

import math

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from experiments.analysis.intervals import HIGH_QUANTILE
from experiments.analysis.verdicts.risks import Risks
from experiments.figures import style

# More would only hide each other.
_MOST_DOTS = 5000


def plot_risks(risks: Risks, ax: Axes | None = None) -> Figure:
    figure, ax = style.prepare_axes(ax)
    top = min(1.0, 1.05 * max(risks.predicted.max(), risks.shares.max(), 0.01))
    risk = np.linspace(0, top, 200)
    # The normal approximation to a binomial share.
    reach = special.ndtri(HIGH_QUANTILE) * np.sqrt(risk * (1 - risk) / risks.runs)
    ax.fill_between(
        risk,
        risk - reach,
        risk + reach,
        color=style.GREY,
        alpha=0.25,
        linewidth=0,
        label="95% of people, if the twin is right",
    )
    ax.plot(risk, risk, color=style.INK, linewidth=1, label="Equal risks")

    stride = math.ceil(len(risks.shares) / _MOST_DOTS)
    predicted, shares = risks.predicted[::stride], risks.shares[::stride]
    is_crowded = len(shares) > _MOST_DOTS / 10
    ax.scatter(
        predicted,
        shares,
        s=5 if is_crowded else 14,
        color=style.BLUE,
        alpha=0.3 if is_crowded else 0.7,
        linewidths=0,
        rasterized=True,
        clip_on=False,
        label="A person" if stride == 1 else f"A person (one in {stride:,} is shown)",
    )
    ax.set(
        xlim=(0, top),
        ylim=(0, top),
        xlabel=f"Risk of infection in the {risks.twin} twin",
        ylabel=f"Share of {risks.runs:,} runs",
    )
    ax.xaxis.set_major_formatter(ticker.PercentFormatter(1))
    ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    ax.legend(frameon=False, fontsize=9, loc="upper left")
    return figure

"""A nowcast, and the delays behind it."""

from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from aggregate.facade.fits import Nowcast
from experiments.figures import style
from experiments.figures.reported.panels import draw_estimate, frame
from experiments.wording.nowcasts import entry_title

_EARLIER_PERIODS = 21


def plot_nowcast(nowcast: Nowcast, *, ax: Axes | None = None) -> Figure:
    """The counts reported so far, and where they are expected to end up.

    Parameters
    ----------
    nowcast
        What `nowcast` returned.
    ax
        Axes to draw on; by default those of a new figure.

    Examples
    --------
    >>> import pandas as pd
    >>> from aggregate import nowcast, read_late_reports
    >>> rows = [(day, day + late, 20) for day in range(30) for late in (0, 1, 2)]
    >>> reports = read_late_reports(pd.DataFrame(rows, columns=["day", "report_day", "cases"]))
    >>> plot_nowcast(nowcast(reports, as_of=29)).axes[0].get_ylabel()
    'In the 7 days to then'
    """
    figure, ax = style.prepare_axes(ax)
    reported = nowcast.reported.tail(len(nowcast.table) + _EARLIER_PERIODS)
    ax.plot(
        reported.index, reported, ".-", color=style.INK, lw=1, label="Reported so far", zorder=3
    )
    draw_estimate(ax, nowcast.table, label="Nowcast", level=nowcast.level)
    frame(ax, reported.index, title=nowcast.label, quantity=entry_title(nowcast))
    ax.set_ylim(bottom=0)
    ax.legend(frameon=False)
    return figure


def plot_delays(nowcast: Nowcast) -> Figure:
    figure, ax = style.prepare_axes()
    shares = nowcast.shares
    ax.plot(shares.index, shares, ".-", color=style.BLUE)
    ax.set(xlabel="Days of delay", ylabel="Share of a recent count that is in")
    ax.set_ylim(bottom=0)
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
    ax.yaxis.set_major_formatter(ticker.PercentFormatter(xmax=1))
    return figure

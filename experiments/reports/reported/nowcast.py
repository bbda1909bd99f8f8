"""What `epitwin nowcast` prints and writes."""

from pathlib import Path

from aggregate.facade.fits import Nowcast
from aggregate.facade.series import name_day
from experiments.figures.reported.nowcasts import plot_delays, plot_nowcast
from experiments.figures.style import save_figure
from experiments.storage import kinds
from experiments.storage.folder import writing
from experiments.storage.output import Summary, write_csv, write_summary
from experiments.wording.nowcasts import entry_title
from experiments.wording.numbers import interval_title
from experiments.wording.text_table import TextTable

_ROWS_SHOWN = 10


def nowcast_summary(nowcast: Nowcast) -> Summary:
    return {
        "label": nowcast.label,
        "as_of": nowcast.as_of,
        "period": nowcast.period,
        "window": nowcast.window,
        "level": nowcast.level,
        "nowcast": nowcast.table.rename_axis("date").reset_index(),
        "notes": nowcast.notes,
    }


def save_nowcast(nowcast: Nowcast, folder: Path, *, overwrite: bool) -> None:
    with writing(folder, kinds.NOWCAST, overwrite=overwrite) as scratch:
        write_csv(nowcast.table.reset_index(), scratch / "nowcast.csv")
        write_csv(nowcast.quantiles, scratch / "quantiles.csv")
        write_csv(nowcast.shares.reset_index(), scratch / "delays.csv")
        save_figure(plot_nowcast(nowcast), scratch, "nowcast")
        save_figure(plot_delays(nowcast), scratch, "delays")
        write_summary(nowcast_summary(nowcast), scratch)


def nowcast_heading(nowcast: Nowcast) -> str:
    return f"{nowcast.label}, as of {name_day(nowcast.as_of)}: {entry_title(nowcast).lower()}"


def nowcast_table(nowcast: Nowcast) -> TextTable:
    rows = [
        [name_day(day), f"{reported:,.0f}", f"{value:,.0f}", f"{low:,.0f} to {high:,.0f}"]
        for day, reported, value, low, high in nowcast.table.tail(_ROWS_SHOWN).itertuples()
    ]
    return TextTable(["Date", "Reported so far", "Nowcast", interval_title(nowcast.level)], rows)

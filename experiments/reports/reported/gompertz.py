"""What `epitwin fit gompertz` prints and writes."""

import math
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from aggregate.facade.fits import GompertzFit
from aggregate.facade.series import ADJECTIVES, name_day
from experiments.figures.reported.gompertz import (
    gompertz_page,
    settling_page,
)
from experiments.figures.style import save_figure
from experiments.storage import kinds
from experiments.storage.folder import writing
from experiments.storage.output import Summary, write_csv, write_summary
from experiments.wording.numbers import interval_title, readable
from experiments.wording.text_table import TextTable

_MEANINGS = {
    "K": "final size",
    "N0": "value at t = 0",
    "r": "fading of growth, a day",
    "c": "ln(K/N0)",
    "t_peak": "peak of daily counts",
    "t_90": "90% of K reached",
}
_FITTED = {"cumulative": "totals", "daily": "counts", "level": "level"}


def gompertz_summary(fits: Sequence[GompertzFit]) -> Summary:
    """The last piece stands at the top, since it is the one that tells of the future."""
    pieces = [
        {
            "from": fit.observed.index[0],
            "to": fit.observed.index[-1],
            "day_zero": fit.day_zero,
            "parameters": fit.parameters,
            "dates": fit.dates,
            "identified": fit.identified,
            "r_squared": fit.r_squared,
            "rmse": fit.rmse,
        }
        for fit in fits
    ]
    last = fits[-1]
    summary: Summary = {
        "model": "gompertz",
        "label": last.label,
        "kind": last.kind,
        "level": last.level,
        "period": last.period,
    }
    summary |= pieces[-1]
    if len(pieces) > 1:
        summary["pieces"] = pieces
    return summary | {"notes": _notes_of_pieces(fits)}


def _notes_of_pieces(fits: Sequence[GompertzFit]) -> list[str]:
    """Notes on the whole series once, then those on each piece with its days."""
    shared = [note for note in fits[0].notes if all(note in fit.notes for fit in fits)]
    own = [
        f"{_days_fitted(fit)}: {note}" for fit in fits for note in fit.notes if note not in shared
    ]
    return shared + own


def _days_fitted(fit: GompertzFit) -> str:
    days = fit.observed.index
    span = f"{name_day(days[0])} to {name_day(days[-1])}"
    return span if fit.period == "day" else f"{fit.period}s ending {span}"


def save_gompertz(
    fits: Sequence[GompertzFit], settling: pd.DataFrame | None, folder: Path, *, overwrite: bool
) -> None:
    with writing(folder, kinds.GOMPERTZ_FIT, overwrite=overwrite) as scratch:
        write_csv(pd.concat(map(_fitted_rows, fits)).reset_index(), scratch / "fit.csv")
        save_figure(gompertz_page(fits), scratch, "fit")
        if settling is not None:
            write_csv(settling, scratch / "settling.csv")
            save_figure(settling_page(settling), scratch, "settling")
        write_summary(gompertz_summary(fits), scratch)


def _fitted_rows(fit: GompertzFit) -> pd.DataFrame:
    curve = fit.predict_counts() if fit.kind == "daily" else fit.predict()
    table = curve.rename(columns={"value": "fitted"})
    table.insert(0, "observed", fit.observed)
    return table


def gompertz_heading(fit: GompertzFit) -> str:
    fitted = _FITTED[fit.kind]
    if fit.kind == "daily" or fit.period != "day":
        fitted = f"{ADJECTIVES[fit.period]} {fitted}"
    return (
        f"{fit.label}: Gompertz fit to the {fitted}, {_days_fitted(fit)}\n"
        f"R² {fit.r_squared:.4f}, RMSE {readable(fit.rmse)}, t = 0 on {name_day(fit.day_zero)}"
    )


def gompertz_table(fit: GompertzFit) -> TextTable:
    meanings = dict(_MEANINGS)
    is_falling = fit.curve.growth < 0
    if is_falling:
        meanings["K"] = "level before the fall" if fit.curve.rate < 0 else "level after the fall"
    rows = []
    for name, found in fit.parameters.items():
        dates = fit.dates.get(name)
        if is_falling and dates:  # a fall has no peak, and nothing to reach
            continue
        title = f"{name}, {meanings[name]}"
        if math.isnan(found.value):
            rows.append([title, "not identified", ""])
            continue
        interval = f"{readable(found.low)} to {readable(found.high)}"
        rows.append([title, readable(found.value), interval])
        if dates and None not in dates.values():
            interval = f"{name_day(dates['low'])} to {name_day(dates['high'])}"
            rows.append(["", name_day(dates["value"]), interval])
    return TextTable(["Parameter", "Estimate", interval_title(fit.level)], rows)

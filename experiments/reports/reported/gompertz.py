"""What `epitwin fit gompertz` prints and writes."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from aggregate.facade.fits import GompertzFit
from aggregate.facade.series import name_day
from experiments.figures.reported.gompertz import plot_gompertz, plot_settling
from experiments.figures.style import new_figure, save_figure
from experiments.storage import kinds
from experiments.storage.folder import writing
from experiments.storage.output import write_csv, write_summary
from experiments.wording.numbers import readable

_MEANINGS = {
    "K": "final size",
    "N0": "value at t = 0",
    "r": "fading of growth, a day",
    "c": "ln(K/N0)",
    "t_peak": "peak of daily counts",
    "t_90": "90% of K reached",
}
_FITTED = {"cumulative": "totals", "daily": "daily counts", "level": "level"}


def summarise(fits: Sequence[GompertzFit]) -> dict[str, Any]:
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
    return {
        "model": "gompertz",
        "label": last.label,
        "kind": last.kind,
        "level": last.level,
        **pieces[-1],
        **({"pieces": pieces} if len(pieces) > 1 else {}),
        "notes": _notes(fits),
    }


def _notes(fits: Sequence[GompertzFit]) -> list[str]:
    """Notes on the whole series once, then those on each piece with its days."""
    shared = [note for note in fits[0].notes if all(note in fit.notes for fit in fits)]
    own = [f"{_span(fit)}: {note}" for fit in fits for note in fit.notes if note not in shared]
    return shared + own


def _span(fit: GompertzFit) -> str:
    return " to ".join(map(name_day, fit.observed.index[[0, -1]]))


def save(
    fits: Sequence[GompertzFit], settling: pd.DataFrame | None, folder: Path, *, overwrite: bool
) -> None:
    with writing(folder, kinds.GOMPERTZ_FIT, overwrite=overwrite) as scratch:
        write_csv(pd.concat(map(_rows, fits)).reset_index(), scratch / "fit.csv")
        with_daily = fits[-1].kind == "cumulative"
        figure = new_figure(height=6.5 if with_daily else 4)
        axes = figure.subplots(1 + with_daily, sharex=True, squeeze=False)[:, 0]
        for ax, daily in zip(axes, (False, True), strict=False):
            plot_gompertz(fits, daily=daily, ax=ax)
        save_figure(figure, scratch, "fit")
        if settling is not None:
            write_csv(settling, scratch / "settling.csv")
            figure = new_figure(width=8, height=5.5)
            panels = figure.subplots(2, 2, sharex=True).flat
            for ax, parameter in zip(panels, ("K", "r", "t_peak", "t_90"), strict=True):
                plot_settling(settling, parameter=parameter, ax=ax)
                ax.set_xlabel(ax.get_xlabel() if parameter.startswith("t_") else "")
            save_figure(figure, scratch, "settling")
        write_summary(summarise(fits), scratch)


def _rows(fit: GompertzFit) -> pd.DataFrame:
    table = fit.predict(daily=fit.kind == "daily").rename(columns={"value": "fitted"})
    table.insert(0, "observed", fit.observed)
    return table


def heading(fit: GompertzFit) -> str:
    return (
        f"{fit.label}: Gompertz fit to the {_FITTED[fit.kind]}, {_span(fit)}\n"
        f"R² {fit.r_squared:.4f}, RMSE {readable(fit.rmse)}, t = 0 on {name_day(fit.day_zero)}"
    )


def parameter_table(fit: GompertzFit) -> tuple[list[str], list[list[str]]]:
    rows = []
    falls = fit.curve.growth < 0
    bound = "level before the fall" if fit.curve.rate < 0 else "level after the fall"
    meanings = _MEANINGS | ({"K": bound} if falls else {})
    for name, found in fit.parameters.items():
        if falls and name in fit.dates:
            continue
        title = f"{name}, {meanings[name]}"
        if math.isnan(found.value):
            rows.append([title, "not identified", ""])
            continue
        rows.append(
            [title, readable(found.value), " to ".join(map(readable, (found.low, found.high)))]
        )
        if None not in (days := list(fit.dates.get(name, {"": None}).values())):
            rows.append(["", name_day(days[0]), " to ".join(map(name_day, days[1:]))])
    return ["Parameter", "Estimate", f"{100 * fit.level:g}% interval"], rows

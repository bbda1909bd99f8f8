"""What `epitwin forecast` prints and writes."""

from pathlib import Path
from typing import Any

from aggregate.facade.fits import Backtest, Forecast
from aggregate.facade.series import name_day
from experiments.figures.reported.forecasts import plot_backtest, plot_forecast
from experiments.figures.style import new_figure, save_figure
from experiments.storage import kinds
from experiments.storage.folder import writing
from experiments.storage.output import write_csv, write_summary
from experiments.wording.numbers import readable

Table = tuple[list[str], list[list[str]]]


def summarise(ahead: Forecast, past: Backtest | None) -> dict[str, Any]:
    summary = {
        "label": ahead.label,
        "kind": ahead.kind,
        "method": ahead.method,
        "level": ahead.level,
        "forecast": ahead.table.reset_index(),
    }
    if past is None:
        return summary | {"backtest": [], "backtest_by_method": {}, "notes": ahead.notes}
    by_method = {
        method: rows.drop(columns="method")
        for method, rows in past.scores.groupby("method", sort=False)
    }
    return summary | {
        "backtest": by_method[ahead.method],
        "backtest_by_method": by_method,
        "notes": (*ahead.notes, *past.notes),
    }


def save(ahead: Forecast, past: Backtest | None, folder: Path, *, overwrite: bool) -> None:
    with writing(folder, kinds.FORECAST, overwrite=overwrite) as scratch:
        write_csv(ahead.table.reset_index(), scratch / "forecast.csv")
        if ahead.kind == "level":
            figure = plot_forecast(ahead)
        else:
            figure = new_figure(height=6.5)
            totals, daily = figure.subplots(2, sharex=True)
            plot_forecast(ahead, ax=totals)
            plot_forecast(ahead, daily=True, ax=daily)
        save_figure(figure, scratch, "forecast")
        if past is not None:
            write_csv(past.forecasts, scratch / "backtest.csv")
            write_csv(past.scores, scratch / "scores.csv")
            figure = new_figure(width=10, height=3.6)
            scores = ("median_error", "coverage", "interval_score")
            for ax, score in zip(figure.subplots(1, 3), scores, strict=True):
                plot_backtest(past, score=score, ax=ax)
                legend = ax.get_legend_handles_labels()
                ax.get_legend().remove()
            figure.legend(*legend, loc="outside upper center", ncols=4, frameon=False)
            save_figure(figure, scratch, "backtest")
        write_summary(summarise(ahead, past), scratch)


def heading(ahead: Forecast) -> str:
    last = ahead.observed
    return (
        f"{ahead.label}: forecast by the {ahead.method} method, "
        f"from {readable(last.iloc[-1])} on {name_day(last.index[-1])}"
    )


def forecast_table(ahead: Forecast) -> Table:
    value, daily = ("Level", "Change") if ahead.kind == "level" else ("Total", "New")
    digits = "z,.0f" if ahead.table["high"].max() >= 10 else ".3g"
    rows = [
        [
            name_day(day),
            f"{middle:{digits}}",
            f"{low:{digits}} to {high:{digits}}",
            f"{step:{digits}}",
        ]
        for day, middle, low, high, step in ahead.table.itertuples()
    ]
    return ["Date", value, f"{100 * ahead.level:g}% interval", daily], rows


def backtest_heading(past: Backtest) -> str:
    origins = past.forecasts["origin"]
    return (
        f"Backtest from {origins.nunique():,} origins, "
        f"{name_day(origins.min())} to {name_day(origins.max())}"
    )


def backtest_table(past: Backtest) -> Table:
    scores = past.scores
    titles = scores["method"].mask(scores["method"].duplicated(), "")
    rows = [
        [
            title,
            str(row.horizon),
            f"{row.median_error:.2%}",
            f"{row.coverage:.0%}",
            readable(row.interval_score),
        ]
        for title, row in zip(titles, scores.itertuples(), strict=True)
    ]
    inside = f"In {100 * past.level:g}% interval"
    return ["Method", "Days ahead", "Median error", inside, "Interval score"], rows

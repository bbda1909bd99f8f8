"""What `epitwin forecast` prints and writes of one series."""

from pathlib import Path

from aggregate.facade.fits import Backtest, Forecast
from aggregate.facade.series import name_day
from experiments.figures.reported.forecasts import (
    backtest_page,
    forecast_page,
)
from experiments.figures.style import save_figure
from experiments.reports.reported.periods import write_periods
from experiments.storage import kinds
from experiments.storage.folder import writing
from experiments.storage.output import Summary, write_csv, write_summary
from experiments.wording.numbers import interval_title, readable
from experiments.wording.text_table import TextTable


def forecast_summary(ahead: Forecast, past: Backtest | None) -> Summary:
    summary = {
        "label": ahead.label,
        "kind": ahead.kind,
        "method": ahead.method,
        "level": ahead.level,
        "period": ahead.by_period.period,
        "periods": ahead.periods,
        "period_backtest": [],
        "forecast": ahead.table.reset_index(),
    }
    if past is None:
        return summary | {"backtest": [], "backtest_by_method": {}, "notes": ahead.notes}
    by_method = {
        method: rows.drop(columns="method")
        for method, rows in past.scores.groupby("method", sort=False)
    }
    notes = ahead.notes
    if past.by_period is not None:
        summary["period_backtest"] = past.by_period.scores
        notes += past.by_period.notes
    return summary | {
        "backtest": by_method[ahead.method],
        "backtest_by_method": by_method,
        "notes": (*notes, *past.notes),
    }


def save_forecast(ahead: Forecast, past: Backtest | None, folder: Path, *, overwrite: bool) -> None:
    with writing(folder, kinds.FORECAST, overwrite=overwrite) as scratch:
        write_periods(ahead.by_period, None if past is None else past.by_period, scratch)
        write_csv(ahead.table.reset_index(), scratch / "forecast.csv")
        save_figure(forecast_page(ahead), scratch, "forecast")
        if past is not None:
            write_csv(past.forecasts, scratch / "backtest.csv")
            write_csv(past.scores, scratch / "scores.csv")
            save_figure(backtest_page(past), scratch, "backtest")
        write_summary(forecast_summary(ahead, past), scratch)


def forecast_heading(ahead: Forecast) -> str:
    last = ahead.observed
    what = "The level" if ahead.kind == "level" else "The running total"
    return (
        f"{what} by the {ahead.method} method, "
        f"from {readable(last.iloc[-1])} on {name_day(last.index[-1])}"
    )


def forecast_table(ahead: Forecast) -> TextTable:
    value_title, daily_title = ("Level", "Change") if ahead.kind == "level" else ("Total", "New")
    digits = "z,.0f" if ahead.table["high"].max() >= 10 else ".3g"
    rows = [
        [
            name_day(day),
            f"{row['value']:{digits}}",
            f"{row['low']:{digits}} to {row['high']:{digits}}",
            f"{row['daily']:{digits}}",
        ]
        for day, row in ahead.table.iterrows()
    ]
    return TextTable(["Date", value_title, interval_title(ahead.level), daily_title], rows)


def backtest_heading(ahead: Forecast, past: Backtest) -> str:
    what = "the level" if ahead.kind == "level" else "the running total"
    origins = past.forecasts["origin"]
    return (
        f"Backtest of {what} by each method, from {origins.nunique():,} origins, "
        f"{name_day(origins.min())} to {name_day(origins.max())}"
    )


def backtest_table(past: Backtest) -> TextTable:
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
    inside = f"In {interval_title(past.level)}"
    return TextTable(["Method", "Days ahead", "Median error", inside, "Interval score"], rows)

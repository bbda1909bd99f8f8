"""What `epitwin fit sir` and `epitwin fit sird` print and write."""

import math
from pathlib import Path

import pandas as pd

from aggregate.facade.fits import RollingForecasts, SIRDFit, SIRFit
from aggregate.facade.series import USUAL_DAYS, day_after, name_day
from experiments.figures.reported.compartments import (
    plot_rolling_forecasts,
    plot_sir,
    sird_page,
)
from experiments.figures.style import save_figure
from experiments.storage import kinds
from experiments.storage.folder import writing
from experiments.storage.output import Summary, write_csv, write_summary
from experiments.wording.numbers import interval_title, readable
from experiments.wording.text_table import TextTable
from scenario.basics import limits

_MEANINGS = {
    "beta": "transmission, a day",
    "gamma": "recovery, a day",
    "r0": "cases from one case",
    "infectious_days": "1/gamma",
    "initial_infected": "on day 0",
    "alpha": "growth at first, a day",
    "a": "transmission, a day and a person",
    "b": "recovery, a day",
    "c": "death, a day",
    "X": "effective population",
}


def _shared_summary(model: str, fit: SIRFit | SIRDFit, days: pd.Index) -> Summary:
    return {
        "model": model,
        "label": fit.label,
        "level": fit.level,
        "period": fit.period,
        "from": days[0],
        "to": days[-1],
        "parameters": fit.parameters,
        "identified": fit.identified,
        "r_squared": fit.r_squared,
        "rmse": fit.rmse,
    }


def save_sir(fit: SIRFit, folder: Path, *, overwrite: bool) -> Summary:
    summary = _shared_summary("sir", fit, fit.curves.index) | {
        "kind": fit.kind,
        "day_zero": fit.day_zero,
        "population": fit.population,
        "initial_infected": fit.initial_infected,
        "attack_rate": fit.attack_rate,
        "notes": fit.notes,
    }
    with writing(folder, kinds.SIR_FIT, overwrite=overwrite) as scratch:
        write_csv(fit.curves.reset_index(), scratch / "fit.csv")
        save_figure(plot_sir(fit), scratch, "fit")
        write_summary(summary, scratch)
    return summary


def save_sird(
    fit: SIRDFit, past: RollingForecasts | None, folder: Path, *, days: int, overwrite: bool
) -> Summary:
    forecast = fit.forecast_intervals(days)
    summary = _shared_summary("sird", fit, fit.observed.index) | {
        "method": fit.method,
        "peak": _peak_summary(fit),
        "forecast": forecast.rename_axis("date").reset_index(),
        "rolling": past.median_errors.reset_index() if past else None,
        "rolling_coverage": past.coverage.reset_index() if past else None,
        "notes": fit.notes + (past.notes if past else ()),
    }
    with writing(folder, kinds.SIRD_FIT, overwrite=overwrite) as scratch:
        table = fit.observed.join(fit.fitted.add_prefix("fitted_"))
        write_csv(table.reset_index(), scratch / "fit.csv")
        write_csv(forecast.reset_index(), scratch / "forecast.csv")
        save_figure(sird_page(fit, days=days), scratch, "fit")
        if past:
            write_csv(past.forecasts, scratch / "rolling.csv")
            save_figure(plot_rolling_forecasts(past), scratch, "rolling")
        write_summary(summary, scratch)
    return summary


def _peak_summary(fit: SIRDFit) -> Summary | None:
    """The model's peak of active cases, if the data tell it and it comes after the first day."""
    if not fit.identified or fit.parameters["b"].value == 0:
        return None
    peak = fit.model.peak
    if not 0 < peak.day < limits.DAYS:
        return None
    date = day_after(fit.observed.index[0], round(peak.day))
    return {"date": date, "active": peak.infected, "recovered": peak.recovered}


def compartments_heading(summary: Summary) -> str:
    periods = "" if summary["period"] == "day" else f"{summary['period']}s ending "
    return (
        f"{summary['label']}: {summary['model'].upper()} fit, {periods}"
        f"{name_day(summary['from'])} to {name_day(summary['to'])}\n"
        f"R² {summary['r_squared']:.4f}, RMSE {readable(summary['rmse'])}"
    )


def compartments_table(fit: SIRFit | SIRDFit) -> TextTable:
    def text(number: float) -> str:
        return "unbounded" if math.isinf(number) else readable(number)

    rows = [
        [
            f"{name}, {_MEANINGS[name]}",
            text(found.value),
            f"{text(found.low)} to {text(found.high)}",
        ]
        for name, found in fit.parameters.items()
    ]
    return TextTable(["Parameter", "Estimate", interval_title(fit.level)], rows)


def sir_lines(fit: SIRFit) -> list[str]:
    return [
        f"Starting from {readable(fit.initial_infected)} of {readable(fit.population)} people on "
        f"{name_day(fit.day_zero)}, the model infects {fit.attack_rate:.1%} by the last day."
    ]


def sird_lines(summary: Summary) -> list[str]:
    last = summary["forecast"].to_dict("records")[-1]
    period = summary["period"]

    def expected(name: str) -> str:
        low, high = (readable(last[f"{name}_{end}"]) for end in ("low", "high"))
        return f"{readable(last[name])} {name.replace('_', ' ')} ({low} to {high})"

    lines = [
        f"Forecast for {name_day(last['date'])}, with {interval_title(summary['level'])}s:",
        f"  {expected('active')}, {expected('recovered')}, {expected('dead')}.",
        f"  That {period} alone: {expected('new_cases')}, {expected('new_deaths')}.",
    ]
    if peak := summary["peak"]:
        lines.append(
            f"The model peaks on {name_day(peak['date'])}: {readable(peak['active'])} active."
        )
    if summary["rolling"] is not None:
        errors = summary["rolling"].set_index("horizon").iloc[-1]
        listed = ", ".join(f"{error:.1%} for {name}" for name, error in errors.dropna().items())
        ahead = summary["rolling"]["horizon"].iloc[-1] // USUAL_DAYS[period]
        lines.append(f"Past {ahead}-{period} forecasts were off by a median of {listed}.")
        held = summary["rolling_coverage"].set_index("horizon").iloc[-1]
        listed = ", ".join(f"{share:.0%} for {name}" for name, share in held.items())
        lines.append(f"Their intervals held {listed}.")
    return lines

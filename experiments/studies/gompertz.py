"""Fitting and forecasting a wave with the Gompertz curve."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

import abm
import aggregate
import experiments
from experiments.studies import Section, WorkedStudy
from scenario import Scenario

study = WorkedStudy(
    "gompertz",
    question="Is an epidemic Gompertz-shaped, and from which day can its forecasts be trusted?",
    original="Quintana (2021)",
)

# The published values, as they were written. Those of China are by province, first and last day.
CHINA = {
    ("Guangdong", "02-01", "03-12"): {
        "K": "1,355",
        "N0": "430",
        "r": "0.2039",
        "R²": "0.9989",
        "RMSE": "7.2",
        "daily R²": "0.97",
    },
    ("Henan", "02-01", "03-12"): {
        "K": "1,279",
        "N0": "295",
        "r": "0.2126",
        "R²": "0.9989",
        "RMSE": "9.7",
        "daily R²": "0.97",
    },
    ("Hubei", "02-01", "02-12"): {
        "K": "42,463",
        "N0": "5,473",
        "r": "0.1934",
        "R²": "0.9985",
        "RMSE": "378.3",
        "daily R²": "0.61",
    },
    ("Hubei", "02-13", "03-12"): {
        "K": "67,495",
        "N0": "47,383",
        "r": "0.1970",
        "R²": "0.9748",
        "RMSE": "780",
        "daily R²": "0.74",
    },
}
CATALONIA = {
    "cases": {
        "K": "56,771",
        "N0": "623",
        "r": "0.0751",
        "R²": "0.9984",
        "RMSE": "769.2",
        "daily R²": "0.7555",
        "± of K": "536",
        "± of r": "0.0023",
        "daily K": "57,310",
        "daily r": "0.0756",
    },
    "deaths": {
        "K": "12,365",
        "N0": "2.99",
        "r": "0.0832",
        "R²": "0.9999",
        "RMSE": "47.65",
        "daily R²": "0.9835",
        "± of K": "36",
        "± of r": "0.0008",
        "daily K": "12,262",
        "daily r": "0.0851",
    },
}
FORECASTS_FROM_18_MAY = {
    "cases": ["55,546", "55,634", "55,715", "55,791", "55,861"],
    "deaths": ["12,088", "12,110", "12,130", "12,149", "12,166"],
}
DATES = {
    "cases": {"t_peak": "29 March", "t_90": "28 April"},
    "deaths": {"t_peak": "03 April", "t_90": "30 April"},
}

PEOPLE = 7_727_000

COLUMNS = {"cases": "CASOS_CONFIRMAT", "deaths": "EXITUS"}
HUBEI_REDEFINED = pd.Timestamp("2020-02-13")
DAY = pd.Timedelta(days=1)
RELEASE = "Our data are another release than the study's."
MEASURES: dict[str, dict] = {
    "none": {},
    "a lockdown": {"distancing": {"contacts": {"steps": [[25, 0.25]]}}},
    "ever fewer contacts": {"distancing": {"contacts": {"ramp": [[0, 1], [40, 0.35], [90, 0.15]]}}},
}


def catalan(what: str) -> aggregate.Reported:
    return aggregate.read_reported(
        "catalonia_2020",
        column=COLUMNS[what],
        sum_rows=True,
        kind="daily",
        start="2020-03-08",
        end="2020-05-17",
    )


def compare_all(
    section: Section,
    what: str,
    published: dict[str, str],
    ours: dict[str, float],
    why: str = RELEASE,
) -> None:
    for name, text in published.items():
        section.compare(f"{what}: {name}", text, ours[name], why)


def values_of(fit: Any, daily_fit: Any) -> dict[str, float]:
    """What the study reports of two results of `fit_gompertz`: of totals, and of daily counts."""
    values = {"R²": fit.r_squared, "RMSE": fit.rmse, "daily R²": daily_fit.r_squared}
    for name in ("K", "N0", "r"):
        estimate = fit.parameters[name]
        values[name] = estimate.value
        values[f"± of {name}"] = estimate.high - estimate.value
        values[f"daily {name}"] = daily_fit.parameters[name].value
    return values


@study.part("Three Chinese provinces", needs=["jhu_confirmed"])
def china(section: Section) -> None:
    """Least squares on total cases. Hubei is split where its definition of a case changed."""
    panels = section.panels("china", "Total cases in 2020, and their fits.", 2, 2)
    r_squared = []
    for ((province, first, last), published), ax in zip(CHINA.items(), panels, strict=True):
        cases = aggregate.read_reported("jhu_confirmed", where={"Province/State": province})
        start = pd.Timestamp(f"2020-{first}")
        end = pd.Timestamp(f"2020-{last}")
        fit = aggregate.fit_gompertz(cases, start=start, end=end, day_zero=start - DAY)
        # That day's count holds all the cases that the old definition had missed.
        daily_start = start + DAY if start == HUBEI_REDEFINED else start
        daily_fit = aggregate.fit_gompertz(cases, start=daily_start, end=end, daily=True)

        why = RELEASE
        if end < HUBEI_REDEFINED:
            why = "Not reproduced. The study probably had other counts than Johns Hopkins' here."
        name = f"{province} from {start:%d %B}"
        compare_all(section, name, published, values_of(fit, daily_fit), why)
        experiments.plot_gompertz(fit, ax=ax)
        ax.set_title(name, loc="left", size=11)
        r_squared.append(fit.r_squared)
    section.find(
        f"The curve follows the Chinese totals with R² from {min(r_squared):.3f} to "
        f"{max(r_squared):.3f}."
    )


@study.part("Catalonia's first wave", needs=["catalonia_2020"])
def first_wave(section: Section) -> None:
    """Fits from 8 March to 17 May 2020, and the same fit as it stood on each earlier day."""
    panels = iter(section.panels("catalonia", "Totals and daily counts, and their fits.", 2, 2))
    for what in COLUMNS:
        name = f"Catalan {what}"
        reported = catalan(what)
        fit = aggregate.fit_gompertz(reported)
        daily_fit = aggregate.fit_gompertz(reported, daily=True)
        compare_all(section, name, CATALONIA[what], values_of(fit, daily_fit))

        ahead = fit.predict(pd.date_range("2020-05-18", periods=5)).value
        for (day, total), published in zip(ahead.items(), FORECASTS_FROM_18_MAY[what], strict=True):
            section.compare(f"{name}: forecast for {day:%d %B}", published, total, RELEASE)
        for moment, published in DATES[what].items():
            ours = f"{fit.dates[moment]['value']:%d %B}"
            why = "The study counts these from a day after its t = 0."
            section.check(f"{name}: {moment}", published, ours, ours == published, why)
        for each in (fit, daily_fit):
            ax = next(panels)
            experiments.plot_gompertz(each, ax=ax)
            ax.set_title(name, loc="left", size=11)

        settling = aggregate.gompertz_settling(reported)
        axes = section.panels(f"settling_{what}", f"How the estimates for {what} settle.", 2, 2)
        for parameter, ax in zip(("K", "r", "t_peak", "t_90"), axes, strict=True):
            experiments.plot_settling(settling, parameter=parameter, ax=ax)
        final_sizes = settling.query("parameter == 'K'").set_index("date").value
        errors = (final_sizes / final_sizes.iloc[-1] - 1).abs()
        section.find(
            f"Catalan {what} head for {fit.parameters['K'].value:,.0f}, with a peak on "
            f"{fit.dates['t_peak']['value']:%d %B}. That K holds within 10% from "
            f"{trusted_from(errors, 0.1):%d %B}."
        )


def trusted_from(errors: pd.Series, limit: float) -> pd.Timestamp | float:
    """The first day from which every error is within the limit."""
    # Going back from the last day, this stays true until the first error beyond the limit.
    holds = (errors <= limit)[::-1].cummin()[::-1]
    return holds.idxmax() if holds.any() else np.nan


@study.part("Backtests and indicators", needs=["catalonia_2020"])
def backtests(section: Section) -> None:
    """Forecasts from each day between 23 March and 12 May, with 99% intervals. The plain method is
    the study's, and recent is the default of epitwin forecast."""
    panels = iter(section.panels("backtests", "Errors and interval hits.", 2, 2))
    for what in COLUMNS:
        past = aggregate.backtest(
            catalan(what).between(start="2020-03-09"),
            first_origin="2020-03-23",
            last_origin="2020-05-12",
            level=0.99,
        )
        for score in ("median_error", "coverage"):
            ax = next(panels)
            experiments.plot_backtest(past, score=score, ax=ax)
            ax.set_title(f"Catalan {what}", loc="left", size=11)
        scores = past.scores.set_index(["method", "horizon"])
        why = "The study's origins, and its formula for the intervals, may differ from ours."
        for horizon, published in {1: "85%", 5: "60%"}.items():
            hits = scores.coverage["plain", horizon]
            section.compare(f"Catalan {what}: interval hits, day {horizon}", published, hits, why)
        error = scores.median_error[:, 5]
        held = scores.coverage[:, 5]
        section.find(
            f"Five days ahead, the study's fit misses {what} by {error['plain']:.1%} and its 99% "
            f"intervals hold {held['plain']:.0%} of them. The default has {error['recent']:.1%} "
            f"and {held['recent']:.0%}."
        )
    compare_indicators(section)


def compare_indicators(section: Section) -> None:
    cases = catalan("cases")
    fitted = aggregate.fit_gompertz(cases).predict(daily=True).value
    of_data = aggregate.incidence_indicators(cases, population=PEOPLE, kind="daily").table
    of_fit = aggregate.incidence_indicators(fitted, population=PEOPLE, kind="daily").table
    labels = {"rho7": "ρ7", "ia14": "IA14 per 100,000", "epg": "EPG"}
    panels = section.panels("indicators", "Indicators from the data and from the fit.", 1, 3)
    for (column, label), ax in zip(labels.items(), panels, strict=True):
        ax.set_ylabel(label)
        ax.plot(of_data[column], label="Data")
        ax.plot(of_fit[column], label="Fit")
    error = (of_fit.ia14 / of_data.ia14 - 1).abs().mean()
    why = "The study does not say over which days it averages; ours is the mean over all."
    section.compare("Error of the fitted IA14", "9.13%", error, why)


@study.part("Beds in Barcelonès", needs=["catalonia_counties"])
def beds(section: Section) -> None:
    """A decline, from 1 May to 20 June 2020, as a centred 7-day mean."""
    columns = {"All beds": "INGRESSATS_TOTAL", "Critical beds": "INGRESSATS_CRITIC"}
    published_r_squared = {"All beds": "0.9872", "Critical beds": "0.9748"}
    published_percent_error = {"All beds": 15, "Critical beds": 20}
    panels = section.panels("beds", "Beds in use, and their fits.", 1, 2)
    for (name, column), ax in zip(columns.items(), panels, strict=True):
        used = aggregate.read_reported(
            "catalonia_counties",
            column=column,
            where={"NOM": "BARCELONES"},
            sum_rows=True,
            kind="level",
        )
        fit = aggregate.fit_gompertz(used, start="2020-05-01", end="2020-06-20", smooth=7)
        why = (
            "The published parameters are degenerate (K = 1,636,922, r < 0), and not the best fit."
        )
        section.compare(f"{name}: R²", published_r_squared[name], fit.r_squared, why)
        error = (fit.predict().value / fit.observed - 1).abs().mean()
        most = published_percent_error[name]
        section.check(f"{name}: error", f"up to {most}%", f"{error:.1%}", 100 * error <= most)
        experiments.plot_gompertz(fit, ax=ax)
        ax.set_title(name, loc="left", size=11)
        known = "is" if fit.identified else "is not"
        section.find(
            f"{name} fall along the curve with R² {fit.r_squared:.4f}; K {known} identified."
        )


def forecast_errors(totals: pd.Series, every: int) -> pd.DataFrame:
    """By last day of data: the plain fit's errors five days ahead and at the end of the wave."""
    end = (totals >= 0.995 * totals.iloc[-1]).idxmax()
    rows = {}
    for day in range(8, end, every):
        curve = aggregate.fit_gompertz(totals.loc[:day], kind="cumulative", start=0).curve
        days = [min(day + 5, end), end]
        rows[day] = np.abs(curve(days) / totals[days].to_numpy() - 1)
    return pd.DataFrame(rows, ["soon", "end"]).T


@study.part("With agents: when the shape holds")
def shapes(section: Section) -> None:
    """SIR epidemics with R0 = 2.5. The misfit is the largest gap between the mean total and its
    Gompertz fit, over the final size. A run's forecasts are trusted from the day after which all
    stay within 5% five days ahead, or within 10% of the final size; days are medians over runs."""
    size = 10_000 if section.quick else 200_000
    runs = 1 if section.quick else 5
    days_between_fits = 20 if section.quick else 2
    networks = ("well_mixed", "random", "community", "small_world", "scale_free")
    labels = {"xlabel": "Day", "ylabel": "Fit − agents, % of final size", "xlim": (0, 150)}
    panels = section.panels(
        "shapes", "Where the Gompertz fit strays from the agents.", 1, 3, **labels
    )
    rows = {}
    panel_of = dict(zip(MEASURES, panels, strict=True))
    for kind, measure in product(networks, MEASURES):
        ax = panel_of[measure]
        population = {"size": size, "initial_infected": 100}
        scenario = Scenario(
            days=250,
            population=population,
            contacts={"kind": kind},
            disease={"r0": 2.5},
            **MEASURES[measure],
        )
        daily = abm.run_ensemble(scenario, runs=runs).daily
        totals = daily.pivot(index="day", columns="run", values="total_infections")
        mean = totals.mean(axis=1)
        fitted = aggregate.fit_gompertz(mean, kind="cumulative", start=0).predict().value
        gaps = 100 * (fitted - mean) / mean.iloc[-1]
        name = kind.replace("_", " ")
        ax.plot(gaps, label=name if ax is panels[0] else None)
        ax.set(title=f"Measures: {measure}", ylim=(-11, 11))
        errors = [forecast_errors(totals[run], days_between_fits) for run in totals]
        soon_trusted = [trusted_from(of_run.soon, 0.05) for of_run in errors]
        end_trusted = [trusted_from(of_run.end, 0.1) for of_run in errors]
        rows[name, measure] = {
            "Misfit, %": gaps.abs().max(),
            "Peak day": mean.diff().idxmax(),
            "5 days trusted from day": np.median(soon_trusted),
            "Final size from day": np.median(end_trusted),
        }
    table = pd.DataFrame(rows).T.rename_axis(["Contacts", "Measures"])
    section.table("shapes", table, ".3g")
    misfit = table["Misfit, %"]
    wait = table["Final size from day"] - table["Peak day"]
    best, under = misfit.idxmin()
    worst, despite = misfit.idxmax()
    section.find(
        f"The shape fits best on {best} contacts (measures: {under}), within {misfit.min():.1f}%, "
        f"and worst on {worst} contacts (measures: {despite}), {misfit.max():.1f}% off. The final "
        f"size can be trusted from {wait.min():+.0f} to {wait.max():+.0f} days after the peak."
    )


if __name__ == "__main__":
    study.main()

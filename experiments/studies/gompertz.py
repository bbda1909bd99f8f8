"""Fitting and forecasting a wave with the Gompertz curve."""

from functools import cache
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
REPORTED_TOTALS = {
    "cases": {"18 May": "55,843", "22 May": "56,847"},
    "deaths": {"18 May": "12,130", "22 May": "12,239"},
}
DATES = {
    "cases": {"t_peak": "29 March", "t_90": "28 April"},
    "deaths": {"t_peak": "03 April", "t_90": "30 April"},
}

PEOPLE = 7_727_000

COLUMNS = {"cases": "CASOS_CONFIRMAT", "deaths": "EXITUS"}
HUBEI_REDEFINED = pd.Timestamp("2020-02-13")
DAY = pd.Timedelta(days=1)
# Catalonia's counts as they were released in October 2021 and January 2022.
LATER_RELEASES = ("catalonia_2021", "catalonia_counties")
MEASURES: dict[str, dict] = {
    "none": {},
    "a lockdown": {"distancing": {"contacts": {"steps": [[25, 0.25]]}}},
    "ever fewer contacts": {"distancing": {"contacts": {"ramp": [[0, 1], [40, 0.35], [90, 0.15]]}}},
}


@cache
def released(what: str, release: str) -> aggregate.Reported:
    return aggregate.read_reported(release, column=COLUMNS[what], sum_rows=True, kind="daily")


def catalan(what: str, release: str = "catalonia_2020") -> aggregate.Reported:
    return released(what, release).between("2020-03-08", "2020-05-17")


def later_releases(section: Section) -> list[str]:
    return [release for release in LATER_RELEASES if section.has_data(release)]


def moved_by_releases(ours: float, later: list[float]) -> dict[str, aggregate.Estimate]:
    """The study's release is not at hand, but later ones show how far a release moves a value."""
    if not later:
        return {}
    change = max(abs(value - ours) for value in later)
    way = "Ours, give or take what later releases of the data change it by"
    return {way: aggregate.Estimate(ours, low=ours - change, high=ours + change)}


def number(published: str) -> float:
    return float(published.replace(",", ""))


def published_curve(published: dict[str, str]) -> aggregate.Gompertz:
    return aggregate.Gompertz.from_initial(
        final_size=number(published["K"]),
        initial=number(published["N0"]),
        rate=number(published["r"]),
    )


def values_of(fit: Any, daily_fit: Any) -> dict[str, float]:
    """What the study reports of two results of `fit_gompertz`: of totals, and of daily counts."""
    values = {"R²": fit.r_squared, "RMSE": fit.rmse, "daily R²": daily_fit.r_squared}
    for name in ("K", "N0", "r"):
        estimate = fit.parameters[name]
        values[name] = estimate.value
        values[f"± of {name}"] = estimate.high - estimate.value
        values[f"daily {name}"] = daily_fit.parameters[name].value
    return values


def chinese_fits(
    cases: aggregate.Reported, start: pd.Timestamp, end: pd.Timestamp, days_skipped: int = 1
) -> tuple[Any, Any]:
    """Of totals, and of daily counts without the days that hold what an old definition missed."""
    fit = aggregate.fit_gompertz(cases, start=start, end=end, day_zero=start - DAY)
    daily_start = start + days_skipped * DAY if start == HUBEI_REDEFINED else start
    return fit, aggregate.fit_gompertz(cases, start=daily_start, end=end, daily=True)


def other_windows(
    cases: aggregate.Reported, start: pd.Timestamp, end: pd.Timestamp
) -> dict[str, dict[str, float]]:
    """The values without a day whose count is in doubt, by what was left out."""
    values = {}
    if cases.series[end] == cases.series[end - DAY]:
        way = f"Without {end:%d %B}, whose total repeats that of the day before"
        values[way] = values_of(*chinese_fits(cases, start, end - DAY))
    if start == HUBEI_REDEFINED:
        way = "Without the daily counts of the new definition's first two days"
        values[way] = values_of(*chinese_fits(cases, start, end, days_skipped=2))
    return values


def reasons_in_the_table(published: dict[str, str], fit: Any) -> dict[str, str]:
    """What the published values show when they are held against our counts, by name."""
    counts = fit.observed.to_numpy()
    freedom = len(counts) - 3
    misses = published_curve(published)(np.arange(len(counts)) + 1) - counts
    rmse = np.sqrt(misses @ misses / freedom)
    if rmse > 1.005 * fit.rmse:
        return {}
    as_good = (
        f"The published curve fits as well, with an RMSE of {rmse:.2f} against {fit.rmse:.2f}."
    )
    reasons = dict.fromkeys(("K", "N0", "r"), as_good)
    r_squared = f"{1 - (misses**2).mean() / counts.var():.4f}"
    if r_squared != published["R²"]:
        reasons["R²"] = f"The published curve itself has an R² of {r_squared}."
    return reasons


@study.part("Three Chinese provinces", needs=["jhu_confirmed"])
def china(section: Section) -> None:
    """Least squares on total cases. Hubei is split where its definition of a case changed."""
    panels = section.panels("china", "Total cases in 2020, and their fits.", 2, 2)
    r_squared = []
    for ((province, first, last), published), ax in zip(CHINA.items(), panels, strict=True):
        cases = aggregate.read_reported("jhu_confirmed", where={"Province/State": province})
        start = pd.Timestamp(f"2020-{first}")
        end = pd.Timestamp(f"2020-{last}")
        fit, daily_fit = chinese_fits(cases, start, end)
        ours = values_of(fit, daily_fit)
        reasons = reasons_in_the_table(published, fit)
        others = other_windows(cases, start, end)
        name = f"{province} from {start:%d %B}"
        for key, text in published.items():
            tried = {way: values[key] for way, values in others.items()}
            section.compare(f"{name}: {key}", text, ours[key], reasons.get(key, ""), tried=tried)
        experiments.plot_gompertz(fit, ax=ax)
        ax.set_title(name, loc="left", size=11)
        r_squared.append(fit.r_squared)
    section.find(
        f"The curve follows the Chinese totals with R² from {min(r_squared):.3f} to "
        f"{max(r_squared):.3f}."
    )


def catalan_values(what: str, release: str) -> dict[str, float]:
    reported = catalan(what, release)
    fits = aggregate.fit_gompertz(reported), aggregate.fit_gompertz(reported, daily=True)
    totals = released(what, release).series.cumsum()
    reported_later = {f"total on {day}": totals[f"{day} 2020"] for day in REPORTED_TOTALS[what]}
    return values_of(*fits) | reported_later


def compare_fits(section: Section, what: str) -> None:
    """The totals that the study quotes show whether its data were the same as ours."""
    totals = {f"total on {day}": total for day, total in REPORTED_TOTALS[what].items()}
    ours = catalan_values(what, "catalonia_2020")
    later = [catalan_values(what, release) for release in later_releases(section)]
    for key, published in (totals | CATALONIA[what]).items():
        tried = moved_by_releases(ours[key], [values[key] for values in later])
        section.compare(f"Catalan {what}: {key}", published, ours[key], tried=tried)


def compare_forecasts(section: Section, what: str, fit: Any) -> None:
    curve = published_curve(CATALONIA[what])
    ahead = fit.predict(pd.date_range("2020-05-18", periods=5)).value
    for (day, total), published in zip(ahead.items(), FORECASTS_FROM_18_MAY[what], strict=True):
        tried = {"From the published K, N0 and r": float(curve((day - fit.day_zero).days))}
        section.compare(f"Catalan {what}: forecast for {day:%d %B}", published, total, tried=tried)
    for moment, published in DATES[what].items():
        ours = f"{fit.dates[moment]['value']:%d %B}"
        shifted = f"{fit.day_zero + DAY + fit.parameters[moment].value * DAY:%d %B}"
        ways = {
            "Counting from 9 March, a day after the fit's t = 0": (shifted, shifted == published)
        }
        section.check(f"Catalan {what}: {moment}", published, ours, ours == published, tried=ways)


@study.part("Catalonia's first wave", needs=["catalonia_2020"])
def first_wave(section: Section) -> None:
    """Fits from 8 March to 17 May 2020, and the same fit as it stood on each earlier day."""
    panels = iter(section.panels("catalonia", "Totals and daily counts, and their fits.", 2, 2))
    for what in COLUMNS:
        name = f"Catalan {what}"
        reported = catalan(what)
        fit = aggregate.fit_gompertz(reported)
        daily_fit = aggregate.fit_gompertz(reported, daily=True)
        compare_fits(section, what)
        compare_forecasts(section, what, fit)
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
        for horizon, published in {1: "85%", 5: "60%"}.items():
            hits = scores.coverage["plain", horizon]
            section.compare(f"Catalan {what}: interval hits, day {horizon}", published, hits)
        error = scores.median_error[:, 5]
        held = scores.coverage[:, 5]
        section.find(
            f"Five days ahead, the study's fit misses {what} by {error['plain']:.1%} and its 99% "
            f"intervals hold {held['plain']:.0%} of them. The default has {error['recent']:.1%} "
            f"and {held['recent']:.0%}."
        )
    compare_indicators(section)


def indicators(release: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """From the data, and from the fitted curve."""
    cases = catalan("cases", release)
    fitted = aggregate.fit_gompertz(cases).predict(daily=True).value
    of_data = aggregate.incidence_indicators(cases, population=PEOPLE, kind="daily").table
    of_fit = aggregate.incidence_indicators(fitted, population=PEOPLE, kind="daily").table
    return of_data, of_fit


def error_of_ia14(of_data: pd.DataFrame, of_fit: pd.DataFrame) -> float:
    return (of_fit.ia14 / of_data.ia14 - 1).abs().mean()


def compare_indicators(section: Section) -> None:
    of_data, of_fit = indicators("catalonia_2020")
    labels = {"rho7": "ρ7", "ia14": "IA14 per 100,000", "epg": "EPG"}
    panels = section.panels("indicators", "Indicators from the data and from the fit.", 1, 3)
    for (column, label), ax in zip(labels.items(), panels, strict=True):
        ax.set_ylabel(label)
        ax.plot(of_data[column], label="Data")
        ax.plot(of_fit[column], label="Fit")
    error = error_of_ia14(of_data, of_fit)
    later = [error_of_ia14(*indicators(release)) for release in later_releases(section)]
    tried = moved_by_releases(error, later)
    section.compare("Mean error of the fitted IA14", "9.13%", error, tried=tried)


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
        unsmoothed = aggregate.fit_gompertz(used, start="2020-05-01", end="2020-06-20")
        tried = {"Without the 7-day mean": unsmoothed.r_squared}
        section.compare(f"{name}: R²", published_r_squared[name], fit.r_squared, tried=tried)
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


def gaps_of_fit(totals: pd.Series) -> pd.Series:
    """By day, in per cent of the final size."""
    fitted = aggregate.fit_gompertz(totals, kind="cumulative", start=0).predict().value
    return 100 * (fitted - totals) / totals.iloc[-1]


@study.part("With agents: when the shape holds")
def shapes(section: Section) -> None:
    """SIR epidemics with R0 = 2.5. A run's misfit is the largest gap between its total and its
    Gompertz fit, over its final size. Its forecasts are trusted from the day after which all stay
    within 5% five days ahead, or within 10% of the final size. The figure has means over runs, and
    the table medians."""
    size = 10_000 if section.quick else 200_000
    runs = 1 if section.quick else 6
    days_between_fits = 20 if section.quick else 2
    networks = ("well_mixed", "random", "community", "small_world", "scale_free")
    labels = {"xlabel": "Day", "ylabel": "Fit − agents, % of final size", "xlim": (0, 150)}
    panels = section.panels(
        "shapes", "Where the Gompertz fit strays from the agents.", 1, 3, **labels
    )
    rows = []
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
        gaps = totals.apply(gaps_of_fit)
        name = kind.replace("_", " ")
        ax.plot(gaps.mean(axis=1), label=name if ax is panels[0] else None)
        ax.set(title=f"Measures: {measure}", ylim=(-11, 11))
        for run in totals:
            errors = forecast_errors(totals[run], days_between_fits)
            rows.append(
                {
                    "Contacts": name,
                    "Measures": measure,
                    "Misfit, %": gaps[run].abs().max(),
                    "Peak day": totals[run].diff().idxmax(),
                    "5 days trusted from day": trusted_from(errors.soon, 0.05),
                    "Final size from day": trusted_from(errors.end, 0.1),
                }
            )
    cases = ["Contacts", "Measures"]
    # A forecast that is never trusted counts as later than any that is.
    by_run = pd.DataFrame(rows).set_index(cases).fillna(np.inf)
    table = by_run.groupby(cases, sort=False).median()
    section.table("shapes", table.replace(np.inf, np.nan), ".3g")

    by_run = by_run.sort_index()
    misfit = by_run["Misfit, %"] / 100
    best = table["Misfit, %"].idxmin()
    worst = table["Misfit, %"].idxmax()
    section.find(
        f"The shape fits best on {best[0]} contacts (measures: {best[1]}), within "
        f"{section.median(misfit[best], '.1%')}, and worst on {worst[0]} contacts (measures: "
        f"{worst[1]}), {section.median(misfit[worst], '.1%')} off."
    )
    wait = by_run["Final size from day"] - by_run["Peak day"]
    typical_wait = wait.groupby(cases).median()
    soonest = section.median(wait[typical_wait.idxmin()], "g")
    latest = section.median(wait[typical_wait.idxmax()], "g")
    section.find(
        f"By contacts and measures, the final size can be trusted from {soonest} to {latest} days "
        "after the peak."
    )


if __name__ == "__main__":
    study.main()

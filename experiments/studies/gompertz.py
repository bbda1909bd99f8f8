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

# Province, first and last day; then K, N0, r, R² and RMSE as published, and R² of the daily fit.
CHINA = {
    ("Guangdong", "02-01", "03-12"): "1,355 430 0.2039 0.9989 7.2 0.97",
    ("Henan", "02-01", "03-12"): "1,279 295 0.2126 0.9989 9.7 0.97",
    ("Hubei", "02-01", "02-12"): "42,463 5,473 0.1934 0.9985 378.3 0.61",
    ("Hubei", "02-13", "03-12"): "67,495 47,383 0.1970 0.9748 780 0.74",
}
COLUMNS = {"cases": "CASOS_CONFIRMAT", "deaths": "EXITUS"}
CATALONIA = {
    "cases": "56,771 623 0.0751 0.9984 769.2 0.7555",
    "deaths": "12,365 2.99 0.0832 0.9999 47.65 0.9835",
}
DAILY = {"cases": "57,310 0.0756", "deaths": "12,262 0.0851"}
MARGINS = {"cases": "536 0.0023", "deaths": "36 0.0008"}
FORECASTS = {
    "cases": "55,546 55,634 55,715 55,791 55,861",
    "deaths": "12,088 12,110 12,130 12,149 12,166",
}
DATES = {"cases": ("29 March", "28 April"), "deaths": ("03 April", "30 April")}
DAY = pd.Timedelta(days=1)
RELEASE = "Our data are another release than the study's."
MEASURES: dict[str, dict] = {
    "none": {},
    "a lockdown": {"distancing": {"contacts": {"steps": [[25, 0.25]]}}},
    "ever fewer contacts": {"distancing": {"contacts": {"ramp": [[0, 1], [40, 0.35], [90, 0.15]]}}},
}


def catalan(what: str) -> aggregate.Reported:
    options: dict = {"sum_rows": True, "kind": "daily", "start": "2020-03-08", "end": "2020-05-17"}
    return aggregate.read_reported("catalonia_2020", column=COLUMNS[what], **options)


def compare_all(
    section: Section, what: str, published: str, ours: dict, why: str = RELEASE
) -> None:
    for text, (name, value) in zip(published.split(), ours.items(), strict=True):
        section.compare(f"{what}: {name}", text, value, why)


def figures_of(fit: Any, daily: Any) -> dict[str, float]:
    parameters = {name: fit.parameters[name].value for name in ("K", "N0", "r")}
    return parameters | {"R²": fit.r_squared, "RMSE": fit.rmse, "daily R²": daily.r_squared}


@study.part("Three Chinese provinces", needs=["jhu_confirmed"])
def china(section: Section) -> None:
    """Least squares on total cases. Hubei is split where its definition of a case changed."""
    panels, closest = section.panels("china", "Total cases in 2020, and their fits.", 2, 2), []
    for ((province, first, last), published), ax in zip(CHINA.items(), panels, strict=True):
        cases = aggregate.read_reported("jhu_confirmed", where={"Province/State": province})
        start, end = pd.Timestamp(f"2020-{first}"), pd.Timestamp(f"2020-{last}")
        fit = aggregate.fit_gompertz(cases, start=start, end=end, day_zero=start - DAY)
        # That day's count holds all the cases that the old definition had missed.
        daily_start = start + DAY if first == "02-13" else start
        daily = aggregate.fit_gompertz(cases, start=daily_start, end=end, daily=True)
        why = "Not reproduced. The study probably had other counts than Johns Hopkins' here."
        name = f"{province} from {start:%d %B}"
        compare_all(
            section, name, published, figures_of(fit, daily), why if last == "02-12" else RELEASE
        )
        experiments.plot_gompertz(fit, ax=ax)
        ax.set_title(name, loc="left", size=11)
        closest.append(fit.r_squared)
    worst, best = min(closest), max(closest)
    section.find(f"The curve follows the Chinese totals with R² from {worst:.3f} to {best:.3f}.")


@study.part("Catalonia's first wave", needs=["catalonia_2020"])
def catalonia(section: Section) -> None:
    """Fits from 8 March to 17 May 2020, and the same fit as it stood on each earlier day."""
    panels = iter(section.panels("catalonia", "Totals and daily counts, and their fits.", 2, 2))
    for what in COLUMNS:
        fit, daily = (aggregate.fit_gompertz(catalan(what), daily=d) for d in (False, True))
        name, found = f"Catalan {what}", fit.parameters
        compare_all(section, name, CATALONIA[what], figures_of(fit, daily))
        compare_all(
            section,
            name,
            MARGINS[what],
            {f"± of {p}": found[p].high - found[p].value for p in "Kr"},
        )
        compare_all(
            section, name, DAILY[what], {f"daily {p}": daily.parameters[p].value for p in "Kr"}
        )
        ahead = fit.predict(pd.date_range("2020-05-18", periods=5)).value
        compare_all(
            section, name, FORECASTS[what], {f"forecast for {d:%d %B}": n for d, n in ahead.items()}
        )
        for (moment, days), published in zip(fit.dates.items(), DATES[what], strict=True):
            ours = f"{days['value']:%d %B}"
            why = "The study counts these from a day after its t = 0."
            section.check(f"{name}: {moment}", published, ours, ours == published, why)
        for each in (fit, daily):
            experiments.plot_gompertz(each, ax=(ax := next(panels)))
            ax.set_title(name, loc="left", size=11)

        settling = aggregate.gompertz_settling(catalan(what))
        axes = section.panels(f"settling_{what}", f"How the estimates for {what} settle.", 2, 2)
        for parameter, ax in zip(("K", "r", "t_peak", "t_90"), axes, strict=True):
            experiments.plot_settling(settling, parameter=parameter, ax=ax)
        sizes = settling.query("parameter == 'K'").set_index("date").value
        section.find(
            f"Catalan {what} head for {found['K'].value:,.0f}, with a peak on "
            f"{fit.dates['t_peak']['value']:%d %B}. That K holds within 10% from "
            f"{trusted_from((sizes / sizes.iloc[-1] - 1).abs(), 0.1):%d %B}."
        )


def trusted_from(errors: pd.Series, limit: float) -> pd.Timestamp | float:
    """The first day from which every error is within the limit."""
    holds = (errors <= limit)[::-1].cummin()[::-1]
    return holds.idxmax() if holds.any() else np.nan


@study.part("Backtests and indicators", needs=["catalonia_2020"])
def backtests(section: Section) -> None:
    """Forecasts from each day between 23 March and 12 May, with 99% intervals. The plain method is
    the study's, and recent is the default of epitwin forecast."""
    origins: dict = {"first_origin": "2020-03-23", "last_origin": "2020-05-12", "level": 0.99}
    panels = iter(section.panels("backtests", "Errors and interval hits.", 2, 2))
    for what in COLUMNS:
        past = aggregate.backtest(catalan(what).between(start="2020-03-09"), **origins)
        for score in ("median_error", "coverage"):
            experiments.plot_backtest(past, score=score, ax=(ax := next(panels)))
            ax.set_title(f"Catalan {what}", loc="left", size=11)
        scores = past.scores.set_index(["method", "horizon"])
        hits = {f"interval hits, day {n}": scores.coverage["plain", n] for n in (1, 5)}
        why = "The study's origins, and its formula for the intervals, may differ from ours."
        compare_all(section, f"Catalan {what}", "85% 60%", hits, why)
        error, held = scores.median_error[:, 5], scores.coverage[:, 5]
        section.find(
            f"Five days ahead, the study's fit misses {what} by {error['plain']:.1%} and its 99% "
            f"intervals hold {held['plain']:.0%} of them. The default has {error['recent']:.1%} "
            f"and {held['recent']:.0%}."
        )

    fitted = aggregate.fit_gompertz(catalan("cases")).predict(daily=True).value
    data, curve = (
        aggregate.incidence_indicators(cases, population=7_727_000, kind="daily").table
        for cases in (catalan("cases"), fitted)
    )
    panels = iter(section.panels("indicators", "Indicators from the data and from the fit.", 1, 3))
    for column, label in {"rho7": "ρ7", "ia14": "IA14 per 100,000", "epg": "EPG"}.items():
        (ax := next(panels)).set_ylabel(label)
        ax.plot(data[column], label="Data")
        ax.plot(curve[column], label="Fit")
    why = "The study does not say over which days it averages; ours is the mean over all."
    section.compare(
        "Error of the fitted IA14", "9.13%", (curve.ia14 / data.ia14 - 1).abs().mean(), why
    )


@study.part("Beds in Barcelonès", needs=["catalonia_counties"])
def beds(section: Section) -> None:
    """A decline, from 1 May to 20 June 2020, as a centred 7-day mean."""
    published = {"TOTAL": ("All beds", "0.9872", 15), "CRITIC": ("Critical beds", "0.9748", 20)}
    panels = section.panels("beds", "Beds in use, and their fits.", 1, 2)
    for (column, (name, r_squared, most)), ax in zip(published.items(), panels, strict=True):
        options: dict = {"where": {"NOM": "BARCELONES"}, "sum_rows": True, "kind": "level"}
        used = aggregate.read_reported(
            "catalonia_counties", column=f"INGRESSATS_{column}", **options
        )
        fit = aggregate.fit_gompertz(used, start="2020-05-01", end="2020-06-20", smooth=7)
        why = (
            "The published parameters are degenerate (K = 1,636,922, r < 0), and not the best fit."
        )
        section.compare(f"{name}: R²", r_squared, fit.r_squared, why)
        error = (fit.predict().value / fit.observed - 1).abs().mean()
        section.check(f"{name}: error", f"up to {most}%", f"{error:.1%}", 100 * error <= most)
        experiments.plot_gompertz(fit, ax=ax)
        ax.set_title(name, loc="left", size=11)
        known = "is" if fit.identified else "is not"
        section.find(
            f"{name} fall along the curve with R² {fit.r_squared:.4f}; K {known} identified."
        )


def forecast_errors(totals: pd.Series, every: int) -> pd.DataFrame:
    """By last day of data: the plain fit's errors five days ahead and at the end of the wave."""
    end, rows = (totals >= 0.995 * totals.iloc[-1]).idxmax(), {}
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
    size, runs, every = (10_000, 1, 20) if section.quick else (200_000, 5, 2)
    networks = ("well_mixed", "random", "community", "small_world", "scale_free")
    labels = {"xlabel": "Day", "ylabel": "Fit − agents, % of final size", "xlim": (0, 150)}
    panels = section.panels(
        "shapes", "Where the Gompertz fit strays from the agents.", 1, 3, **labels
    )
    rows = {}
    for kind, ((measure, sections), ax) in product(
        networks, zip(MEASURES.items(), panels, strict=True)
    ):
        population = {"size": size, "initial_infected": 100}
        scenario = Scenario(
            days=250,
            population=population,
            contacts={"kind": kind},
            disease={"r0": 2.5},
            **sections,
        )
        daily = abm.run_ensemble(scenario, runs=runs).daily
        totals = daily.pivot(index="day", columns="run", values="total_infections")
        mean, name = totals.mean(axis=1), kind.replace("_", " ")
        gaps = (
            100
            * (aggregate.fit_gompertz(mean, kind="cumulative", start=0).predict().value - mean)
            / mean.iloc[-1]
        )
        ax.plot(gaps, label=name if ax is panels[0] else None)
        ax.set(title=f"Measures: {measure}", ylim=(-11, 11))
        errors = [forecast_errors(totals[run], every) for run in totals]
        rows[name, measure] = {
            "Misfit, %": gaps.abs().max(),
            "Peak day": mean.diff().idxmax(),
            "5 days trusted from day": np.median([trusted_from(e.soon, 0.05) for e in errors]),
            "Final size from day": np.median([trusted_from(e.end, 0.1) for e in errors]),
        }
    table = pd.DataFrame(rows).T.rename_axis(["Contacts", "Measures"])
    section.table("shapes", table, ".3g")
    misfit, wait = table["Misfit, %"], table["Final size from day"] - table["Peak day"]
    (best, under), (worst, despite) = misfit.idxmin(), misfit.idxmax()
    section.find(
        f"The shape fits best on {best} contacts (measures: {under}), within {misfit.min():.1f}%, "
        f"and worst on {worst} contacts (measures: {despite}), {misfit.max():.1f}% off. The final "
        f"size can be trusted from {wait.min():+.0f} to {wait.max():+.0f} days after the peak."
    )


if __name__ == "__main__":
    study.main()

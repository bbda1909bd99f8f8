"""A SIRD model among only the people that an epidemic can reach."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

import abm
import aggregate
import experiments
from experiments.studies import Section, WorkedStudy
from scenario import Scenario

study = WorkedStudy(
    "effective-population",
    question="How many people can an epidemic reach, and can thirty days of counts tell?",
    original="Rinauto, Lara and Rodríguez (2021)",
)

# Rosario's published rates, a day, and the people that its epidemic could reach.
GROWTH = 0.0707292
RECOVERY = 0.0444937
DEATH = 0.00064153
REACHED = 500_000
DAYS_FITTED = 30
TRANSMISSION = (GROWTH + RECOVERY + DEATH) / REACHED
ROSARIO = aggregate.EffectiveSIRD(
    transmission_rate=TRANSMISSION,
    recovery_rate=RECOVERY,
    death_rate=DEATH,
    healthy=REACHED,
    infected=300,  # not published
)
NETWORKS = {
    "Well mixed": {"kind": "well_mixed"},
    "Random": {"kind": "random"},
    "Community": {"kind": "community"},
    "Small world": {"kind": "small_world"},
    "Scale free": {"kind": "scale_free"},
}


@study.part("Closed forms and the peak")
def closed_forms(section: Section) -> None:
    """Rosario's published rates, from 300 infected. Given the recovered, all else has a formula,
    so one equation does the work of four."""
    full = ROSARIO.solve(days=300)
    reduced = ROSARIO.solve_reduced(days=300)
    peak = ROSARIO.peak
    section.compare("Transmission, a", "2.31729e-07", TRANSMISSION)
    section.check("Peak day", "near 110", f"{peak.day:.1f}", abs(peak.day - 110) < 3)
    close = abs(peak.infected / 120_000 - 1) < 0.05
    section.check("Infected at the peak", "about 120,000", f"{peak.infected:,.0f}", close)
    tried = {
        f"From {first:,} infected": replace(ROSARIO, infected=first).peak.recovered
        for first in (30, 3000)
    }
    section.compare("Recovered at the peak", "220,000", peak.recovered, tried=tried)
    section.find(
        f"The epidemic peaks on day {peak.day:.0f} with {peak.infected:,.0f} infected, when "
        f"{ROSARIO.threshold:,.0f} are still susceptible. One equation and four differ by at most "
        f"{(full - reduced).abs().max().max():.1g} people."
    )
    caption = "Lines: the four equations. Dots: the one equation, and the formula for the peak."
    ax = section.axes("closed_forms", caption, xlabel="Day", ylabel="People")
    for state in full:
        (line,) = ax.plot(full[state], label=state.capitalize())
        ax.plot(reduced[state][::20], "o", color=line.get_color(), markersize=3)
    ax.plot(peak.day, peak.infected, "k*", markersize=10, label="Peak")


@study.part("Fifteen days of isolation")
def isolation(section: Section) -> None:
    """Transmission dips to two thirds between days 45 and 60, or stops for those days, or rises by
    a fifth from day 31. The study does not give the size of that rise."""
    rates: dict = {
        "No measures": TRANSMISSION,
        "Dip to two thirds": aggregate.parabolic_dip(TRANSMISSION),
        "Complete isolation": lambda day: 0 if 45 <= day < 60 else TRANSMISSION,
        "More contact": lambda day: TRANSMISSION * (1.2 if day >= 31 else 1),
    }
    ax = section.axes("isolation", "Four courses.", xlabel="Day", ylabel="Infected")
    rows = {}
    for name, rate in rates.items():
        course = replace(ROSARIO, transmission_rate=rate).solve(days=500)
        ax.plot(course.infected[:300], label=name)
        rows[name] = {
            "Peak day": course.infected.idxmax(),
            "Infected at the peak": course.infected.max(),
            "Deaths": course.dead.iloc[-1],
        }
    table = pd.DataFrame(rows).T
    section.table("isolation", table.rename_axis("Course"), ",.0f")
    later = table["Peak day"] - table["Peak day"]["No measures"]
    more = table["Deaths"] / table["Deaths"]["No measures"] - 1
    extra = more["More contact"]
    section.check("Deaths with more contact", "change little", f"{extra:+.1%}", abs(extra) < 0.1)
    section.find(
        f"The dip puts the peak off by {later['Dip to two thirds']:.0f} days and complete "
        f"isolation by {later['Complete isolation']:.0f}. With the latter, deaths change by "
        f"{more['Complete isolation']:+z.1%}."
    )


def argentine(dataset: str) -> aggregate.Reported:
    where = {"Country/Region": "Argentina"}
    return aggregate.read_reported(dataset, where=where, start="2020-05-01", end="2020-10-31")


def fit_of_own_curve() -> Mapping[str, aggregate.Estimate]:
    """What the study's method finds in the first days of the curve that its rates give."""
    days = ROSARIO.solve(days=DAYS_FITTED - 1)
    return aggregate.fit_sird(
        days.infected, kind="level", recovered=days.recovered, deaths=days.dead, method="staged"
    ).parameters


def without_bursts(total: aggregate.Reported) -> aggregate.Reported:
    """With each day's count spread over that day and the next 14, so none comes sooner."""
    daily = total.series.diff().fillna(total.series)
    spread = daily.rolling(15, min_periods=1).mean()
    return replace(total, series=spread.cumsum())


def under_a_tenth(error: float) -> tuple[str, bool]:
    return f"{error:.2%}", error < 0.1


@study.part(
    "Estimates and forecasts, with Argentina as a stand-in",
    needs=["jhu_confirmed", "jhu_recovered", "jhu_deaths"],
)
def argentina(section: Section) -> None:
    """Rosario's own series could not be had, so Argentina's national one for May to October 2020
    stands in. Each fit takes 30 days and forecasts 15, by the study's stages or by likelihood."""
    cases = argentine("jhu_confirmed")
    recovered = argentine("jhu_recovered")
    deaths = argentine("jhu_deaths")
    fit = aggregate.fit_sird(
        cases.between(end="2020-07-31"),
        recovered=recovered,
        deaths=deaths,
        window=DAYS_FITTED,
        method="staged",
    )
    of_rosario = {"alpha": "0.0707", "b": "0.0445", "c": "0.00064", "X": "500,000"}
    of_own_curve = fit_of_own_curve()
    other_data = "With Rosario's published curve in place of Argentina's counts, the 95% interval"
    for name, published in of_rosario.items():
        tried = {other_data: of_own_curve[name]}
        section.compare(f"Estimate of {name}", published, fit.parameters[name].value, tried=tried)
    caption = "Argentina, a stand-in. Left: July's fit. Right: rolling forecasts, both by stages."
    left, right = section.panels("argentina", caption, 1, 2)
    experiments.plot_sird(fit, ax=left)
    rolling = partial(
        aggregate.rolling_sird_forecasts, cases, deaths=deaths, every=30 if section.quick else 5
    )
    past = {
        "staged": rolling(recovered=recovered, method="staged"),
        "likelihood": rolling(recovered=recovered, method="likelihood"),
    }
    experiments.plot_rolling_forecasts(past["staged"], ax=right)
    errors = pd.DataFrame({method: each.median_errors.loc[15] for method, each in past.items()})
    section.table("rolling_errors", errors.rename_axis("Median error after 15 days"), ".1%")
    evened = rolling(recovered=without_bursts(recovered), method="staged").median_errors.loc[15]
    for state, error in errors["staged"].items():
        ways = {}
        if state != "dead":
            ways["With bursts of recoveries spread over 15 days"] = under_a_tenth(evened[state])
        section.check(f"Forecast error, {state}", "under 10%", *under_a_tenth(error), tried=ways)
    size = fit.parameters["X"]
    most = f"to {size.high:,.0f}" if np.isfinite(size.high) else "up, with no upper limit"
    section.find(
        f"On the stand-in, July's counts allow an effective population from {size.low:,.0f} "
        f"{most}. Active cases 15 days ahead are off by a median of {errors.staged['active']:.0%}."
    )


def population_found(
    run: pd.DataFrame, last_day: int, method: Literal["staged", "likelihood"]
) -> float:
    """X from the 30 days up to `last_day`, with those who were infected before them."""
    days = run.loc[:last_day].tail(DAYS_FITTED)
    fit = aggregate.fit_sird(
        days.infectious, kind="level", recovered=days.recovered, deaths=days.dead, method=method
    )
    return fit.parameters["X"].value + days.total_infections.iloc[0]


def day_reaching(run: pd.DataFrame, share_of_peak: float) -> int:
    """The first day with so many infectious, but late enough to have the days for a fit."""
    reached = run.infectious / run.infectious.max() >= share_of_peak
    return max(reached.idxmax(), DAYS_FITTED - 1)


@study.part("With agents: a population whose size is known")
def known_size(section: Section) -> None:
    """Rosario's R0 and rates on five kinds of contacts. Each run is fitted on the 30 days before
    its infected reach a quarter, a half or all of their peak. The table has medians over runs, as
    shares of the true population."""
    size = 10_000 if section.quick else 200_000
    runs = 2 if section.quick else 15
    stay = 1 / (RECOVERY + DEATH)
    disease = {"model": "SIRD", "r0": ROSARIO.r0, "infectious_days": stay, "fatality": DEATH * stay}
    rows = []
    for name, contacts in NETWORKS.items():
        population = {"size": size, "initial_infected": size // 1000}
        scenario = Scenario(days=700, population=population, contacts=contacts, disease=disease)
        daily = abm.run_ensemble(scenario, runs=runs).daily.set_index("day")
        for _, run in daily.groupby("run"):
            quarter = day_reaching(run, 0.25)
            half = day_reaching(run, 0.5)
            peak = day_reaching(run, 1)
            rows.append(
                {
                    "Contacts": name,
                    "Quarter, by stages": population_found(run, quarter, "staged"),
                    "Quarter": population_found(run, quarter, "likelihood"),
                    "Half": population_found(run, half, "likelihood"),
                    "Peak": population_found(run, peak, "likelihood"),
                    "Ever infected": run.total_infections.iloc[-1],
                }
            )
    by_run = pd.DataFrame(rows).set_index("Contacts") / size
    found = by_run.groupby("Contacts", sort=False).median()
    section.table("population_found", found.replace(np.inf, np.nan), ".0%")
    labels = {"xlabel": "Infected on the last day fitted", "ylabel": "Found, % of the population"}
    ax = section.axes("population_found", "The effective population, by likelihood.", **labels)
    ax.axhline(100, color="grey", linewidth=0.8)
    for name, shares in found[["Quarter", "Half", "Peak"]].iterrows():
        ax.plot(
            ["¼ of the peak", "½ of the peak", "At the peak"], 100 * shares, marker="o", label=name
        )
    ax.set_ylim(0, 175)
    ax.legend(frameon=False, ncols=5, loc="upper center", fontsize=9)

    def typical(contacts: str, column: str) -> str:
        return section.median(by_run[column][contacts], ".0%")

    section.find(
        f"Fitted up to the peak, likelihood finds {typical('Well mixed', 'Peak')} of a well-mixed "
        f"population, {typical('Community', 'Peak')} of a community and "
        f"{typical('Scale free', 'Peak')} of a scale-free network, where "
        f"{typical('Scale free', 'Ever infected')} are infected."
    )
    section.find(
        "At a quarter of the peak, the study's own stages find "
        f"{typical('Well mixed', 'Quarter, by stages')} of a well-mixed population."
    )


if __name__ == "__main__":
    study.main()

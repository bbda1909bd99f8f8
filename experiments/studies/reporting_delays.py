"""What late reports do to estimates of the reproduction number."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

import abm
import aggregate
import experiments
from experiments.studies import Section, WorkedStudy
from scenario import Scenario

study = WorkedStudy(
    "reporting-delays",
    question="Can R(t) be read off reports that come late?",
    original="Mora (2020)",
)

# Days from an event to its report; a function of the day where that changes.
DELAYS: dict[str, dict] = {
    "Equal": {"cases": 10, "recovered": 10, "deaths": 10},
    "Unequal": {"cases": 5, "recovered": 20, "deaths": 10},
    "Varying": {
        "cases": lambda day: np.interp(day, [30, 70], [15, 3]),
        "recovered": 10,
        "deaths": 10,
    },
}


REGIONS = {"Catalonia": "CT", "Madrid": "MD"}


class ReportedCounts(NamedTuple):
    cases: aggregate.Reported
    recovered: aggregate.Reported
    deaths: aggregate.Reported


def reports_of(place: str) -> ReportedCounts:
    if place in REGIONS:
        read = partial(aggregate.read_reported, "spain_regions", where={"CCAA": REGIONS[place]})
        cases = read(column="PCR+")
        recovered = read(column="Recuperados")
        deaths = read(column="Fallecidos")
    else:
        end = "2020-05-17" if place == "Spain" else "2020-05-31"  # Spain stops counting recoveries
        read = partial(aggregate.read_reported, where={"Country/Region": place}, end=end)
        cases = read("jhu_confirmed")
        recovered = read("jhu_recovered")
        deaths = read("jhu_deaths")
    first = "2020-03-10"
    return ReportedCounts(
        cases=cases.between(first), recovered=recovered, deaths=deaths.between(first)
    )


def without_backlog() -> float:
    """Catalonia's R on 7 May, had the 2,711 old cases that it added on 10 May been left out."""
    cases, recovered, deaths = reports_of("Catalonia")
    total = cases.series.copy()
    total["2020-05-10":] -= 2711
    rates = aggregate.sir_rates(replace(cases, series=total), recovered=recovered, deaths=deaths)
    return rates.table.reproduction_number["2020-05-07"]


@study.part(
    "R(t) in four places", needs=["spain_regions", "jhu_confirmed", "jhu_recovered", "jhu_deaths"]
)
def four_places(section: Section) -> None:
    """Five estimators, with the study's serial interval of 3.96 days and its implausibly narrow
    deviation of 0.21. The study's own estimator is sir: new cases over removals."""
    places = ("Catalonia", "Madrid", "Spain", "Singapore")
    r_panels = section.panels("estimates", "R(t) by each method.", 2, 2)
    rate_panels = section.panels("rates", "Apparent βS and γ.", 2, 2, ylabel="Rate a day")
    caption = "Active cases, and projections from what was known on three days, before revisions."
    active_panels = section.panels("projections", caption, 2, 2, ylabel="Active cases")
    r = {}
    panels = zip(places, r_panels, rate_panels, active_panels, strict=True)
    for place, r_panel, rate_panel, active_panel in panels:
        cases, recovered, deaths = reports_of(place)
        found = aggregate.estimate_rt(
            cases, recovered=recovered, deaths=deaths, method="all", si_mean=3.96, si_sd=0.21
        )
        experiments.plot_rt(found, ax=r_panel)
        r[place] = found.by_day("sir").value

        rates = aggregate.sir_rates(cases, recovered=recovered, deaths=deaths).table
        rate_panel.plot(rates.transmission_rate, label="Transmission, βS")
        rate_panel.plot(rates.removal_rate, label="Removal, γ")
        active_panel.plot(rates.active, label="Reported")
        for number, day in enumerate(("2020-04-05", "2020-04-20", "2020-05-05")):
            known = aggregate.sir_rates(cases.between(end=day), recovered=recovered, deaths=deaths)
            active_panel.plot(known.project(14), "k:", label="Projected" if number == 0 else None)
        for ax in (r_panel, rate_panel, active_panel):
            ax.set_title(place, loc="left", size=11)

    singapore = r["Singapore"]["2020-04-01":"2020-05-10"]
    on_1_may = r["Catalonia"]["2020-05-01"]
    lifted = r["Catalonia"]["2020-05-07"]
    section.check(
        "Singapore's highest R", "nears 30", f"{singapore.max():.1f}", 25 < singapore.max() < 30
    )
    section.check("Catalonia's R on 1 May", "below 1", f"{on_1_may:.3f}", on_1_may < 1)
    section.check("With the backlog of 10 May in its week", "above 1", f"{lifted:.3f}", lifted > 1)
    why = "Not explained. The study's series could not be had, so ours is the ministry's."
    section.check(
        "The same by a wider definition", "near 2", f"{on_1_may:.3f}", on_1_may > 1.5, why
    )
    section.find(
        f"New cases over removals gives Singapore an R of {singapore.max():.1f} on "
        f"{singapore.idxmax():%d %B}. Catalonia's goes from {on_1_may:.2f} on 1 May to "
        f"{lifted:.2f} on 7 May, and to {without_backlog():.2f} without the backlog of 10 May."
    )


@study.part("The delay formulas")
def delay_formulas(section: Section) -> None:
    """An exponential phase with βS = 0.3 and γ = 0.1, so R = 3. Cases are reported 5 days late and
    removals later still. Dots are the estimator at work on such reports."""
    factor = aggregate.delay_bias(0.2, case_delay_days=5, removal_delay_days=20)
    section.compare("Factor on R at growth 0.2 and 15 days' lag", "20", factor)
    active = pd.Series(np.exp(0.2 * np.arange(80)))
    events = pd.DataFrame({"cases": 0.3 * active, "removed": 0.1 * active})
    caption = "Left: the apparent R. Right: apparent rates, with removals 15 days behind cases."
    left, right = section.panels("formulas", caption, 1, 2)
    lags = range(16)
    bias = [
        aggregate.delay_bias(0.2, case_delay_days=5, removal_delay_days=5 + lag) for lag in lags
    ]
    left.plot(lags, 3 * np.array(bias), label="Formula")
    for lag in lags[::3]:
        seen = aggregate.simulate_reports(events, delay_days={"cases": 5, "removed": 5 + lag})
        rates = aggregate.sir_rates(seen.cases, recovered=seen.removed, kind="daily").table
        left.plot(lag, rates.reproduction_number[60], "ko", label="Estimator" if lag == 0 else None)
    left.set(xlabel="Days that removals lag behind cases", ylabel="Apparent R")
    seen = aggregate.apparent_rates(
        transmission_rate=0.3, removal_rate=0.1, case_delay_days=5, removal_delay_days=20, days=40
    )
    right.plot(seen.transmission_rate, label="βS, truly 0.3")
    right.plot(seen.removal_rate, label="γ, truly 0.1")
    right.set(xlabel="Day", ylabel="Apparent rate a day")
    section.find(
        f"At a growth of 0.2 a day, removals that lag cases by 15 days multiply R by {factor:.0f}."
    )


@study.part("A definition of a case that widens")
def wider_definition(section: Section) -> None:
    """Simulated reports of a fading epidemic. From day 40 to 50, the share of cases that counts
    rises from a quarter to all. Removals follow the counted cases by 14 days."""
    infections = pd.Series(2000 * np.exp(-0.04 * np.arange(90)))
    shares: dict = {"Steady": 0.25, "Widening": lambda day: np.interp(day, [40, 50], [0.25, 1])}
    caption = "One epidemic, under two definitions of a case."
    ax = section.axes("definition", caption, xlabel="Day", ylabel="Apparent R")
    r = {}
    ax.axhline(1, color="grey", linewidth=0.8)
    for name, share in shares.items():
        cases = aggregate.simulate_reports(infections, reported_share=share)
        removed = aggregate.simulate_reports(cases, delay_days=14)
        rates = aggregate.sir_rates(cases, recovered=removed, kind="daily").table
        r[name] = rates.reproduction_number.loc[25:]
        ax.plot(r[name], label=f"{name} definition")
    section.find(
        f"Widening the definition of a case lifts the apparent R of a fading epidemic from "
        f"{r['Steady'].max():.2f} to {r['Widening'].max():.2f}."
    )


def last_day_above_one(r: pd.Series) -> int:
    """Before contacts come back, on day 80."""
    return (r.loc[:80] > 1)[::-1].idxmax()


@study.part("With agents: against the true R(t)")
def against_the_tree(section: Section) -> None:
    """A SIRD epidemic on a random network, with contacts cut from day 40 and partly back from day
    80. The true R is the number that each day's cases go on to infect. Estimators get the true
    generation time and one run's reports; errors are medians over days 30 to 110 and over runs."""
    scenario = Scenario(
        days=160,
        population={"size": 50_000 if section.quick else 1_000_000, "initial_infected": 300},
        contacts={"kind": "random"},
        disease={"model": "SIRD", "r0": 1.9, "fatality": 0.03},
        distancing={"contacts": {"ramp": [[40, 1], [50, 0.4], [80, 0.4], [90, 0.65]]}},
    )
    ensemble = abm.run_ensemble(scenario, runs=2 if section.quick else 10)
    truth = ensemble.reproduction.value
    generation_times = ensemble.generation_times
    days = generation_times.days - 0.5  # they are rounded up
    mean = np.average(days, weights=generation_times.share)
    sd = np.average((days - mean) ** 2, weights=generation_times.share) ** 0.5
    panels = section.panels("true_r", "One run's estimates.", 3, 1, xlim=(15, 140))
    rows = []
    for number, run in ensemble.daily.set_index("day").groupby("run"):
        totals = {"cases": run.total_infections, "recovered": run.recovered, "deaths": run.dead}
        events = pd.DataFrame(totals).diff().fillna(0)
        for (name, delays), ax in zip(DELAYS.items(), panels, strict=True):
            seen = aggregate.simulate_reports(
                events, delay_days=delays, delay_sd_days=2, seed=number
            )
            found = aggregate.estimate_rt(
                seen.cases,
                recovered=seen.recovered,
                deaths=seen.deaths,
                kind="daily",
                method="all",
                si_mean=mean,
                si_sd=sd,
            )
            for method in found.methods:
                r = found.by_day(method).value.loc[30:110]
                rows.append(
                    {
                        "method": method,
                        "delays": f"{name} delays",
                        "error": (r / truth - 1).abs().median(),
                        "late": last_day_above_one(r) - last_day_above_one(truth),
                    }
                )
            if number == 0:
                ax.plot(truth, "k-", linewidth=2.5, label="True R")
                experiments.plot_rt(found, ax=ax)
                ax.set_title(f"{name} delays", loc="left", size=11)
    by_run = pd.DataFrame(rows)
    medians = by_run.pivot_table(
        values=["error", "late"], index="method", columns="delays", aggfunc="median", sort=False
    )
    error = medians["error"]
    late = medians["late"]
    section.table("estimator_errors", error.rename_axis("Typical error"), ".0%")
    section.table("estimator_lags", late.rename_axis("Days late in falling below 1"), ".0f")
    runs_of = by_run.set_index(["method", "delays"]).sort_index()

    def off_by(method: str, delays: str) -> str:
        return section.median(runs_of.error[method, f"{delays} delays"], ".0%")

    section.find(
        f"Against the true R, the sir method is typically off by {off_by('sir', 'Equal')} under "
        f"equal delays and by {off_by('sir', 'Unequal')} under unequal ones. Cori's method is off "
        f"by {off_by('cori', 'Equal')} and {off_by('cori', 'Unequal')}, and by "
        f"{off_by('cori', 'Varying')} when the delay varies."
    )
    lags = runs_of.late.groupby(["method", "delays"]).median()
    soonest = section.median(runs_of.late[lags.idxmin()], "g")
    latest = section.median(runs_of.late[lags.idxmax()], "g")
    section.find(
        f"By method and delay, the estimators see R fall below 1 from {soonest} to {latest} days "
        "late."
    )


if __name__ == "__main__":
    study.main()

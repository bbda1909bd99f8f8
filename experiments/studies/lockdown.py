"""Catalonia's first hundred days of COVID-19, with and without the lockdown."""

import pandas as pd

import abm
import aggregate
from experiments.studies import Section, WorkedStudy
from scenario import Scenario

study = WorkedStudy(
    "lockdown",
    question="What did the lockdown prevent, and why did cases go on rising after it?",
    original="a school research project (Catalonia, 2020)",
)

PEOPLE = 7_500_000
ILLNESS_DAYS = 14
FATALITY = 0.0236
LOCKDOWN_DAY = 20
# Transmission rates: contacts a day × chance of infection.
BEFORE = 2.5 * 0.154
AFTER = 1.5 * 0.03
DATES = pd.date_range("2020-02-24", periods=101)
# The totals that the study gives as Catalonia's, on its last day.
TOTALS = {"deaths": 27_133, "cases": 240_660}


def locked_down() -> pd.DataFrame:
    return aggregate.daily_sird(
        contacts=lambda day: 2.5 if day < LOCKDOWN_DAY else 1.5,
        infection_probability=lambda day: 0.154 if day < LOCKDOWN_DAY else 0.03,
        fatality=lambda day: FATALITY if day < LOCKDOWN_DAY else 0.015,
    )


@study.part("A hundred days without measures")
def hundred_days(section: Section) -> None:
    """The daily SIRD among 7,500,000 people, from one case on 24 February 2020."""
    free = aggregate.daily_sird()
    by_all = aggregate.daily_sird(denominator="everyone")
    new = free.new_infections
    ill = free.infectious.max()
    dead = free.dead[90]
    section.compare("Peak of new infections", "544,058", new.max())
    section.compare("Its day", "58", new.idxmax())
    section.compare("Never infected by day 100", "29,230", free.susceptible[100])
    section.compare(
        "Peak, by the equation as printed",
        "544,058",
        by_all.new_infections.max(),
        tried={"Dividing by the living, where the text divides by everyone": new.max()},
    )
    section.check("Ill at once", "almost 4 million", f"{ill:,.0f}", 3.6e6 < ill < 4e6)
    section.check("Dead by day 90", "about 160,000", f"{dead:,.0f}", abs(dead / 160e3 - 1) < 0.05)
    most = locked_down().new_infections.max()
    section.check("Most cases a day, locked down", "about 50", f"{most:.0f}", 45 < most < 55)
    section.find(
        f"Left alone, the model peaks at {new.max():,.0f} infections on day {new.idxmax()} and "
        f"kills {free.dead[100]:,.0f}. With the lockdown it never passes {most:.0f} a day."
    )
    ax = section.axes("no_measures", "The daily SIRD without measures.", ylabel="People")
    for stage in ("susceptible", "infectious", "recovered", "dead"):
        ax.plot(DATES, free[stage], label=stage.capitalize())


def reported_daily(column: str) -> pd.Series:
    reported = aggregate.read_reported("catalonia_2020", column=column, sum_rows=True, kind="daily")
    return reported.series.loc[: DATES[-1]]


def spanish_total(dataset: str) -> pd.Series:
    return aggregate.read_reported(dataset, where={"Country/Region": "Spain"}).series[: DATES[-1]]


def weekly_mean(daily: pd.Series) -> pd.Series:
    return daily.rolling(7, center=True).mean().dropna()


def reported_rise(daily: pd.Series) -> int:
    return (weekly_mean(daily).idxmax() - DATES[LOCKDOWN_DAY]).days


def compare_reports(section: Section, cases: pd.Series, deaths: pd.Series) -> None:
    """Where Catalonia's reports don't give the study's figures, Spain's are tried."""

    def lasts_two_weeks(days: int) -> tuple[str, bool]:
        return f"{days} days", abs(days - 14) <= 1

    tried = {}
    why = ""
    if section.has_data("jhu_confirmed", "jhu_deaths"):
        spain = {"deaths": spanish_total("jhu_deaths"), "cases": spanish_total("jhu_confirmed")}
        tried["With all of Spain's cases"] = lasts_two_weeks(reported_rise(spain["cases"].diff()))
        gap = max(abs(TOTALS[name] / total.iloc[-1] - 1) for name, total in spain.items())
        if gap < 0.005:
            why = (
                f"The study's deaths and cases are within {gap:.2%} of all of Spain's. Catalonia "
                f"had {deaths.sum():,.0f} and {cases.sum():,.0f}."
            )
    rise = lasts_two_weeks(reported_rise(cases))
    section.check("Rise after the lockdown", "two weeks", *rise, tried=tried)
    fatality = aggregate.case_fatality(deaths=deaths.sum(), cases=cases.sum())
    section.compare("Case fatality in Catalonia on 3 June", "11.27%", fatality, why)


@study.part("Against what was reported", needs=["catalonia_2020"])
def against_reports(section: Section) -> None:
    """Catalonia's confirmed cases, as a centred 7-day mean, and the same cases in less time."""
    cases = reported_daily("CASOS_CONFIRMAT")
    deaths = reported_daily("EXITUS")
    compare_reports(section, cases, deaths)
    smooth = weekly_mean(cases)
    rise = reported_rise(cases)
    growth = aggregate.compress_time(smooth, factor=3, kind="daily").max() / smooth.max()
    section.check("Peak, in a third of the time", "nearly ×3", f"×{growth:.2f}", 2.7 < growth <= 3)
    section.find(
        f"The model's cases drop on the day of the lockdown. Reported cases rose for {rise} more "
        f"days, to {smooth.max():,.0f} a day."
    )
    caption = "Left: the model against the reports. Right: the reports, compressed in time."
    left, right = section.panels("reported", caption, 1, 2, ylabel="New cases a day")
    left.plot(smooth, label="Reported")
    left.plot(DATES[1:], aggregate.daily_sird().new_infections[1:], label="No measures")
    left.plot(DATES[1:], locked_down().new_infections[1:], label="Lockdown")
    left.set(yscale="log", ylim=(1, None))
    for factor, label in ((1, "Reported"), (2, "Twice as fast"), (3, "Three times as fast")):
        right.plot(aggregate.compress_time(smooth, factor=factor, kind="daily"), label=label)


@study.part("Under-reporting, and the classic models")
def classics(section: Section) -> None:
    """Spain's 27,133 deaths in 240,660 cases. The classic models take the same two rates; their
    births, deaths and hospital rates are illustrative."""
    section.compare("Case fatality in Spain", "11.27%", aggregate.case_fatality(**TOTALS))
    low = aggregate.infections_per_case(**TOTALS, infection_fatality=0.01)
    high = aggregate.infections_per_case(**TOTALS, infection_fatality=0.005)
    section.find(
        f"At a fatality of 0.5% to 1%, each reported case stood for {low:.0f} to {high:.0f} "
        "infections."
    )
    rates = {"transmission_rate": BEFORE, "recovery_rate": 1 / ILLNESS_DAYS}
    models = {
        "SI": aggregate.SI(transmission_rate=BEFORE),
        "SIS": aggregate.SIS(**rates),
        "Kermack–McKendrick": aggregate.KermackMcKendrick(**rates),
        "Hethcote": aggregate.Hethcote(**rates, death_rate=0.01),
        "Diekmann–Heesterbeek": aggregate.DiekmannHeesterbeek(
            **rates, birth_rate=0.02, death_rate=0.01, immune_share=1 - FATALITY
        ),
        "Hospital": aggregate.Hospital(transmission_rate=BEFORE),
    }
    labels = {"xlabel": "Day", "ylabel": "Infectious, % of the first population"}
    ax = section.axes("classic_models", "Six models, one transmission rate.", **labels)
    for name, model in models.items():
        ax.plot(model.solve(population=100, days=200).infectious, label=name)
    rows = {
        name: {"R0": model.r0, "Share susceptible at rest": model.equilibrium["susceptible"]}
        for name, model in models.items()
    }
    section.table("classic_models", pd.DataFrame(rows).T.rename_axis("Model"), ".3f")


@study.part("With agents: every person in Catalonia")
def everyone(section: Section) -> None:
    """The same well-mixed epidemic, person by person: in daily steps, and in continuous time.
    The figure lines up the runs that take off and averages them. The findings are means of each
    such run's own peak."""
    size = 75_000 if section.quick else PEOPLE
    runs = 6 if section.quick else 8
    disease = {"model": "SIRD", "transmission_rate": BEFORE, "infectious_days": ILLNESS_DAYS}
    catalonia = Scenario(
        days=100, population={"size": size}, disease=disease | {"fatality": FATALITY}
    )
    model = aggregate.daily_sird(population=size).new_infections
    ax = section.axes("agents", f"{size:,} agents.", xlabel="Day", ylabel="New infections a day")
    ax.plot(model, label="Daily SIRD")
    for scheduler, name in (("simultaneous", "daily steps"), ("events", "continuous time")):
        scenario = catalonia.with_changes({"ensemble.scheduler": scheduler})
        ensemble = abm.run_ensemble(scenario, runs=runs)
        took_off = ensemble.outcomes.query("major").run
        if took_off.empty:
            section.find(f"In {name}, none of {runs} runs takes off.")
            continue
        new = ensemble.curves.query("source == 'major_runs' and quantity == 'new_infections'")
        ax.plot(new.set_index("day")["value"], label=f"Agents in {name}")
        by_run = by_day_and_run(ensemble.daily, "new_infections")[took_off]
        higher = by_run.max() / model.max() - 1
        section.find(
            f"In {name}, {len(took_off)} of {runs} runs take off. They peak on day "
            f"{section.mean(by_run.idxmax(), '.0f')}, and the daily SIRD on day {model.idxmax()}. "
            f"The peaks differ in height by {section.mean(higher, '+z.1%')}."
        )


def by_day_and_run(daily: pd.DataFrame, quantity: str) -> pd.DataFrame:
    return daily.pivot(index="day", columns="run", values=quantity)


@study.part("With agents: the rise after the lockdown")
def rise_after_lockdown(section: Section) -> None:
    """The same rates and lockdown, from 1,000 early cases. Symptoms come 5 days after infection,
    and reports 7 to 14 days after symptoms. The figure has means over runs, and the finding
    medians."""
    scenario = Scenario(
        days=70,
        population={"size": PEOPLE, "initial_infected": 100 if section.quick else 1000},
        disease={"model": "SIR", "transmission_rate": BEFORE, "infectious_days": ILLNESS_DAYS},
        distancing={"contacts": {"steps": [[LOCKDOWN_DAY, AFTER / BEFORE]]}},
    )
    latency = {"disease.model": "SEIR", "disease.latent_days": {"mean": 5, "shape": 4}}
    runs = 3 if section.quick else 20
    instant = abm.run_ensemble(scenario, runs=runs).daily
    latent = abm.run_ensemble(scenario.with_changes(latency), runs=runs).daily
    without_latency = by_day_and_run(instant, "new_infections")[1:]
    # Those who leave the exposed stage: all who enter it, less its growth.
    entering = by_day_and_run(latent, "new_infections")
    onsets = (entering - by_day_and_run(latent, "exposed").diff()).fillna(0)
    reports = {
        days: onsets.apply(aggregate.simulate_reports, delay_days=days, delay_sd_days=days / 2)
        for days in (7, 10, 14)
    }
    seen = {"No latency, no delay": without_latency, "Latency": onsets}
    seen |= {f"Latency, reported {days} days late": cases for days, cases in reports.items()}
    labels = {"xlabel": "Days since the lockdown", "ylabel": "Cases a day, % of their peak"}
    ax = section.axes("rise", "What an agency would see of one lockdown.", **labels)
    ax.axvline(0, color="grey", linewidth=0.8)
    for label, by_run in seen.items():
        cases = by_run.mean(axis=1)
        ax.plot(cases.index - LOCKDOWN_DAY, 100 * cases / cases.max(), label=label)

    def days_of_rise(by_run: pd.DataFrame) -> str:
        return section.median(by_run.idxmax() - LOCKDOWN_DAY, "g")

    late = {days: days_of_rise(by_run) for days, by_run in reports.items()}
    section.find(
        f"The days for which cases rise after the lockdown are {days_of_rise(without_latency)} in "
        f"the plain model and {days_of_rise(onsets)} with latency. With reports also 7, 10 and 14 "
        f"days late, they are {late[7]}, {late[10]} and {late[14]}."
    )


if __name__ == "__main__":
    study.main()

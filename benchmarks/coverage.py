"""How often 95% intervals hold the truth: R(t) from weekly counts, and SIRD forecasts.

    python -m benchmarks.coverage

The last table needs the three data sets from JHU.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from abm import run_ensemble
from aggregate import EffectiveSIRD, estimate_rt, fit_sird
from aggregate.estimators.reproduction.renewal import serial_weights
from aggregate.reported.datasets import locate
from scenario import InputError, Scenario

_DAYS = np.arange(140)
_WEEK_ENDS = _DAYS[6::7]
_RUN_IN_DAYS = 60
# R for a serial interval of 4.7 days. For another, it is set to give about the same growth.
_COURSES = {
    "steady": np.full(len(_DAYS), 1.05),
    "wave": np.exp(0.3 * np.cos(_DAYS / 25)),
    "lockdown": np.where(_DAYS < 59, 1.4, 0.75),
}
_SERIAL_INTERVALS = ((2.6, 1.5), (4.7, 2.9), (12, 5))
_HORIZON_DAYS = 14
_JHU = {"cases": "jhu_confirmed", "recovered": "jhu_recovered", "dead": "jhu_deaths"}


def by_week(by_day: np.ndarray) -> pd.Series:
    return pd.Series(by_day.reshape(-1, 7).sum(axis=1), _WEEK_ENDS)


def renewal_epidemic(
    r: np.ndarray, weights: np.ndarray, rng: np.random.Generator
) -> tuple[pd.Series, pd.Series]:
    """The weekly cases, and each week's R: the mean of its days, weighted by their infectivity."""
    cases = list(rng.poisson(10, _RUN_IN_DAYS))
    infectivity = []
    for today in r:
        latest_first = cases[::-1][: len(weights) - 1]
        infectivity.append(weights[1 : len(latest_first) + 1] @ latest_first)
        cases.append(rng.poisson(today * infectivity[-1]))
    true_r = by_week(r * infectivity) / by_week(np.array(infectivity))
    return by_week(np.array(cases[_RUN_IN_DAYS:])), true_r


def rt_scores(cases: pd.Series, true_r: pd.Series, mean: float, sd: float) -> pd.DataFrame:
    """For the weeks after those of which a note warns."""
    found = estimate_rt(cases, kind="daily", si_mean=mean, si_sd=sd).by_day()
    found = found.loc[2 * 7 + mean + 2 * sd :]
    truth = true_r[found.index]
    error = found["value"] / truth - 1
    held = truth.between(found["low"], found["high"])
    return pd.DataFrame({"held": held, "bias": error, "error": error.abs()})


def on_renewal_epidemics(rng: np.random.Generator) -> Iterator[pd.DataFrame]:
    for mean, sd in _SERIAL_INTERVALS:
        weights = serial_weights(mean, sd, longest=200)
        for course in _COURSES.values():
            for _ in range(20):
                cases, true_r = renewal_epidemic(course ** (mean / 4.7), weights, rng)
                noisy = pd.Series(
                    rng.poisson(cases * rng.gamma(44, 1 / 44, len(cases))), _WEEK_ENDS
                )
                for name, counts in (("exact", cases), ("15% noise", noisy)):
                    scores = rt_scores(counts, true_r, mean, sd)
                    yield scores.assign(data=f"renewal, {name}, serial interval {mean:g}")


def on_agents() -> Iterator[pd.DataFrame]:
    """In even mixing R is R0 S/N. Stays of 3 and 4 days give a generation of 7 ± 5 days."""
    town = Scenario(
        days=len(_DAYS),
        population={"size": 100_000, "initial_infected": 50},
        contacts={"kind": "well_mixed"},
        disease={"model": "SEIR", "r0": 1.8, "latent_days": 3, "infectious_days": 4},
    )
    for _, run in run_ensemble(town, runs=30, seed=1, jobs=1).daily.groupby("run"):
        shares = run["susceptible"].rolling(2).mean().to_numpy()[1:] / 100_000
        true_r = 1.8 * by_week(shares) / 7
        cases = by_week(run["new_infections"].to_numpy()[1:])
        yield rt_scores(cases, true_r, 7, 5).assign(data="agents")


def sird_scores(totals: pd.DataFrame, origin: int, *, step: int, window: int) -> pd.Series:
    """Whether each report two weeks after the origin lies in its interval."""
    known = totals.loc[max(origin - 70, origin % step) : origin : step]
    fit = fit_sird(
        known["cases"],
        recovered=known["recovered"],
        deaths=known["dead"],
        kind="cumulative",
        window=window,
    )
    day = origin + _HORIZON_DAYS
    ahead = fit.forecast_intervals(int(day - fit.observed.index[-1])).loc[day]
    then = totals.loc[day]
    new = then - totals.loc[day - step]
    seen = {
        "active": then["cases"] - then["recovered"] - then["dead"],
        "recovered": then["recovered"],
        "dead": then["dead"],
        "new_cases": new["cases"],
        "new_deaths": new["dead"],
    }
    held = {name: ahead[f"{name}_low"] <= x <= ahead[f"{name}_high"] for name, x in seen.items()}
    width = (ahead["active_high"] - ahead["active_low"]) / 2 / ahead["active"]
    return pd.Series(held | {"active_margin": width}, dtype=float)


def simulated_totals(rng: np.random.Generator) -> Iterator[tuple[pd.DataFrame, int]]:
    """Constant rates, and counts with four times Poisson's variance added."""
    states = EffectiveSIRD(
        transmission_rate=2.3e-7, recovery_rate=0.044, death_rate=0.0006, healthy=5e5, infected=300
    ).solve(days=150)
    exact = states.assign(cases=states["infected"] + states["recovered"] + states["dead"])[[*_JHU]]
    flows = exact.diff().fillna(0)
    for origin in (42, 91, 126):
        for _ in range(70):
            drawn = pd.DataFrame(rng.poisson(rng.gamma(flows / 4, 4)), columns=flows.columns)
            yield exact.iloc[0] + drawn.cumsum(), origin


def jhu_totals() -> Iterator[tuple[pd.DataFrame, int]]:
    """Countries with 100,000 cases in 2020, most of them reported as recovered; every 45 days."""
    tables = {
        name: pd.read_csv(locate(dataset)).groupby("Country/Region").sum().filter(regex=r"\d")
        for name, dataset in _JHU.items()
    }
    cases, recovered = (tables[name]["12/31/20"] for name in ("cases", "recovered"))
    for country in cases.index[(cases > 1e5) & (recovered > cases / 2)]:
        totals = pd.DataFrame({name: t.loc[country].to_numpy()[:540] for name, t in tables.items()})
        for origin in range(130, 500, 45):
            yield totals.astype(float), origin


def show_sird(title: str, epidemics: list[tuple[pd.DataFrame, int]]) -> None:
    for period, step, window in (("days", 1, 30), ("weeks", 7, 42)):
        rows = []
        for totals, origin in epidemics:
            try:
                rows.append(sird_scores(totals, origin, step=step, window=window))
            except InputError:  # Such as a spell without recoveries.
                continue
        table = pd.DataFrame(rows)
        margin = table.pop("active_margin").median()
        print(f"{title}, {period}: {len(table)} forecasts, median margin of active {margin:.0%}")
        print(table.mean().round(2).to_dict())


def main() -> None:
    rng = np.random.default_rng(0)
    scores = pd.concat([*on_renewal_epidemics(rng), *on_agents()])
    print(scores.groupby("data").agg({"held": "mean", "bias": "mean", "error": "median"}).round(3))
    show_sird("Simulated", list(simulated_totals(rng)))
    show_sird("JHU", list(jhu_totals()))


if __name__ == "__main__":
    main()

"""Scores of the forecasts of each period, beside repeating the last.

    python -m benchmarks.period_forecasts [--influenza FOLDER]

Needs the data sets catalonia_2020, catalonia_counties, jhu_confirmed and jhu_deaths. FOLDER holds
weekly admissions from the CDC's FluSight hub: flu_as_known.csv.gz (as_of, date, location, value)
as they stood on each date, and flu_final.csv.gz (date, location, value).
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from aggregate import Reported, forecast_places, read_places
from aggregate.growth.forecasting.counts.backtest import backtest_periods
from aggregate.quantiles import weighted_interval_score
from aggregate.reported import as_reported
from aggregate.reported.places import as_places
from benchmarks.waves import catalan_waves, county_beds, is_for_tuning

_PERIODS = {"day": 14, "week": 4, "month": 3}
_COUNTRIES = 30


def hub_scores(quantiles: pd.DataFrame, final: pd.DataFrame) -> tuple[float, float]:
    """The mean weighted interval score and the 95% coverage, over all locations but the US."""
    targets = ["reference_date", "target_end_date", "location"]
    rows = quantiles[quantiles["location"] != "US"]
    table = rows.pivot(index=targets, columns="output_type_id", values="value")
    truth = final.set_index(["date", "location"])["value"]
    outcomes = truth.reindex(table.index.droplevel("reference_date")).to_numpy(float)
    known = ~np.isnan(outcomes)
    scores = weighted_interval_score(table.to_numpy(), outcomes)
    covered = (table[0.025] <= outcomes) & (outcomes <= table[0.975])
    return scores[known].mean(), covered[known].mean()


def read_influenza(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, dtype={"location": str}, parse_dates=["date"])


def influenza_as_known(folder: Path) -> None:
    path = folder / "flu_as_known.csv.gz"
    final = read_influenza(folder / "flu_final.csv.gz")
    together = []
    alone = []
    for day in read_influenza(path)["as_of"].unique():
        places = read_places(path, by="location", where={"as_of": day})
        together.append(forecast_places(places, periods=4).quantiles)
        alone += [forecast_places({name: places[name]}, periods=4).quantiles for name in places]
    for how, quantiles in {"together": together, "one at a time": alone}.items():
        score, coverage = hub_scores(pd.concat(quantiles), final)
        print(f"Influenza 2023-24 as known, {how}: WIS {score:.1f}, {coverage:.0%} inside")


def scored(places: dict[str, Reported], origins: pd.Index) -> pd.DataFrame:
    periods = _PERIODS[next(iter(places.values())).period]
    return backtest_periods(places, origins, periods=periods, level=0.95, label="").forecasts


def print_scores(title: str, forecasts: pd.DataFrame) -> None:
    """Each place's interval score is divided by that of repeating, so that all places count."""
    scores = forecasts.pivot_table("interval_score", index="location", columns="method")
    ratios = scores.rdiv(scores["forecast"], axis="index").drop(columns="forecast").mean()
    against = ", ".join(f"{ratio:.2f} of the {method}" for method, ratio in ratios.items())
    coverage = forecasts.loc[forecasts["method"] == "forecast", "covered"].mean()
    print(f"{title}, {len(scores)} places: {against}, {coverage:.0%} inside", flush=True)


def show(title: str, places: dict[str, Reported], origins: pd.Index) -> None:
    print_scores(f"{title}, together", scored(places, origins))
    alone = [scored({name: place}, origins) for name, place in places.items()]
    print_scores(f"{title}, one at a time", pd.concat(alone))


def summed(places: dict[str, Reported], frequency: str) -> dict[str, Reported]:
    """Daily counts as whole weeks ("W") or months ("ME")."""
    sums = {}
    for name, place in places.items():
        counts = place.series.diff() if place.kind == "cumulative" else place.series
        sums[name] = as_reported(counts.resample(frequency).sum().iloc[1:-1], "daily")
    return sums


@cache
def held_out_countries(dataset: str) -> dict[str, Reported]:
    """The largest of those that played no part in choosing the constants."""
    countries = read_places(dataset, by="Country/Region", sum_rows=True, end="2022-06-30")
    held_out = [name for name in countries if not is_for_tuning(name)]
    held_out.sort(key=lambda name: countries[name].series.max())
    return {name: countries[name] for name in held_out[-_COUNTRIES:]}


def simulated_seasons(seed: int) -> pd.DataFrame:
    """Three winters in 20 places. Each has its own size and timing, and up to two peaks."""
    random = np.random.default_rng(seed)
    weeks = np.arange(3 * 52)
    places = 20
    mean = np.ones((places, len(weeks)))
    for winter in range(3):
        first_peak = 52 * winter + random.uniform(22, 32)
        size = random.uniform(10, 20) * (winter + 1)
        peaks = [(first_peak, 1), (first_peak + random.uniform(5, 10), random.uniform(0, 1.3))]
        for peak, share in peaks:
            since = weeks - random.normal(peak, 1.5, (places, 1))
            mean += 2 * size * share / (np.exp(-0.45 * since) + np.exp(0.3 * since))
    mean *= random.lognormal(2.5, 1, (places, 1)) * random.lognormal(0, 0.1, mean.shape)
    ends = pd.date_range("2021-07-03", periods=len(weeks), freq="7D")
    return pd.DataFrame(random.poisson(mean).T, ends).add_prefix(f"{seed}.")


def cases(influenza: Path | None) -> Iterator[tuple[str, dict[str, Reported], pd.Index]]:
    if influenza:
        states = read_places(influenza / "flu_final.csv.gz", by="location")
        del states["US"]
        yield "Influenza 2022-23", states, pd.date_range("2022-10-08", "2023-04-15", freq="14D")
    for seed in range(3):
        seasons = simulated_seasons(seed)
        yield f"Simulated winter {seed}", as_places(seasons, "daily"), seasons.index[118:148:2]
    sundays = pd.date_range("2020-06-07", "2022-05-01", freq="56D")
    for dataset in ("jhu_confirmed", "jhu_deaths"):
        countries = held_out_countries(dataset)
        yield f"{dataset}, weeks", summed(countries, "W"), sundays
        # Every 57 days, so that the weekday changes.
        yield f"{dataset}, days", countries, pd.date_range("2020-06-07", "2022-05-01", freq="57D")
    months = pd.date_range("2020-09-30", "2022-01-31", freq="2ME")
    yield "jhu_deaths, months", summed(countries, "ME"), months
    counties = read_places(
        "catalonia_counties", by="NOM", column="CASOS_CONFIRMAT", sum_rows=True, kind="daily"
    )
    yield "Catalan counties, weeks", summed(counties, "W"), sundays[:10]
    catalonia = {name: wave.reported for name, wave in catalan_waves().items()}
    yield "Catalonia, days", catalonia, pd.date_range("2020-03-23", "2020-05-12")
    beds = {wave.reported.label: wave.reported for wave in county_beds(tuning=False)}
    yield "Beds in counties, days", beds, pd.date_range("2020-08-01", "2021-09-01", freq="30D")


def short_series() -> None:
    """As if each series had begun six weeks before its forecast."""
    forecasts = []
    for name, place in summed(held_out_countries("jhu_deaths"), "W").items():
        for origin in pd.date_range("2020-06-07", "2022-05-01", freq="56D"):
            short = replace(place, series=place.series.loc[origin - pd.Timedelta(weeks=5) :])
            forecasts.append(scored({name: short}, pd.Index([origin])))
    print_scores("jhu_deaths, six weeks only, one at a time", pd.concat(forecasts))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--influenza", type=Path, metavar="FOLDER")
    folder = parser.parse_args().influenza
    if folder:
        influenza_as_known(folder)
    for case in cases(folder):
        show(*case)
    short_series()

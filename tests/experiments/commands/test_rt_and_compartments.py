from pathlib import Path

import pandas as pd
import pytest

from aggregate import EffectiveSIRD


@pytest.fixture
def town(tmp_path):
    """An invented wave among 100,000 people, as totals."""
    states = EffectiveSIRD(
        transmission_rate=2.5e-6, recovery_rate=0.1, death_rate=0.005, healthy=1e5, infected=100
    ).solve(days=55)
    table = states.drop(columns="healthy").round().astype(int)
    table.insert(0, "total $cases$", table.sum(axis=1))
    table.index = pd.date_range("2021-03-01", periods=len(table), name="date")
    table.to_csv(tmp_path / "town.csv")
    return "town.csv", "--column", "total $cases$", "--recovered", "recovered", "--deaths", "dead"


def written():
    return {path.name for path in Path("out").rglob("*") if path.suffix in (".csv", ".png")}


def test_rt_of_the_boarding_school_falls_through_one(epitwin):
    options = ["--si-mean", 2, "--si-sd", 1, "--window", 3, "--out", "out", "--json"]
    summary = epitwin("rt", "boarding_school", "--method", "cori,growth", *options).json
    first, *_, last = summary["estimates"]
    assert list(first) == ["date", "value", "low", "high"]
    assert first["low"] > 1 > last["high"]
    assert list(summary["methods"]) == ["cori", "growth"]
    assert written() == {"rt.csv", "rt.png"}


def test_rt_by_all_methods_with_indicators_and_projection(epitwin, town):
    options = ["--method", "all", "--population", 1e5, "--project", 5, "--out", "out"]
    finished = epitwin("rt", *town, *options)
    assert finished.status == 0, finished.err
    assert "EPG" in finished.out
    table = pd.read_csv("out/rt.csv")
    assert list(table.method.unique()) == ["cori", "growth", "ratio", "sir", "deaths"]
    assert table[table.method == "sir"].value.iloc[0] == pytest.approx(0.25 / 0.105, rel=0.02)
    assert {"indicators.png", "rates.png", "projection.csv"} <= written()


def test_fit_sir_knows_the_boarding_school(epitwin):
    summary = epitwin("fit", "SIR", "boarding_school", "--out", "out", "--json").json
    assert round(summary["parameters"]["beta"]["value"], 3) == 1.669
    fit = pd.read_csv("out/fit.csv")
    assert summary["rmse"] == pytest.approx((((fit.observed - fit.fitted) ** 2).sum() / 12) ** 0.5)
    assert written() == {"fit.csv", "fit.png"}


def test_fit_sird_with_rolling_forecasts(epitwin, town):
    finished = epitwin("fit", "sird", *town, "--rolling", "--out", "out")
    assert "The model peaks on" in finished.out
    assert written() == {"fit.csv", "fit.png", "forecast.csv", "rolling.csv", "rolling.png"}
    assert pd.read_csv("out/rolling.csv").query("quantity == 'active'").error.abs().max() < 0.05


def test_fit_sird_from_active_cases_and_another_file(epitwin, town):
    table = pd.read_csv("town.csv")
    table[["date", "recovered"]].rename(columns={"recovered": "infected"}).to_csv(
        "r.csv", index=False
    )
    options = ["--kind", "level", "--recovered", "r.csv", "--deaths", "dead", "--json"]
    summary = epitwin("fit", "sird", "town.csv", "--column", "infected", *options).json
    assert summary["parameters"]["X"]["value"] == pytest.approx(1e5, rel=0.01)
    assert len(summary["forecast"]) == 15


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("fit sird boarding_school", "epitwin fit sir"),
        ("fit sir town.csv --column dead", "--population"),
        ("rt boarding_school --method sir", "--recovered"),
        ("rt boarding_school --project 5", "--recovered"),
        ("rt boarding_school --population 763", "is a level"),
        ("rt boarding_school --to 1978-01-24", "too short"),
        ("rt town.csv --column dead --recovered recoverd", "'recovered'"),
    ],
)
def test_refusals_write_nothing(epitwin, town, arguments, message):
    finished = epitwin(*arguments.split(), "--out", "out")
    assert finished.status == 2
    assert message in finished.err
    assert not Path("out").exists()


def test_rt_takes_imported_cases_by_week(epitwin):
    ends = pd.date_range("2024-01-07", periods=8, freq="W")
    pd.DataFrame({"date": ends, "new_cases": 210, "imported": 140}).to_csv("weeks.csv", index=False)
    command = ["rt", "weeks.csv", "--column", "new_cases", "--imported", "imported", "--json"]
    summary = epitwin(*command).json
    assert (summary["period"], len(summary["estimates"])) == ("week", 7)
    assert summary["estimates"][-1]["value"] == pytest.approx((1 + 70) / (0.2 + 210))

from pathlib import Path

import pandas as pd
import pytest

from aggregate import Gompertz


@pytest.fixture
def wave(epitwin):
    totals = Gompertz.from_peak(final_size=30_000, peak_day=20, rate=0.1)(range(50)).round()
    pd.DataFrame({"date": pd.date_range("2021-01-01", periods=50), "total": totals}).to_csv(
        "w.csv", index=False
    )
    return "w.csv"


def test_fit_gompertz(epitwin, wave):
    summary = epitwin("fit", "gompertz", wave, "--settling", "--out", "out", "--json").json
    assert summary["parameters"]["K"]["value"] == pytest.approx(30_000, rel=1e-4)
    assert summary["r_squared"] > 0.9999 > summary["rmse"]
    assert list(Path("out").glob("*.csv"))
    assert list(Path("out/figures").glob("*.png"))


def test_forecast_with_a_backtest(epitwin, wave):
    summary = epitwin(
        "forecast", wave, "--days", 3, "--backtest", "2021-01-25:2021-02-05", "--json"
    ).json
    assert [row["date"] for row in summary["forecast"]] == [
        "2021-02-20",
        "2021-02-21",
        "2021-02-22",
    ]
    assert [row["horizon"] for row in summary["backtest"]] == [1, 2, 3]
    assert [row["end"] for row in summary["periods"]] == [
        row["date"] for row in summary["forecast"]
    ]
    assert all(row["median_error"] < 0.01 and row["coverage"] == 1 for row in summary["backtest"])


@pytest.mark.parametrize("command", [["fit", "gompertz"], ["forecast"]])
def test_the_examples_run_offline_and_a_flat_file_is_refused(epitwin, command):
    assert epitwin(*command, "boarding_school", "--from", "1978-01-27").status == 0
    Path("flat.csv").write_text(
        "date,total\n" + "".join(f"2021-01-{day},0\n" for day in range(10, 30))
    )
    refused = epitwin(*command, "flat.csv", "--kind", "cumulative")
    assert refused.status == 2
    assert "zero" in refused.err


def test_forecast_by_place(epitwin):
    weeks = pd.date_range("2024-01-06", periods=8, freq="7D")
    counts = pd.DataFrame({"01": range(10, 90, 10), "NA": [3, 0, 2, 5, 1, 4, 6, 2]}, weeks)
    counts.rename_axis("date").melt(ignore_index=False, var_name="location").to_csv("in.csv")
    options = ["forecast", "in.csv", "--by", "location", "--periods", 2]
    summary = epitwin(*options, "--backtest", ":", "--out", "out", "--json").json
    assert [(row["location"], row["start"], row["end"]) for row in summary["periods"]] == [
        (location, *week)
        for location in ("01", "NA")
        for week in [("2024-02-25", "2024-03-02"), ("2024-03-03", "2024-03-09")]
    ]
    assert {row["method"] for row in summary["period_backtest"]} == {"forecast", "last period"}
    header, first, *others = Path("out/quantiles.csv").read_text().splitlines()
    assert header == (
        "reference_date,location,horizon,target_end_date,output_type,output_type_id,value"
    )
    assert first.startswith("2024-02-24,01,1,2024-03-02,quantile,0.01,")
    assert len(others) + 1 == 2 * 2 * 23
    assert "Leave out --method" in epitwin(*options, "--method", "plain").err

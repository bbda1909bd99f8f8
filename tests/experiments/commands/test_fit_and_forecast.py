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

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aggregate import backtest, forecast, read_reported
from aggregate.quantiles import weighted_interval_score


@pytest.mark.parametrize(
    ("column", "target", "recomputed"),
    [
        (
            "CASOS_CONFIRMAT",
            1.3,
            {"plain": (1.52, 2.65), "baseline": (0.45, 2.28), "anchored": (0.44, 1.03)},
        ),
        (
            "EXITUS",
            0.6,
            {"plain": (0.56, 0.79), "baseline": (0.40, 2.30), "anchored": (0.15, 0.46)},
        ),
    ],
)
def test_catalonias_backtest(shared, column, target, recomputed):
    path = shared("data/catalonia_2020.csv")
    series = read_reported(path, column=column, sum_rows=True, kind="daily", start="2020-03-09")
    past = backtest(
        series, first_origin="2020-03-23", last_origin="2020-05-12", methods=["recent", *recomputed]
    )
    errors = 100 * past.scores.set_index(["method", "horizon"])["median_error"]
    for method, values in recomputed.items():
        assert (errors[method, 1], errors[method, 5]) == pytest.approx(values, abs=0.0051)
    assert errors["recent", 5] <= target


def test_a_backtest_knows_nothing_after_its_origin():
    counts = pd.Series(np.random.default_rng(1).poisson(np.linspace(20, 200, 50)), dtype=float)
    revised = counts.copy()
    revised[36] = -900  # a correction, whose repair would change earlier days
    past = backtest(
        revised, kind="daily", first_origin=33, last_origin=33, days=2, methods="recent"
    )
    alone = forecast(counts[:34], kind="daily", days=2).table
    assert past.forecasts[["value", "low", "high"]].to_numpy() == pytest.approx(
        alone[["value", "low", "high"]].to_numpy()
    )


def test_exponential_growth_is_forecast_with_a_warning():
    ahead = forecast(pd.Series(100 * np.exp(0.15 * np.arange(30))), kind="cumulative")
    assert ahead.table["value"].iloc[-1] == pytest.approx(100 * np.exp(0.15 * 34), rel=0.05)
    assert any("K, t_peak and t_90 are not identified" in note for note in ahead.notes)


def test_the_interval_score_matches_its_definition():
    # Median 10, and the 80% interval from 6 to 12, missed by 3.
    score = weighted_interval_score(
        np.array([[6.0, 10, 12]]), np.array([15.0]), np.array([0.1, 0.5, 0.9])
    )
    assert score[0] == pytest.approx((0.5 * 5 + 0.1 * (6 + 2 / 0.2 * 3)) / 1.5)


@settings(max_examples=40)
@given(st.lists(st.integers(1, 10_000), min_size=8, max_size=40))
def test_a_forecast_total_never_falls_and_lies_within_its_interval(counts):
    table = forecast(pd.Series(counts), kind="daily").table
    assert (table["low"] >= sum(counts) * (1 - 1e-9)).all()
    assert ((table["low"] <= table["value"]) & (table["value"] <= table["high"])).all()
    assert (table["daily"] >= -1e-6).all()

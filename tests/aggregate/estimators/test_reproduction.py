import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aggregate import daily_sird, estimate_rt, r_from_growth, simulate_reports, sir_rates
from aggregate.estimators.lags import lag_weights
from aggregate.reported import read_reported
from scenario import InputError
from tests.z_scores import assert_near, share_error

METHODS = ["cori", "growth", "ratio", "sir", "deaths"]


def exponential(rate, days=70, start=1000):
    return pd.Series(start * np.exp(rate * np.arange(days)))


def estimate(cases, method, **options):
    removals = {"recovered": cases * 0.45, "deaths": cases * 0.05}
    return estimate_rt(cases, method=method, **{"kind": "daily"} | removals | options)


def test_cori_matches_epiestim(shared):
    reference = pd.read_csv(shared("reference/catalonia_rt_epiestim.csv"), index_col="date")
    cases = read_reported(
        shared("data/catalonia_2020.csv"), column="CASOS_CONFIRMAT", sum_rows=True, end="2020-06-30"
    )
    found = estimate_rt(cases, si_mean=4.7, si_sd=2.9).by_day()
    assert list(found.index.strftime("%Y-%m-%d")) == list(reference.index)
    np.testing.assert_allclose(found, reference[["mean", "q025", "q975"]], rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("region", "expected"),
    [("CT", {"2020-05-01": 0.556, "2020-05-07": 1.536}), ("MD", {"2020-05-01": 0.718})],
)
def test_spanish_regions(shared, region, expected):
    cases, recovered, deaths = (
        read_reported(shared("data/spain_regions.csv"), column=column, where={"CCAA": region})
        for column in ("PCR+", "Recuperados", "Fallecidos")
    )
    r = estimate_rt(cases, method="sir", recovered=recovered, deaths=deaths).by_day().value
    assert {day: round(r[day], 3) for day in expected} == expected


def test_singapore(shared):
    singapore = {"Country/Region": "Singapore"}
    cases, recovered, deaths = (
        read_reported(shared(f"data/jhu_{name}.csv"), where=singapore, end="2020-05-31")
        for name in ("confirmed", "recovered", "deaths")
    )
    rates = sir_rates(cases, recovered=recovered, deaths=deaths).table
    r = rates.reproduction_number["2020-04-01":"2020-05-10"]
    assert (round(r.max(), 1), r.idxmax()) == (28.2, pd.Timestamp("2020-04-21"))


@pytest.mark.parametrize("rate", [-0.05, 0, 0.1])
def test_each_method_on_an_exponential(rate):
    found = estimate(exponential(rate), "all", si_mean=5, si_sd=2.5)
    weights = lag_weights(4, 2.5, longest=200)
    expected = {
        "cori": 1 / (weights @ np.exp(-rate * np.arange(1, len(weights) + 1))),
        "growth": (1 + rate * 1.25) ** 4,
        "ratio": np.exp(5 * rate),
        "sir": 2,
        "deaths": 1 + 7 * np.expm1(rate),
    }
    values = {name: found.by_day(name).value[50] for name in found.methods}
    assert values == pytest.approx(expected, rel=2e-3)


def test_a_fixed_generation_time_and_an_impossible_decline():
    assert r_from_growth(0.2, generation_days=4, generation_sd_days=0) == pytest.approx(np.exp(0.8))
    assert r_from_growth(-5, generation_days=4, generation_sd_days=3) == 0


def test_sir_follows_the_true_r_of_a_daily_model():
    true = daily_sird(population=1e6, initial_infected=100, contacts=1)
    rates = sir_rates(true.infectious, recovered=true.recovered, deaths=true.dead, kind="level")
    expected = 0.154 * 14 * (true.susceptible / (1e6 - true.dead)).shift()
    found = rates.table.reproduction_number
    np.testing.assert_allclose(found, expected[found.index], rtol=0.01)


def test_the_projection_holds_the_last_rates():
    active = exponential(0.01, days=30)
    rates = sir_rates(active, recovered=(0.1 * active).cumsum(), kind="level")
    projection = rates.project(10)
    assert list(projection.index) == list(range(27, 37))
    np.testing.assert_allclose(projection, exponential(0.01)[27:37], rtol=1e-3)


@pytest.mark.parametrize("method", ["growth", "ratio", "sir", "deaths"])
def test_intervals_hold_under_overdispersion(method):
    rng, days = np.random.default_rng(1), 1500
    cases, recovered = (pd.Series(rng.poisson(rng.gamma(50, 6, days))) for _ in range(2))
    found = estimate_rt(cases, method=method, kind="daily", recovered=recovered).by_day()
    # Windows overlap, so there is about one independent estimate a week.
    held = (found.low < 1) & (found.high > 1)
    assert_near(held, 0.95, within=3, standard_error=share_error(0.95, days / 7))


def test_growth_is_blind_to_weekends():
    reports = simulate_reports(exponential(0.05), weekend_dip=0.6)
    r = estimate(reports, "growth").by_day().value[14:]
    np.testing.assert_allclose(r, r_from_growth(0.05, generation_days=4.7, generation_sd_days=2.9))


def test_days_without_removals_are_left_out_and_named():
    recovered = pd.Series([1] * 15 + [0] * 10 + [1] * 15)
    found = estimate_rt(recovered * 0 + 3, method="sir", kind="daily", recovered=recovered)
    assert not {18, 19, 20, 21} & set(found.by_day().index)
    assert any("undefined" in note and "day 18 to day 21" in note for note in found.notes)


def test_cori_does_not_pass_off_its_prior_as_an_estimate():
    found = estimate_rt(pd.Series([0] * 30 + [5] * 20), kind="daily")
    assert found.by_day().index[0] > 30


def test_all_skips_what_the_data_do_not_allow():
    found = estimate_rt(exponential(0.1, days=10), method="all", kind="daily")
    assert found.methods == ("cori",)
    assert any(note.startswith("No estimate by growth") for note in found.notes)
    assert "cori" in found._repr_html_()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("values", "message"),
    [([0] * 30, "zero throughout"), ([40] * 30, "flat"), ([1, 2, 4], "short")],
)
def test_series_that_say_nothing(method, values, message):
    with pytest.raises(InputError, match=message):
        estimate(pd.Series(values), method, kind="cumulative")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "cory"}, "Did you mean 'cori'"),
        ({"method": "sir"}, "--recovered"),
        ({"method": ["cori", "deaths"]}, "--deaths"),
        ({"method": "deaths", "window": 4}, "odd"),
        ({"si_mean": 5}, "both"),
        ({"si_mean": 1, "si_sd": 1}, "more than 1 day"),
        ({"level": 95}, "between 0 and 1"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        estimate_rt(exponential(0.1), kind="daily", **options)


@settings(max_examples=40)
@given(
    counts=st.lists(st.sampled_from([0, 0, 1, 3, 50, 1e6, -4, np.nan]), min_size=5, max_size=40),
    kind=st.sampled_from(["daily", "cumulative", "level"]),
)
def test_any_series_gives_ordered_intervals_or_a_clear_error(counts, kind):
    try:
        table = estimate(pd.Series(counts), "all", kind=kind).estimates
    except InputError:
        return
    assert ((table.low >= 0) & (table.low <= table.value) & (table.value <= table.high)).all()

"""Estimators on weekly and monthly counts, imported cases, and counts that are too few."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aggregate import (
    compress_time,
    estimate_rt,
    incidence_indicators,
    infections_from_deaths,
    read_reported,
    sir_rates,
)
from aggregate.estimators.reproduction.renewal import serial_weights
from scenario import InputError
from tests.z_scores import assert_near, assert_not_below, share_error

METHODS = ["cori", "growth", "ratio", "sir", "deaths"]


def exponential(rate, days=84, start=1000):
    return pd.Series(
        start * np.exp(rate * np.arange(days)), pd.date_range("2024-01-01", periods=days)
    )


def weekly(daily):
    return daily.resample("W").sum()


def estimate(cases, method, **options):
    removals = {"recovered": cases * 0.45, "deaths": cases * 0.05}
    return estimate_rt(cases, method=method, **{"kind": "daily"} | removals | options)


def has_note(found, *words):
    return any(all(word in note for word in words) for note in found.notes)


@pytest.mark.parametrize("rate", [-0.03, 0.1])
@pytest.mark.parametrize("method", METHODS)
def test_weeks_give_the_r_of_their_days(method, rate):
    cases = exponential(rate, start=10_000)
    found = estimate(weekly(cases), method)
    assert found.period == "week"
    assert set(found.by_day().index) <= set(weekly(cases).index)
    expected = estimate(cases, method).by_day().value["2024-02-25"]
    assert found.by_day().value["2024-02-25"] == pytest.approx(expected, rel=1e-4)


def test_weekly_growth_of_a_tenth_a_day():
    ends = pd.date_range("2024-01-07", periods=8, freq="W")
    cases = pd.Series([192, 387, 782, 1574, 3170, 6384, 12856, 25888], ends)
    assert estimate_rt(cases, kind="daily").by_day().value.iloc[-1].round(2) == 1.54


def test_months_of_unequal_length_give_the_r_of_their_days_or_are_refused():
    cases = exponential(0.01, days=366)
    months = cases.resample("ME").sum()
    slow = {"kind": "daily", "si_mean": 15, "si_sd": 9}
    expected = estimate_rt(cases, **slow).by_day().value.iloc[-1]
    for method in ("cori", "growth"):
        found = estimate_rt(months, method=method, **slow).by_day().value.iloc[3:]
        np.testing.assert_allclose(found, expected, rtol=1e-3)
    for method in ("cori", "ratio"):
        with pytest.raises(InputError, match=r"monthly counts.*--method growth"):
            estimate_rt(months, kind="daily", method=method)
    assert has_note(estimate_rt(months, kind="daily", method="growth"), "a mean over 2 months")


@pytest.mark.parametrize("noise", [0, 0.15])
def test_weekly_intervals_hold_the_r_of_a_renewal_epidemic(noise):
    rng = np.random.default_rng(1)
    weights = serial_weights(4.7, 2.9, longest=40)[1:]
    # R is constant within each week, so that a week has one true value.
    true_r = np.exp(0.25 * np.cos(np.arange(24) / 3))
    held = []
    errors = []
    for _ in range(12):
        cases = [30] * len(weights)
        for r in true_r.repeat(7):
            cases.append(rng.poisson(r * weights @ cases[: -len(weights) - 1 : -1]))
        counts = np.reshape(cases[len(weights) :], (-1, 7)).sum(axis=1)
        counts = counts * np.exp(rng.normal(0, noise, len(counts)))
        found = estimate_rt(pd.Series(counts, np.arange(24) * 7), kind="daily").by_day().loc[21:]
        truth = true_r[found.index // 7]
        held += list((found.low < truth) & (truth < found.high))
        errors.append(np.log(found.value / truth).mean())
    assert_not_below(held, 0.95, within=3, standard_error=share_error(0.95, len(held)))
    assert np.mean(held) < 1
    assert_near(errors, 0)


@pytest.mark.parametrize("kind", ["daily", "cumulative"])
@pytest.mark.parametrize("method", METHODS)
def test_a_missing_week_is_not_taken_as_data(method, kind):
    cases = weekly(exponential(0.05))
    cases = cases.cumsum() if kind == "cumulative" else cases
    whole = estimate(cases, method, kind=kind).by_day().value
    found = estimate(cases.drop(pd.Timestamp("2024-02-11")), method, kind=kind)
    kept = found.by_day().value
    assert pd.Timestamp("2024-02-11") not in kept.index
    np.testing.assert_allclose(kept, whole[kept.index], rtol=0.005)
    assert has_note(found, "for want of a report", "2024-02-")


def test_daily_cases_with_weekly_removals_are_taken_by_week():
    cases = exponential(0.05)
    found = estimate_rt(cases, kind="daily", method="sir", recovered=weekly(cases) / 2).by_day()
    assert (found.index.day_name() == "Sunday").all()
    np.testing.assert_allclose(found.value, 2)
    with pytest.raises(InputError, match="same periods"):
        sir_rates(weekly(cases), kind="daily", recovered=cases.resample("W-SAT").sum() / 2)


def test_weekly_sir_rates_and_their_projection():
    active = exponential(0.05)
    rates = sir_rates(active[6::7], recovered=2 * active[6::7], kind="level")
    # The recovered rise by 2 · 0.05 of the active a day.
    np.testing.assert_allclose(
        rates.table[["transmission_rate", "removal_rate"]], [[0.15, 0.1]] * 11
    )
    pd.testing.assert_series_equal(
        rates.project(7), exponential(0.05, days=91)[84:], check_names=False, check_freq=False
    )


def test_weekly_indicators_are_those_of_the_days():
    cases = exponential(0.05)
    by_week, by_day = (
        incidence_indicators(series, population=1e6, kind="daily").table
        for series in (weekly(cases), cases)
    )
    assert len(by_week) == 12
    columns = ["rho7", "ia14", "epg"]
    np.testing.assert_allclose(
        by_week.loc["2024-02-25", columns], by_day.loc["2024-02-25", columns]
    )


def test_weekly_deaths_give_no_steps_in_the_infections():
    deaths = exponential(0.05, start=20)
    found = infections_from_deaths(weekly(deaths), kind="daily").table
    np.testing.assert_allclose(found.reproduction_number, 1 + 7 * np.expm1(0.05), rtol=1e-6)
    np.testing.assert_allclose(compress_time(weekly(deaths), factor=1, kind="daily"), deaths)


@pytest.mark.parametrize("by_period", [pd.Series.copy, weekly])
@pytest.mark.parametrize("method", ["cori", "growth", "ratio", "sir"])
def test_imported_cases_infect_but_were_not_infected_here(method, by_period):
    cases = by_period(exponential(0.03))
    everyone = estimate(cases, method).by_day().value
    local = estimate(cases, method, imported=cases * 2 / 3).by_day().value
    np.testing.assert_allclose(local, everyone / 3, rtol=1e-3)


def test_cases_that_leave_the_imported_out_are_refused():
    local = pd.Series([10] * 70)
    imported = pd.Series([20] * 70)
    with pytest.raises(InputError, match="must include the imported"):
        estimate_rt(local, imported=imported, kind="daily")
    found = estimate_rt(local + imported, imported=imported, kind="daily")
    assert found.by_day().value.iloc[-1] == pytest.approx((1 + 70) / (0.2 + 210))


def test_no_local_cases_after_many_imported_ones_show_a_low_r():
    cases = pd.Series([20] * 40)
    assert estimate_rt(cases, imported=cases, kind="daily").by_day().high.iloc[-1] < 0.03


@pytest.mark.parametrize("method", METHODS)
def test_days_with_too_few_counts_have_no_estimate_and_are_named(method):
    rng = np.random.default_rng(1)
    cases = pd.Series(rng.poisson(np.r_[np.full(40, 0.5), np.full(40, 8), np.full(60, 0.4)]))
    found = estimate_rt(
        cases, kind="daily", method=method, recovered=cases[::-1].set_axis(cases.index)
    )
    days = found.by_day().index
    assert 35 < days[0] < 70 < days[-1] < 105
    assert has_note(found, f"{method}: undefined, for want of counts", f"to day {days[0] - 1}")
    assert has_note(found, f"the latest estimate by {method} is that of day {days[-1]}")


def test_a_longer_window_is_the_cure_for_few_counts():
    cases = pd.Series([1] * 60)
    with pytest.raises(InputError, match=r"too few counts.*longer --window"):
        estimate_rt(cases, kind="daily")
    found = estimate_rt(cases, kind="daily", window=21).by_day()
    assert found.value.iloc[-1] == pytest.approx((1 + 21) / (0.2 + 21))


def test_singapores_few_deaths_give_no_wild_r(shared):
    deaths = read_reported(shared("data/jhu_deaths.csv"), where={"Country/Region": "Singapore"})
    found = estimate_rt(deaths).by_day()
    # There were 29 deaths in all of 2020.
    assert found.index[0].year == 2021
    assert found.value.between(1 / 3, 3).all()


def test_growth_too_fast_for_daily_steps_is_noted():
    options = {"kind": "daily", "si_mean": 6.667, "si_sd": 6.667, "method": ["cori", "growth"]}
    # The start of an SIR epidemic with R0 6.33, whose infectious stay lasts 6.667 days.
    fast = estimate_rt(exponential(0.799, days=15, start=146), **options)
    assert fast.by_day("cori").value.iloc[-1] == pytest.approx(8.90, abs=0.005)
    assert fast.by_day("growth").value.iloc[-1] == pytest.approx(6.33, abs=0.005)
    assert has_note(fast, "too fast for daily steps", "--method growth")
    assert not has_note(estimate_rt(exponential(0.2, days=30), **options), "too fast")


@settings(max_examples=15)
@given(
    counts=st.lists(st.sampled_from([0, 0, 1, 30, 50, 1e6, -4, np.nan]), min_size=3, max_size=14),
    kind=st.sampled_from(["daily", "cumulative", "level"]),
    frequency=st.sampled_from(["W", "ME"]),
)
def test_any_periods_give_ordered_intervals_or_a_clear_error(counts, kind, frequency):
    cases = pd.Series(counts, pd.date_range("2024-01-01", periods=len(counts), freq=frequency))
    try:
        table = estimate(cases, "all", kind=kind, si_mean=8, si_sd=4).estimates
    except InputError:
        return
    assert ((table.low >= 0) & (table.low <= table.value) & (table.value <= table.high)).all()


def test_a_fall_in_the_last_days_comes_with_a_warning():
    cases = pd.Series([1000] * 32 + [600, 200, 10], pd.date_range("2024-01-01", periods=35))
    assert has_note(estimate_rt(cases, kind="daily"), "incomplete", "--to 2024-02-01")
    found = estimate_rt(cases[:"2024-02-01"], kind="daily").by_day()
    assert found.value.iloc[-1] == pytest.approx(1, abs=0.001)

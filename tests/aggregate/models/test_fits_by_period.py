"""Fits to weekly and monthly counts, and the intervals of SIRD forecasts."""

import numpy as np
import pandas as pd
import pytest

from aggregate import (
    EffectiveSIRD,
    Gompertz,
    KermackMcKendrick,
    fit_gompertz,
    fit_gompertz_pieces,
    fit_sir,
    fit_sird,
    gompertz_settling,
    read_reported,
    rolling_sird_forecasts,
)
from scenario import InputError
from tests.z_scores import assert_not_below, share_error

ZERO = pd.Timestamp("2023-12-31")
DATES = pd.date_range(ZERO, periods=367)
WAVE = Gompertz.from_peak(final_size=50_000, peak_day=90, rate=0.025)
RATES = {"b": 0.05, "c": 0.002, "X": 5e5}
SIRD = EffectiveSIRD(
    transmission_rate=0.1 / 5e5, recovery_rate=0.05, death_rate=0.002, healthy=5e5, infected=500
).solve(days=366)
TOTALS = pd.DataFrame(
    {
        "cases": SIRD.infected + SIRD.recovered + SIRD.dead,
        "recovered": SIRD.recovered,
        "deaths": SIRD.dead,
    }
).set_axis(DATES)


def counts(totals, frequency):
    """From totals by day, of which the first ends a week and a month."""
    ends = pd.date_range(ZERO, DATES[-1], freq=frequency)
    return pd.Series(np.asarray(totals), DATES)[ends].diff().iloc[1:]


def without_one(series):
    return series.drop(series.index[len(series) // 3])


def values(fit, names):
    return {name: fit.parameters[name].value for name in names}


@pytest.mark.parametrize("frequency", ["W", "ME"])
def test_gompertz_matches_the_counts_that_were_reported(frequency):
    observed = without_one(counts(WAVE(range(367)), frequency))
    fit = fit_gompertz(observed, kind="daily", daily=True, day_zero=ZERO, start=ZERO)
    expected = {"K": 50_000, "t_peak": 90, "r": 0.025}
    assert values(fit, expected) == pytest.approx(expected, rel=1e-6)
    assert list(fit.observed.index) == list(observed.index)
    np.testing.assert_allclose(fit.predict_counts().value, observed, rtol=1e-5)


@pytest.mark.parametrize("daily", [False, True])
def test_robust_gompertz_intervals_hold_with_few_weeks(daily):
    rng, trials = np.random.default_rng(1), 50
    expected = counts(WAVE(range(367)), "W")[:30]
    held = []
    for _ in range(trials):
        observed = expected * rng.gamma(100, 1 / 100, len(expected))
        size = fit_gompertz(observed, kind="daily", daily=daily, intervals="robust").parameters["K"]
        held.append(size.low < 50_000 < size.high)
    assert_not_below(held, 0.95, within=3, standard_error=share_error(0.95, trials))


def test_a_split_within_a_week_leaves_that_week_out():
    totals = WAVE(range(367)) * np.where(DATES >= "2024-05-01", 2, 1)
    pieces = fit_gompertz_pieces(
        counts(totals, "W"), kind="daily", daily=True, splits=["2024-05-01"]
    )
    assert [fit.parameters["K"].value for fit in pieces] == pytest.approx([50_000, 100_000])


def test_settling_and_smoothing_go_by_week():
    observed = counts(WAVE(range(367)), "W")[:16]
    table = gompertz_settling(observed, kind="daily", daily=True)
    assert set(table.date) <= set(observed.index)
    assert table.query("parameter == 'K'").value.iloc[-1] == pytest.approx(50_000)
    smoothed = fit_gompertz(observed, kind="daily", daily=True, smooth=21).observed
    assert smoothed["2024-03-03"] == pytest.approx(observed["2024-02-25":"2024-03-10"].mean())
    with pytest.raises(InputError, match="odd number of weeks, such as --smooth 21"):
        fit_gompertz(observed, kind="daily", smooth=14)


@pytest.mark.parametrize(("kind", "frequency"), [("daily", "W"), ("daily", "ME"), ("level", "W")])
def test_sir_matches_sums_and_levels(kind, frequency):
    true = KermackMcKendrick(transmission_rate=0.12, recovery_rate=0.07).solve(
        population=1e5, initial_infected=50, days=366
    )
    if kind == "level":
        observed = true.infectious.set_axis(DATES)[7::7]
    else:
        observed = counts(-true.susceptible, frequency)
    fit = fit_sir(without_one(observed), kind=kind, population=1e5)
    expected = {"beta": 0.12, "gamma": 0.07}
    assert values(fit, expected) == pytest.approx(expected, rel=1e-3)
    assert len(fit.curves) == len(observed) - 1
    if kind == "daily":
        assert (fit.day_zero, round(fit.initial_infected)) == (ZERO, 50)


def test_four_weeks_are_four_values_not_28():
    with pytest.raises(InputError, match="needs 5 weeks, and has 4"):
        fit_sir(counts(WAVE(range(367)), "W")[:4], kind="daily", population=1e5)


@pytest.mark.parametrize("frequency", ["W", "ME"])
def test_sird_recovers_its_rates_from_totals_with_a_gap(frequency):
    table = without_one(TOTALS.asfreq(frequency))
    fit = fit_sird(**table, kind="cumulative")
    assert values(fit, RATES) == pytest.approx(RATES, rel=0.01)
    assert list(fit.observed.index) == list(table.index)


def test_weekly_sird_forecasts_go_by_week():
    table = TOTALS[:127:7]
    ahead = fit_sird(**table, kind="cumulative").forecast_intervals(15)
    np.testing.assert_allclose(ahead.new_cases, TOTALS.cases[126:148:7].diff()[1:], rtol=0.002)
    past = rolling_sird_forecasts(**table[:10], kind="cumulative", window=42, days=14)
    assert list(past.median_errors.index) == [7, 14]
    assert past.median_errors.to_numpy().max() < 0.002
    with pytest.raises(InputError, match=r"needs 5 weeks\. Set it to 35"):
        rolling_sird_forecasts(**table, kind="cumulative", window=21)


@pytest.mark.parametrize(("step", "wandering"), [(1, 0), (7, 0.03)])
def test_sird_forecast_intervals_hold_the_counts_to_come(step, wandering):
    """An epidemic of whole cases, whose transmission may take a random walk."""
    rng, trials = np.random.default_rng(1), 20
    held = []
    margins = []
    for _ in range(trials):
        rows = [np.array([2000.0, 0, 0])]
        for factor in np.exp(rng.normal(0, wandering, 56).cumsum()):
            cases, recovered, deaths = rows[-1]
            rates = np.array([0.07 * factor * (1 - cases / 5e5), 0.05, 0.002])
            rows.append(rows[-1] + rng.poisson(rates * (cases - recovered - deaths)))
        table = pd.DataFrame(rows, columns=TOTALS.columns)[::step]
        ahead = fit_sird(**table.loc[:42], kind="cumulative").forecast_intervals(14).loc[56]
        new = table.diff().loc[56]
        active = table.cases[56] - table.recovered[56] - table.deaths[56]
        seen = {"active": active, "new_cases": new.cases, "new_deaths": new.deaths}
        held.append(
            [ahead[f"{name}_low"] <= x <= ahead[f"{name}_high"] for name, x in seen.items()]
        )
        margins.append((ahead.active_high - ahead.active_low) / 2 / active)
    assert_not_below(held, 0.95, within=3, standard_error=share_error(0.95, trials))
    if not wandering:
        # Chance alone moves 4,000 active cases by about ±5% in two weeks.
        assert np.median(margins) < 3 * 0.05


def test_the_built_in_example_gives_the_rates_that_it_was_simulated_with():
    cases, recovered, deaths = (
        read_reported("simulated_sird", column=f"total_{name}")
        for name in ("cases", "recovered", "deaths")
    )
    found = fit_sird(cases, recovered=recovered, deaths=deaths).parameters
    for name, true in {"r0": 2, "b": 0.098, "c": 0.002, "X": 49_960}.items():
        assert found[name].low < true < found[name].high

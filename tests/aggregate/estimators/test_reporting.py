import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aggregate import simulate_reports
from scenario import InputError
from tests.z_scores import assert_near


def pulse(size=1000, days=400):
    return pd.Series([size] + [0] * days)


@given(mean=st.floats(0, 15), spread=st.floats(0, 1))
def test_a_delay_keeps_the_total_and_has_its_mean(mean, spread):
    reports = simulate_reports(pulse(1), delay_days=mean, delay_sd_days=mean * spread)
    assert reports.sum() == pytest.approx(1, abs=1e-8)
    assert reports @ reports.index == pytest.approx(mean, abs=1e-6)


def test_a_delay_has_its_variance_plus_that_of_rounding_to_days():
    reports = simulate_reports(pulse(1), delay_days=10, delay_sd_days=4)
    assert reports @ (reports.index - 10) ** 2 == pytest.approx(16 + 1 / 6, abs=1e-3)


def test_weekend_reports_come_on_monday():
    from_friday = pd.Series(100, pd.date_range("2020-03-06", periods=5))
    assert simulate_reports(from_friday, weekend_dip=0.4).tolist() == [100, 60, 60, 180, 100]
    numbered = simulate_reports(pd.Series([100] * 3), weekend_dip=0.4, first_weekday=4)
    assert numbered.tolist() == [100, 60, 60]


def test_delay_and_share_go_by_the_day_of_the_event():
    reports = simulate_reports(
        pd.Series([10, 10, 10, 0, 0], index=range(5, 10)),
        delay_days=lambda day: day - 5,
        reported_share=lambda day: 0.5 if day == 6 else 1,
    )
    assert reports.tolist() == [10, 0, 5, 0, 10]


def test_draws_scatter_binomially_about_the_expected_counts():
    options = {"delay_days": 3, "delay_sd_days": 2, "reported_share": 0.6, "weekend_dip": 0.5}
    events, runs, rng = pulse(days=9), 300, np.random.default_rng(1)
    expected = simulate_reports(events, **options).to_numpy()
    draws = np.array([simulate_reports(events, seed=rng, **options) for _ in range(runs)])
    variance = expected * (1 - expected / 1000)
    assert draws.dtype.kind == "i"
    assert_near(draws, expected, standard_error=np.sqrt(variance / runs))
    squares = (draws - draws.mean(axis=0)) ** 2
    assert_near(squares, variance, standard_error=variance * np.sqrt(2 / runs), what="variance")


@given(counts=st.lists(st.integers(0, 10**6), min_size=1, max_size=20), seed=st.integers(0, 99))
def test_every_event_is_reported_once_and_never_early(counts, seed):
    events = pd.Series(counts + [0] * 100)
    options = {"delay_days": 4, "delay_sd_days": 2, "weekend_dip": 0.3, "seed": seed}
    reports = simulate_reports(events, **options)
    assert reports.sum() == events.sum()
    assert (reports.cumsum() <= events.cumsum()).all()
    assert reports.equals(simulate_reports(events, **options))


@pytest.mark.parametrize(
    ("events", "options", "message"),
    [
        (pd.Series([1, -2]), {}, "day 1"),
        (pd.Series([1, None, 2]), {}, "day 1"),
        (pd.Series([1, 2], [0, 5]), {}, "day 5"),
        (pulse(), {"reported_share": 1.5}, "reported_share is 1.5"),
        (pulse(), {"seed": -1}, "seed is -1"),
        (pulse().to_frame("cases"), {"delay_days": {"case": 1}}, "Did you mean 'cases'"),
    ],
)
def test_refusals(events, options, message):
    with pytest.raises(InputError, match=message):
        simulate_reports(events, **options)

import numpy as np
import pandas as pd
import pytest

from aggregate import apparent_rates, delay_bias, simulate_reports, sir_rates
from scenario import InputError


def test_constant_delays_follow_the_closed_forms():
    b, gamma, p, q, delta, s = 0.3, 0.1, 5, 20, 0.2, np.arange(61)
    seen = apparent_rates(
        transmission_rate=b, removal_rate=gamma, case_delay_days=p, removal_delay_days=q
    )
    share = (b * np.exp(-delta * p) - gamma * np.exp(-delta * q)) / delta
    active = 1 - share + share * np.exp(delta * s)
    np.testing.assert_allclose(seen.active, active)
    np.testing.assert_allclose(seen.transmission_rate, b * np.exp(delta * (s - p)) / active)
    np.testing.assert_allclose(seen.removal_rate, gamma * np.exp(delta * (s - q)) / active)
    np.testing.assert_allclose(seen.reproduction_number, 3 * np.exp(3))


def test_without_growth_nothing_is_distorted():
    seen = apparent_rates(transmission_rate=0.1, removal_rate=0.1, removal_delay_days=15)
    np.testing.assert_allclose(seen, [[1, 0.1, 0.1, 1]] * 61)


def test_a_lengthening_delay_slows_the_reports():
    seen = apparent_rates(
        transmission_rate=0.3, removal_rate=0.1, case_delay_days=lambda day: day / 4, days=10
    )
    expected = 0.3 * 0.75 * np.exp(0.2 * 0.75 * seen.index) / seen.active
    np.testing.assert_allclose(seen.transmission_rate, expected, rtol=1e-6)
    with pytest.raises(InputError, match="more than a day a day"):
        apparent_rates(transmission_rate=0.3, removal_rate=0.1, case_delay_days=lambda day: 2 * day)


def test_the_formula_foretells_what_the_sir_method_makes_of_late_reports():
    active = pd.Series(100 * np.exp(0.2 * np.arange(50)))
    events = pd.DataFrame({"cases": 0.3 * active, "removals": 0.1 * active})
    reports = simulate_reports(events, delay_days={"cases": 5, "removals": 20})
    rates = sir_rates(reports.cases, recovered=reports.removals, kind="daily").table
    bias = delay_bias(0.2, case_delay_days=5, removal_delay_days=20)
    assert round(bias) == 20
    assert rates.reproduction_number[40] == pytest.approx(3 * bias)


def test_a_wider_case_definition_lifts_r_above_one():
    active = pd.Series(1e5 * np.exp(-0.04 * np.arange(60)))
    cases = simulate_reports(0.06 * active, reported_share=lambda day: 0.3 if day < 40 else 1)
    removals = simulate_reports(0.1 * active, reported_share=0.3)
    r = sir_rates(cases, recovered=removals, kind="daily").table.reproduction_number
    assert (r[30], r[45]) == pytest.approx((0.6, 2))

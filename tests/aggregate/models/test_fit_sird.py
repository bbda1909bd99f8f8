import math

import numpy as np
import pandas as pd
import pytest

from aggregate import EffectiveSIRD, fit_sird, rolling_sird_forecasts
from scenario import InputError
from tests.z_scores import assert_not_below, share_error

TRUE = {"alpha": 0.0707292, "a": 2.31729e-7, "b": 0.0444937, "c": 0.00064153, "X": 5e5}
ROSARIO = EffectiveSIRD(
    transmission_rate=TRUE["a"],
    recovery_rate=TRUE["b"],
    death_rate=TRUE["c"],
    healthy=TRUE["X"],
    infected=300,
).solve(days=130)


def totals(days, rng=None):
    """Cumulative cases, recoveries and deaths; with `rng`, each day's count is overdispersed."""
    states = ROSARIO.iloc[:days]
    table = states.assign(cases=states.infected + states.recovered + states.dead)
    table = table[["cases", "recovered", "dead"]]
    if rng:
        flows = table.diff().fillna(0)
        table = table.iloc[0] + (flows * 0 + rng.poisson(rng.gamma(flows / 4, 4))).cumsum()
    return {
        "cases": table.cases,
        "recovered": table.recovered,
        "deaths": table.dead,
        "kind": "cumulative",
    }


def values(fit):
    return {name: fit.parameters[name].value for name in TRUE}


@pytest.mark.parametrize("days", [30, 90, 130])
def test_likelihood_recovers_exact_data(days):
    fit = fit_sird(**totals(days))
    assert values(fit) == pytest.approx(TRUE, rel=0.005)
    assert fit.r_squared > 0.9999
    assert fit.identified == (days > 30)


def test_stages_recover_the_rates_and_bracket_the_population_from_30_days():
    fit = fit_sird(**totals(30), method="staged")
    for name in ("alpha", "b", "c"):
        assert fit.parameters[name].value == pytest.approx(TRUE[name], rel=0.02)
    found = values(fit)
    assert found["a"] == pytest.approx((found["alpha"] + found["b"] + found["c"]) / found["X"])
    assert fit.parameters["X"].low < TRUE["X"] < fit.parameters["X"].high == math.inf
    assert any("X is not identified" in note for note in fit.notes)


def test_shooting_minimises_the_errors_of_the_last_day():
    fit = fit_sird(**totals(30), method="staged")

    def miss(factor):
        changed = vars(fit.model) | {
            "healthy": fit.model.healthy * factor,
            "transmission_rate": fit.model.transmission_rate / factor,
        }
        end = EffectiveSIRD(**changed).solve(days=29).iloc[-1]
        return (end / ROSARIO.loc[29] - 1).drop("healthy").abs().sum()

    assert miss(1) < min(miss(0.95), miss(1.05))


@pytest.mark.parametrize("days", [30, 90])
def test_intervals_hold_the_parameters_of_noisy_data(days):
    rng, trials = np.random.default_rng(1), 40
    fits = [fit_sird(**totals(days, rng)).parameters for _ in range(trials)]
    for name, true in TRUE.items():
        held = [fit[name].low <= true <= fit[name].high for fit in fits]
        assert_not_below(
            held,
            0.95,
            within=3,
            standard_error=share_error(0.95, trials),
            what=f"coverage of {name}",
        )
    if days == 90:
        assert all(fit["X"].high < 1.5 * fit["X"].low for fit in fits)


def test_quickening_growth_has_no_limit():
    cases = pd.Series(100 * np.exp(0.05 * np.arange(30) + 0.002 * np.arange(30) ** 2))
    fit = fit_sird(cases, recovered=cases / 5, kind="cumulative")
    assert fit.parameters["X"].value == math.inf
    assert fit.forecast(5).active.is_monotonic_increasing


def test_a_window_forecasts_the_days_after_it():
    forecast = fit_sird(**totals(100), window=30).forecast(15)
    np.testing.assert_allclose(forecast.active, ROSARIO.infected.loc[100:114], rtol=0.002)
    assert list(forecast.index) == list(range(100, 115))


def test_rolling_forecasts_by_likelihood_miss_by_under_a_tenth_and_less_than_the_stages():
    data = totals(75, np.random.default_rng(1))
    past, staged = (
        rolling_sird_forecasts(**data, method=name) for name in ("likelihood", "staged")
    )
    assert past.forecasts.origin.unique().tolist() == list(range(29, 60, 5))
    assert past.median_errors.active[15] < min(0.1, staged.median_errors.active[15])


def test_rolling_forecasts_do_not_see_a_later_revision():
    sound, revised = totals(50), totals(50)
    revised["cases"] = revised["cases"].where(revised["cases"].index < 40, lambda c: 0.7 * c)
    first, second = (rolling_sird_forecasts(**data).forecasts for data in (sound, revised))
    pd.testing.assert_series_equal(first.value, second.value)
    assert not first.observed.equals(second.observed)


RISING = pd.Series(np.arange(20.0) ** 2 + 5)


@pytest.mark.parametrize(
    ("cases", "recovered", "message"),
    [
        (RISING * 0, RISING * 0, "zero throughout"),
        (RISING * 0 + 50, RISING * 0 + 5, "flat"),
        (RISING[:4], RISING[:4] / 2, "too short"),
        (RISING, RISING * 0, "Nobody recovers"),
        (RISING, RISING * 2, "no active cases"),
        (RISING, None, "--recovered"),
        (RISING, RISING.set_axis(range(50, 70)), "no day in common"),
        (RISING, RISING.set_axis(pd.date_range("2020-01-01", periods=20)), "both go by date"),
    ],
)
def test_refusals(cases, recovered, message):
    with pytest.raises(InputError, match=message):
        fit_sird(cases, recovered=recovered, kind="cumulative")

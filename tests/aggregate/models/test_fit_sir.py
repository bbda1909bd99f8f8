import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aggregate import KermackMcKendrick, fit_sir
from aggregate.reported import read_reported
from scenario import InputError
from tests.z_scores import assert_not_below, share_error


def wave(beta, gamma, days):
    model = KermackMcKendrick(transmission_rate=beta, recovery_rate=gamma)
    return model.solve(population=1e5, initial_infected=50, days=days).iloc[1:]


def test_boarding_school():
    fit = fit_sir(read_reported("boarding_school"), population=763, initial_infected=1)
    assert fit.parameters["beta"].value == pytest.approx(1.669, abs=5e-4)
    assert fit.parameters["gamma"].value == pytest.approx(0.4435, abs=1e-4)
    assert fit.day_zero == pd.Timestamp("1978-01-21")
    assert fit.identified
    assert fit.attack_rate > 0.95
    assert "beta" in fit._repr_html_()


@settings(max_examples=10)
@given(r0=st.floats(1.3, 10), gamma=st.floats(0.05, 0.5), daily=st.booleans())
def test_exact_curves_need_no_starting_values(r0, gamma, daily):
    curves = wave(r0 * gamma, gamma, days=int(14 / (gamma * (r0 - 1))) + 10)
    series, kind = (curves.new_infections, "daily") if daily else (curves.infectious, "level")
    found = fit_sir(series, population=1e5, kind=kind).parameters
    values = [found[name].value for name in ("r0", "gamma", "initial_infected")]
    assert values == pytest.approx([r0, gamma, 50], rel=0.01)


@pytest.mark.parametrize("kind", ["level", "cumulative"])
def test_intervals_hold_the_parameters_of_noisy_data(kind):
    rng, curves, trials = np.random.default_rng(1), wave(0.5, 0.2, 60), 20
    hits = []
    for _ in range(trials):
        mean = curves.infectious if kind == "level" else curves.new_infections
        noisy = pd.Series(rng.poisson(mean * rng.gamma(400, 1 / 400, len(mean))))
        fit = fit_sir(noisy if kind == "level" else noisy.cumsum(), population=1e5, kind=kind)
        r0 = fit.parameters["r0"]
        hits.append(r0.low < 2.5 < r0.high)
        assert r0.high / r0.low < 2
    assert_not_below(hits, 0.95, within=3, standard_error=share_error(0.95, trials))


def test_early_growth_does_not_identify_the_rates():
    noisy = np.random.default_rng(1).poisson(20 * np.exp(0.15 * np.arange(20)))
    fit = fit_sir(pd.Series(noisy), population=1e8, kind="level")
    assert not fit.identified
    assert any("not identified" in note for note in fit.notes)
    assert fit.r_squared > 0.95


@pytest.mark.parametrize(
    ("values", "kind", "message"),
    [
        ([0] * 20, "daily", "zero throughout"),
        ([7] * 20, "level", "flat"),
        ([7] * 20, "cumulative", "flat"),
        ([1, 2, 4], "daily", "too short"),
        ([0] * 20 + [1, 2], "daily", "too short"),
        ([1, 20, 400, 8000, 500], "level", "more than the population"),
    ],
)
def test_refusals(values, kind, message):
    with pytest.raises(InputError, match=message):
        fit_sir(pd.Series(values), population=1000, kind=kind)

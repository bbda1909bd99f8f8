from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aggregate import EffectiveSIRD, parabolic_dip
from scenario import InputError

A = 2.31729e-7
ROSARIO = EffectiveSIRD(
    transmission_rate=A, recovery_rate=0.0444937, death_rate=0.00064153, healthy=5e5, infected=300
)


def test_rosario_peak():
    peak = ROSARIO.peak
    assert round(peak.day, 1) == 111.3
    assert (peak.infected, peak.recovered) == pytest.approx((121_897, 181_017), abs=1)
    assert ROSARIO.solve().infected.idxmax() == 111


def test_the_last_eigenvalue_is_the_growth_rate_and_turns_at_the_threshold():
    assert ROSARIO.eigenvalues() == pytest.approx((0, 0, 0.0707292), abs=1e-7)
    assert ROSARIO.eigenvalues(ROSARIO.threshold)[-1] == pytest.approx(0, abs=1e-15)
    below = replace(ROSARIO, healthy=0.99 * ROSARIO.threshold)
    assert below.peak.day == 0
    assert below.solve().infected.is_monotonic_decreasing


@settings(max_examples=25)
@given(
    r0=st.floats(0.3, 8),
    b=st.floats(0.05, 0.5),
    c=st.floats(0, 0.1),
    infected=st.floats(1, 1e4),
    recovered=st.floats(0, 1e5),
)
def test_closed_forms_and_one_equation_agree_with_all_four(r0, b, c, infected, recovered):
    model = EffectiveSIRD(
        transmission_rate=r0 * (b + c) / 1e5,
        recovery_rate=b,
        death_rate=c,
        healthy=1e5 + recovered,
        infected=infected,
        recovered=recovered,
        dead=7,
    )
    full = model.solve(days=150)
    np.testing.assert_allclose(model.solve_reduced(days=150), full, atol=0.05)
    np.testing.assert_allclose(model.given_recovered(full.recovered), full, atol=0.05)
    assert full.infected.max() <= model.peak.infected * (1 + 1e-6)
    assert abs(full.infected.idxmax() - min(model.peak.day, 150)) <= 1


def test_final_state():
    assert ROSARIO.final_state == pytest.approx(
        ROSARIO.solve(days=2000).iloc[-1].to_dict(), abs=0.01
    )


def test_isolation_delays_the_peak_by_the_growth_that_it_takes_away():
    dip = parabolic_dip(A)
    assert [dip(day) / A for day in (44, 45, 48.75, 52.5, 60)] == pytest.approx(
        [1, 1, 0.75, 2 / 3, 1]
    )
    small = replace(ROSARIO, infected=1e-3)
    dipped = replace(small, transmission_rate=dip).solve().infected[70]
    # The parabola takes away two thirds of its depth times its width.
    lost = A * 5e5 * (2 / 3) * (1 / 3) * 15
    assert dipped / small.solve().infected[70] == pytest.approx(np.exp(-lost), rel=1e-5)
    assert replace(ROSARIO, transmission_rate=dip).solve().infected.idxmax() > 111


def test_a_pause_postpones_the_deaths_and_a_raised_rate_hastens_them():
    def solved(rate):
        return replace(ROSARIO, transmission_rate=rate).solve(days=600)

    plain = solved(A)
    paused = solved(lambda day: 0 if 45 <= day < 60 else A)
    raised = solved(lambda day: A if day < 31 else 1.5 * A)
    assert raised.infected.idxmax() < plain.infected.idxmax() < paused.infected.idxmax() - 15
    assert paused.dead[600] == pytest.approx(plain.dead[600], rel=0.01)
    assert plain.dead[600] < raised.dead[600] < 1.1 * plain.dead[600]


def test_refusals():
    with pytest.raises(InputError, match="constant rates"):
        _ = replace(ROSARIO, transmission_rate=parabolic_dip(A)).peak
    with pytest.raises(InputError, match="end after"):
        parabolic_dip(A, start=10, end=10)

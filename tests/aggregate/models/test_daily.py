import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aggregate import daily_sird
from scenario import InputError


def switch(before, after):
    return lambda day: before if day < 20 else after


@pytest.mark.parametrize(
    ("denominator", "peak", "day", "never_infected"),
    [("living", 544_058, 58, 29_230), ("everyone", 542_421, 57, 31_273)],
)
def test_published_peak_and_survivors(denominator, peak, day, never_infected):
    curves = daily_sird(denominator=denominator)
    assert curves.new_infections.idxmax() == day
    assert curves.new_infections.max() == pytest.approx(peak, abs=1)
    assert curves.susceptible[100] == pytest.approx(never_infected, abs=1)


def test_published_burden():
    curves = daily_sird()
    assert 3.7e6 < curves.infectious.max() < 4e6
    assert round(curves.dead[90], -4) == 160_000


def test_a_lockdown_cuts_cases_the_same_day():
    new = daily_sird(
        contacts=switch(2.5, 1.5),
        infection_probability=switch(0.154, 0.03),
        fatality=switch(0.0236, 0.015),
    ).new_infections
    assert new.idxmax() == 19
    assert round(new.max(), -1) == 50
    assert new[20] < new[19] / 5


@given(
    contacts=st.floats(0, 100),
    stay=st.floats(1, 30),
    fatality=st.floats(0, 1),
    initial=st.integers(0, 1000),
    denominator=st.sampled_from(["living", "everyone"]),
)
def test_nobody_is_lost_or_negative(contacts, stay, fatality, initial, denominator):
    curves = daily_sird(
        population=1000,
        initial_infected=initial,
        contacts=contacts,
        illness_days=stay,
        fatality=fatality,
        denominator=denominator,
    )
    np.testing.assert_allclose(curves.iloc[:, :4].sum(axis=1), 1000)
    assert curves.min().min() >= -1e-9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fatality": 2}, "fatality is 2, but must be a share"),
        ({"contacts": lambda day: 5 - day}, "contacts is -1 on day 6"),
        ({"contacts": "many"}, "contacts is 'many'"),
        ({"denominator": "livin"}, "Did you mean 'living'"),
        ({"days": 10**9}, "days is 1000000000"),
        ({"population": 5, "initial_infected": 6}, "more than the population"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        daily_sird(**options)

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aggregate import SI, SIS, DiekmannHeesterbeek, Hethcote, Hospital, KermackMcKendrick
from scenario import InputError
from scenario.basics.timeline import Timeline


def changing_population(**changes):
    rates = {"transmission_rate": 0.5, "recovery_rate": 0.1, "birth_rate": 0.03}
    return DiekmannHeesterbeek(**rates | {"death_rate": 0.025, "immune_share": 0.9} | changes)


def test_si_is_logistic():
    curves = SI(transmission_rate=0.4).solve(population=1000, initial_infected=1, days=40)
    np.testing.assert_allclose(
        curves.infectious, 1000 / (1 + 999 * np.exp(-0.4 * curves.index)), 1e-6
    )


def test_sir_gives_the_well_mixed_reference():
    model = KermackMcKendrick(transmission_rate=2.5 / 7, recovery_rate=1 / 7)
    shares = model.solve(population=50_000, initial_infected=100) / 50_000
    assert round(1 - shares.susceptible.iloc[-1], 4) == 0.8929
    assert round(shares.infectious.max(), 4) == 0.2342
    np.testing.assert_allclose(shares.new_infections[1:], -np.diff(shares.susceptible), atol=1e-9)


@pytest.mark.parametrize(
    ("model", "r0"),
    [
        (SI(transmission_rate=0.3), np.inf),
        (SIS(transmission_rate=0.3, recovery_rate=0.1), 3),
        (SIS(transmission_rate=0.05, recovery_rate=0.1), 0.5),
        (KermackMcKendrick(transmission_rate=0.3, recovery_rate=0.2), 1.5),
        (Hethcote(transmission_rate=0.5, recovery_rate=0.1, death_rate=0.025), 4),
        (Hethcote(transmission_rate=0.5, recovery_rate=0.25, death_rate=0), 2),
        (changing_population(), 4),
        (changing_population(immune_share=0.5, birth_rate=0.05), 4),
        (changing_population(transmission_rate=0.125, death_rate=0), 1.25),
        (Hospital(), 2.5),
    ],
)
def test_r0_and_the_equilibrium_that_the_equations_reach(model, r0):
    last = model.solve(population=1e9, initial_infected=10, days=1000).iloc[-1]
    last = last.drop("new_infections")
    assert model.r0 == pytest.approx(r0)
    assert model.equilibrium == pytest.approx((last / last.sum()).to_dict(), abs=1e-5)


def test_a_lethal_disease_turns_growth_into_decline():
    def final_population(immune_share):
        return changing_population(immune_share=immune_share).solve(days=600).iloc[-1, :3].sum()

    assert final_population(0.2) < 0.01
    healthy = changing_population(transmission_rate=0).solve(initial_infected=0, days=100)
    assert healthy.susceptible[100] == pytest.approx(np.exp((0.03 - 0.025) * 100))


def test_hospital_defaults_follow_the_course_of_illness():
    curves = Hospital().solve(population=1e6, initial_infected=1, days=900)
    infections = curves.new_infections.sum()
    admissions = 0.05 * (infections + 1)
    assert curves.latent.sum() / infections == pytest.approx(5, rel=1e-4)
    assert curves.infectious.sum() / infections == pytest.approx(7, rel=1e-4)
    assert curves.ward.sum() / admissions == pytest.approx(10, rel=1e-4)
    assert curves.icu.sum() / 14 / admissions == pytest.approx(0.25, rel=1e-4)


def test_quarantine_shields_its_share():
    model = Hospital(quarantine_rate=0.3, release_rate=0.1)
    last = model.solve(initial_infected=1e-6).iloc[-1]
    assert last.quarantined == pytest.approx(0.75, abs=1e-4)
    with pytest.raises(InputError, match="quarantine_rate"):
        _ = model.equilibrium


@pytest.mark.parametrize(
    "burst",
    [Timeline((100, 101), ((0,), (2,), (0,))), lambda day: 2 if 100 <= day < 101 else 0],
)
def test_a_one_day_burst_is_not_stepped_over(burst):
    model = SI(transmission_rate=burst)
    infectious = model.solve(initial_infected=0.01, days=200).infectious
    assert infectious[200] == pytest.approx(1 / (1 + 99 * np.exp(-2)))
    assert model.at(100).transmission_rate == 2


@settings(max_examples=20)
@given(rates=st.lists(st.floats(0, 3), min_size=12, max_size=12))
def test_the_hospital_keeps_everyone(rates):
    model = Hospital(**dict(zip(vars(Hospital()), rates, strict=True)))
    people = model.solve(population=1000, days=30).drop(columns="new_infections")
    np.testing.assert_allclose(people.sum(axis=1), 1000, rtol=1e-6)


def test_bad_rates_are_refused():
    with pytest.raises(InputError, match="recovery_rate is -1"):
        SIS(transmission_rate=1, recovery_rate=-1)
    with pytest.raises(InputError, match="immune_share is 2"):
        changing_population(immune_share=2)

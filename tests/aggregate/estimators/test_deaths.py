import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aggregate import daily_sird, infections_from_deaths, mask_factor
from aggregate.reported import read_reported
from scenario import InputError

CATALANS = 7_727_000


@pytest.fixture(scope="module")
def catalonia(shared):
    path = shared("data/catalonia_2021.csv")
    return read_reported(path, column="EXITUS", sum_rows=True, end="2021-02-14")


def epidemic(contacts):
    model = {"population": 1e6, "initial_infected": 100, "illness_days": 7, "fatality": 0.01}
    return daily_sird(contacts=contacts, denominator="everyone", days=150, **model)


def implied(curves):
    """The deaths of a step are those of the cases at its start."""
    deaths = curves.new_deaths.shift(-1).dropna()
    return infections_from_deaths(deaths, kind="daily", window=1)


def test_deaths_give_back_the_infections_behind_them():
    true = epidemic(2)
    table = implied(true).table
    np.testing.assert_allclose(table.infectious, true.infectious[:149])
    np.testing.assert_allclose(table.new_infections, true.new_infections[1:150])
    np.testing.assert_allclose(
        table.reproduction_number, 2 * 0.154 * 7 * true.susceptible[:149] / 1e6
    )


def test_a_replay_without_masks_is_the_epidemic_that_had_none():
    def coverage(day):
        return min(day / 60, 0.4)

    masked = epidemic(lambda day: 2 * mask_factor(coverage(day - 1)))
    replay = implied(masked).without_masks(population=1e6, coverage=coverage)
    np.testing.assert_allclose(replay.infectious, epidemic(2).infectious[:149], rtol=1e-7)


def test_vaccinating_at_the_start_leaves_that_many_fewer_susceptible():
    replay = implied(epidemic(2)).replay(population=1e6, vaccinated=0.5, efficacy=0.6)
    left = 0.7 * (1e6 - 100) + 100
    same = daily_sird(
        population=left,
        initial_infected=100,
        contacts=2 * left / 1e6,
        illness_days=7,
        denominator="everyone",
        days=148,
    )
    np.testing.assert_allclose(replay.infectious, same.infectious, rtol=1e-7)


@settings(max_examples=30)
@given(deaths=st.lists(st.sampled_from([0, 0, 0, 1, 9]), min_size=10, max_size=40).filter(any))
def test_a_replay_with_no_change_changes_nothing(deaths):
    found = infections_from_deaths(pd.Series(deaths), kind="daily", window=3)
    columns = ["infectious", "new_infections", "new_deaths"]
    np.testing.assert_allclose(
        found.replay(population=1e6)[columns], found.table[columns], atol=1e-6
    )


def test_catalonia_without_masks(catalonia):
    found = infections_from_deaths(catalonia)
    replay = found.without_masks(population=CATALANS, coverage=lambda day: 0.95 * min(day / 81, 1))
    assert catalonia.series.sum() == 20_437
    assert (found.table.new_infections < 0).sum() == 6
    assert any("negative on 6 days" in note for note in found.notes)
    assert round(replay.total_infections["2020-08-01"] / CATALANS, 3) == 0.977
    assert round(replay.total_deaths.iloc[-1], -2) == 75_500


def test_catalan_campaigns_all_cut_cases_with_little_between_them(catalonia):
    found = infections_from_deaths(catalonia)
    dates = {"start": "2020-12-27", "end": "2021-02-14"}
    none, half, sixty, seventy = (
        found.with_campaign(population=CATALANS, coverage=share, **dates).new_infections[-7:].mean()
        for share in (0, 0.5, 0.6, 0.7)
    )
    assert none / 2 > half > sixty > seventy
    assert half - seventy < (none - half) / 4


def test_refusals():
    found = implied(epidemic(2))
    with pytest.raises(InputError, match="more infections than the population"):
        found.replay(population=1000)
    with pytest.raises(InputError, match="end after"):
        found.with_campaign(population=1e6, coverage=0.5, start=9, end=3)
    with pytest.raises(InputError, match="zero throughout"):
        infections_from_deaths(pd.Series([0] * 20), kind="daily")

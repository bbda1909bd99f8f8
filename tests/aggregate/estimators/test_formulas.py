import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aggregate
from aggregate.reported import read_reported
from aggregate.solver import solve_ode
from scenario import InputError


@pytest.mark.parametrize(
    ("r0", "efficacy", "coverage"),
    [(3.28, 1, 0.695), (2, 1, 0.5), (4, 1, 0.75), (4, 0.6, 1.25), (0.8, 1, 0), (0, 1, 0)],
)
def test_herd_immunity(r0, efficacy, coverage):
    assert round(aggregate.herd_immunity_coverage(r0, efficacy=efficacy), 3) == coverage


def test_mask_factors():
    assert round(aggregate.mask_factor(0.95), 4) == 0.0697
    assert round(aggregate.mask_factor(0.5), 3) == 0.446
    assert aggregate.mask_factor(0.5, wearers="fixed") == pytest.approx(0.5175)


def test_types_of_mask_add_up():
    passages = {"outward_passage": [0.5, 0.1], "inward_passage": [0.8, 0.2]}
    assert aggregate.mask_factor([0.2, 0.3], **passages) == pytest.approx(0.63 * 0.72)
    with pytest.raises(InputError, match="more than everyone"):
        aggregate.mask_factor([0.8, 0.3], **passages)
    with pytest.raises(InputError, match="one value a type"):
        aggregate.mask_factor(0.5, **passages)


def test_the_final_size_with_fixed_wearers_is_that_of_two_groups():
    def derivative(_, state):
        susceptible, infectious = state.reshape(2, 2)
        new = 4 * susceptible * [0.7, 1] * (infectious @ [0.05, 1])
        return np.r_[-new, new - infectious]

    end = solve_ode(derivative, [0.5, 0.5, 0, 1e-9], [0, 200])[-1]
    found = aggregate.final_size_with_masks(4, coverage=0.5, wearers="fixed")
    assert found == pytest.approx(1 - end[:2].sum(), abs=1e-6)
    averaged = aggregate.final_size_with_masks(4, coverage=0.5)
    assert averaged == pytest.approx(1 - np.exp(-4 * 0.44625 * averaged))


def test_case_against_infection_fatality():
    spain = {"deaths": 27_133, "cases": 240_660}
    assert round(aggregate.case_fatality(**spain), 4) == 0.1127
    assert round(aggregate.infections_per_case(**spain), 2) == 11.27
    with pytest.raises(InputError, match="more deaths"):
        aggregate.case_fatality(deaths=5, cases=2)


@given(counts=st.lists(st.integers(1, 1000), min_size=1, max_size=50), factor=st.floats(1, 10))
def test_compression_keeps_the_total(counts, factor):
    faster = aggregate.compress_time(pd.Series(counts), factor=factor, kind="daily")
    assert faster.sum() == pytest.approx(sum(counts))
    assert faster.max() <= factor * max(counts) * (1 + 1e-9)


def test_compression_by_three_nearly_triples_the_peak():
    wave = pd.Series(1000 * np.exp(-(((np.arange(90) - 30) / 12) ** 2)))
    faster = aggregate.compress_time(wave, factor=3, kind="daily")
    assert 2900 < faster.max() < 3000
    assert faster.idxmax() == 10


def test_indicators_follow_their_definitions(shared):
    cases = read_reported(
        shared("data/catalonia_2020.csv"), column="CASOS_CONFIRMAT", sum_rows=True
    )
    n = cases.series
    rho = ((n + n.shift(1) + n.shift(2)) / (n.shift(5) + n.shift(6) + n.shift(7))).shift(-1)
    rho7, ia14 = rho.rolling(7, center=True).mean(), n.rolling(14).sum() / 77.27
    table = aggregate.incidence_indicators(cases, population=7_727_000).table
    np.testing.assert_allclose(
        table[["rho", "rho7", "ia14", "epg"]].T, [rho, rho7, ia14, rho7 * ia14]
    )


def test_indicators_after_days_without_cases_are_undefined_not_infinite():
    table = aggregate.incidence_indicators(pd.Series([0] * 10 + [2] * 20), kind="daily").table
    assert table.rho.first_valid_index() == 14
    assert list(table) == ["cases", "rho", "rho7"]

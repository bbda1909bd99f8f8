"""The statistical assertions fail when they should, and say by how much."""

import numpy as np
import pytest

from tests.z_scores import assert_apart, assert_near, assert_not_below

SAMPLE = [9, 11]  # Its mean is 10, with a standard error of 1.


def test_a_failure_gives_the_mean_the_expected_value_the_standard_error_and_z():
    assert_near(SAMPLE, 6.1)
    with pytest.raises(AssertionError, match=r"mean = 10, expected = 5, .* error = 1, z = \+5\.00"):
        assert_near(SAMPLE, 5)


def test_the_failing_column_is_named():
    with pytest.raises(AssertionError, match=r"^mean of column 1 = 2, .* z = -6\.00"):
        assert_near([[1, 2]], [1, 5], standard_error=0.5)


def test_apart_is_the_opposite_of_near():
    assert_apart(SAMPLE, 5)
    with pytest.raises(AssertionError, match=r"z = \+3\.00"):
        assert_apart(SAMPLE, 7)


def test_not_below_looks_at_one_side():
    assert_not_below(SAMPLE, 0)
    with pytest.raises(AssertionError, match=r"z = -5\.00"):
        assert_not_below(SAMPLE, 15)


def test_a_sample_without_spread_must_be_exact():
    assert_near([3, 3], 3)
    with pytest.raises(AssertionError, match=r"z = -inf"):
        assert_near([3, 3], 3.001)


@pytest.mark.parametrize("check", [assert_near, assert_apart, assert_not_below])
def test_nan_never_passes(check):
    with pytest.raises(AssertionError, match=r"z = \+nan"):
        check([1, np.nan], 1)

"""Assertions on the mean of a random sample, with tolerances in standard errors.

A failure gives the z-score, (mean − expected) / standard error, which tells bad luck (just past
the limit) from a fault (far past it).

In all of them, `sample` has one row for each independent draw, and each of its columns is checked.
The standard error of the mean is estimated from the sample, unless theory gives `standard_error`.
"""

import numpy as np

__tracebackhide__ = True  # pytest then points at the line of the test.


def assert_near(sample, expected, *, within=4, standard_error=None, what="mean"):
    """The mean is at most `within` standard errors from `expected`."""
    _assert_z(
        lambda z: abs(z) <= within, f"|z| <= {within}", sample, expected, standard_error, what
    )


def assert_apart(sample, expected, *, beyond=4, standard_error=None, what="mean"):
    """The mean is more than `beyond` standard errors from `expected`, so a test has power."""
    _assert_z(lambda z: abs(z) > beyond, f"|z| > {beyond}", sample, expected, standard_error, what)


def assert_not_below(sample, expected, *, within=4, standard_error=None, what="mean"):
    """The mean is above `expected`, or at most `within` standard errors below it."""
    _assert_z(lambda z: z >= -within, f"z >= -{within}", sample, expected, standard_error, what)


def share_error(chance, trials):
    """The standard error of the share of successes in independent trials."""
    return np.sqrt(chance * (1 - chance) / trials)


def _assert_z(accepts, requirement, sample, expected, standard_error, what):
    sample = np.atleast_1d(np.asarray(sample, dtype=float))
    if standard_error is None:
        standard_error = sample.std(axis=0, ddof=1) / np.sqrt(len(sample))
    columns = np.broadcast(sample.mean(axis=0), expected, standard_error)
    failures = []
    for column, (mean, target, error) in enumerate(columns):
        z = _z_score(mean, target, error)
        if not accepts(z):  # No requirement accepts NaN.
            name = what if columns.size == 1 else f"{what} of column {column}"
            failures.append(
                f"{name} = {mean:.6g}, expected = {target:.6g}, standard error = {error:.3g}, "
                f"z = {z:+.2f}; the test needs {requirement}"
            )
    if failures:
        raise AssertionError("\n".join(failures))


def _z_score(mean, expected, standard_error):
    if mean == expected:  # Also for a sample without any spread.
        return 0.0
    with np.errstate(divide="ignore"):
        return (mean - expected) / standard_error

"""Paired intervals, measured by resampling one large ensemble."""

from dataclasses import replace

import numpy as np
import pytest

import experiments
from experiments.analysis.pairs import TakeOffs, mean_difference
from scenario import Scenario

ONE_CASE = Scenario(population={"size": 500, "initial_infected": 1}, disease={"r0": 2.5}, days=120)


def compared(a, changes, runs):
    return experiments.compare(a, a.with_changes(changes), runs=runs, jobs=1)


def warns(comparison):
    return any("Rare pairs decide" in note for note in comparison.summary["notes"])


@pytest.fixture(scope="module")
def many_pairs():
    return compared(ONE_CASE, {"masks.0.coverage": 0.03}, 1500)


@pytest.mark.parametrize("runs", [20, 50, 200])
def test_the_interval_holds_the_mean_that_rare_pairs_decide(many_pairs, runs):
    a, b = (each.counts.final.total_infections for each in (many_pairs.a, many_pairs.b))
    both = [TakeOffs.of(many_pairs.a, many_pairs.b), TakeOffs.of(many_pairs.b, many_pairs.a)]
    held = []
    for chosen in np.random.default_rng(0).integers(len(a), size=(400, runs)):
        theirs = [replace(t, major=t.major[chosen], led_early=t.led_early[chosen]) for t in both]
        found = mean_difference(a[chosen], b[chosen], *theirs).estimate
        held.append(found.low <= (a - b).mean() <= found.high)
    assert np.mean(held) >= 0.9


def test_few_runs_are_warned_of_and_many_are_not(many_pairs):
    assert warns(compared(ONE_CASE, {"masks.0.coverage": 0.03}, 20))
    assert not warns(many_pairs)


def test_swapping_the_scenarios_mirrors_the_interval():
    masked = ONE_CASE.with_changes({"masks.0.coverage": 0.03})
    forth, back = (
        experiments.compare(*pair, runs=20, jobs=1).averted
        for pair in [(ONE_CASE, masked), (masked, ONE_CASE)]
    )
    assert forth["high"].tolist() == pytest.approx((-back["low"]).tolist())


@pytest.mark.parametrize(
    ("initial", "changes"),
    [
        (20, {"masks.0.coverage": 0.03}),
        (1, {"masks.0.coverage": 0.9}),
        (1, {"masks.0.coverage": {"steps": [[100, 0.03]]}}),
        (1, {}),
    ],
    ids=["many cases", "a large change", "a late change", "no change"],
)
def test_ordinary_comparisons_have_no_warning(initial, changes):
    a = ONE_CASE.with_changes({"population.initial_infected": initial})
    assert compared(a, changes, 40).summary["notes"] == []


def test_it_is_said_when_no_run_took_off_though_one_could():
    barely = ONE_CASE.with_changes({"disease.r0": 1.01, "population.size": 100_000})
    (note,) = compared(barely, {"masks.0.coverage": 0.03}, 3).summary["notes"]
    assert note.startswith("No run took off")

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from abm.ensembles.alignment import crossing_day, shifted
from abm.world import World
from aggregate.twins.mass_action import mass_action
from scenario import Scenario
from scenario.counts import Counts

SCENARIO = Scenario(
    days=150,
    population={"size": 10_000, "initial_infected": 5},
    disease={"r0": 3, "infectious_days": 3},
)
EPIDEMIC = Counts(mass_action(SCENARIO, World.build(SCENARIO).setting).counts.to_numpy())
INFECTIOUS = SCENARIO.disease.graph.members("infectious")
shifts = settings(max_examples=40, deadline=None, derandomize=True)


@shifts
@given(st.floats(-20, 5))
def test_a_shift_moves_the_crossing_and_keeps_the_shape(days):
    moved = shifted(EPIDEMIC, days, holds_its_end=True)
    crossings = [crossing_day(each.total_infections, 5000) for each in (EPIDEMIC, moved)]
    assert crossings[0] - crossings[1] == pytest.approx(days, abs=0.03)
    assert (np.diff(moved.total_infections) >= 0).all()
    back = shifted(moved, -days, holds_its_end=True)
    peaks = [each.people_in(INFECTIOUS).max() for each in (EPIDEMIC, back)]
    assert peaks[1] == pytest.approx(peaks[0], rel=0.01)


@shifts
@given(st.floats(0.01, 20))
def test_a_run_that_goes_on_has_no_data_past_its_end(days):
    totals = shifted(EPIDEMIC, days, holds_its_end=False).total_infections
    assert np.isnan(totals).sum() == np.ceil(days - 1e-9)

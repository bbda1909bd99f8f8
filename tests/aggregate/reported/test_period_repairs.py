"""Repairs of weeks and months, and the warnings of counts that look incomplete."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aggregate.reported import read_reported, repair

NAN = np.nan
WEEKEND = np.resize([1.2, 1.2, 1.1, 1.1, 1.1, 0.4, 0.05], 42)


def every(frequency, values):
    return pd.Series(values, pd.date_range("2023-01-01", periods=len(values), freq=frequency))


def notes_of(series, kind="daily"):
    return " ".join(repair(series, kind).notes)


@pytest.mark.parametrize(("frequency", "period"), [("W", "week"), ("ME", "month")])
@pytest.mark.parametrize(
    ("kind", "values", "counts", "note"),
    [
        ("daily", [40, 50, NAN, 70, 80], [40, 50, 60, 70, 80], "missing in the {}"),
        ("daily", [40, 50, NAN, 110, 60], [40, 50, 55, 55, 60], "spread evenly back"),
        ("daily", [40, 50, 0, 70, 80], [40, 50, 60, 70, 80], "Zero in the {}"),
        ("daily", [4, 5, 0, 7, 8], [4, 5, 0, 7, 8], ""),
        ("daily", [40, 40, 40, -40, 40], [20, 20, 20, 20, 40], "a negative {}"),
        ("daily", [40, 50, 900, 45, 40], [40, 50, 900, 45, 40], "definition in the {}"),
        ("daily", [400, 410, 9, 420, 400], [400, 410, 9, 420, 400], "Nearly empty"),
        ("daily", [400, 410, 420, 400, 90], [400, 410, 420, 400, 90], "last {} looks incomplete"),
        ("cumulative", [40, 90, 90, 210, 280], [50, 60, 60, 70], "Nothing new in the {}"),
        ("cumulative", [10, 50, 90, 130, 30, 70], [40, 40, 40, 30, 40], "begins again"),
        ("level", [40, 50, NAN, 70], [40, 50, 60, 70], "missing in the {}"),
    ],
)
def test_defects_are_mended_and_worded_in_periods(frequency, period, kind, values, counts, note):
    repaired = repair(every(frequency, values), kind)
    assert repaired.by_period["value"].tolist() == pytest.approx(counts)
    assert note.format(period) in " ".join(repaired.notes[1:])
    assert " day" not in " ".join(repaired.notes[1:])


def test_a_week_that_was_filled_in_is_not_reported():
    repaired = repair(every("W", [40, NAN, 50, 0, 60, 55]), "daily")
    assert repaired.by_period["is_reported"].tolist() == [True, False, True, False, True, True]


def test_a_weekly_backlog_is_shared_among_its_days():
    backlogs = repair(every("W", [40, 40, 740, 40, 40]), "daily").backlogs
    assert backlogs.tolist() == [100] * 7


@settings(max_examples=40)
@given(
    st.lists(st.one_of(st.integers(-50, 500), st.sampled_from([0, NAN])), min_size=2, max_size=20),
    st.sampled_from(["W", "ME"]),
    st.sampled_from(["daily", "cumulative"]),
)
def test_the_days_of_any_series_add_up_to_its_periods(values, frequency, kind):
    repaired = repair(every(frequency, [1, *values]).astype(float), kind)
    assert (repaired.daily >= 0).all()
    for end, period in repaired.by_period.iterrows():
        assert repaired.daily[period["start"] : end].sum() == pytest.approx(period["value"])


def test_leaving_out_the_incomplete_days_as_advised_leaves_a_sound_series():
    path = Path(__file__).parents[2] / "fixtures" / "series" / "incomplete_end.csv"
    warning = read_reported(path).repaired().notes[-1]
    assert "last days look incomplete" in warning
    assert "--to 2024-02-01." in warning
    cut = read_reported(path, end="2024-02-01").repaired()
    assert (set(cut.daily), cut.notes[1:]) == ({1000}, ())


@pytest.mark.parametrize("growth", [-0.05, 0, 0.08])
@pytest.mark.parametrize(
    "shares", [[0.3], [0.9, 0.8, 0.65, 0.45, 0.2], [0.02] * 3, [0.5, 0.25, 0.12], [0.03] * 8]
)
def test_late_reports_are_noticed_whatever_the_trend_and_weekday(growth, shares):
    means = 5000 * np.exp(growth * np.arange(38)) * WEEKEND[:38]
    means[-len(shares) :] *= shares
    counts = every("D", np.random.default_rng(1).poisson(means))
    assert "incomplete" in notes_of(counts)
    assert "incomplete" in notes_of(counts.cumsum(), "cumulative")


@pytest.mark.parametrize("fall", [0.03, 0.1, 0.2])
@pytest.mark.parametrize("weekdays", [np.ones(42), WEEKEND])
def test_real_declines_and_weekends_raise_no_warning(fall, weekdays):
    days = np.arange(42)
    means = 5000 * np.exp(0.1 * np.minimum(days, 24) - fall * np.maximum(days - 24, 0)) * weekdays
    counts = every("D", np.random.default_rng(1).poisson(means))
    warned = [end for end in range(5, 43) if "incomplete" in notes_of(counts[:end])]
    assert warned == []
    assert "Nearly empty" not in notes_of(counts)


def test_a_sharp_weekly_wave_raises_no_warning():
    counts = every("W", np.round(9000 * np.exp(-(((np.arange(16) - 7) / 2.5) ** 2))))
    assert [end for end in range(3, 17) if len(repair(counts[:end], "daily").notes) > 1] == []

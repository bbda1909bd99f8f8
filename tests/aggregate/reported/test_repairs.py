import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aggregate.reported import as_reported, read_reported, repair
from scenario import InputError

NAN = np.nan


def dated(values, step=1):
    return pd.Series(values, pd.date_range("2020-03-02", periods=len(values), freq=f"{step}D"))


def wave(seed):
    days = np.arange(80)
    return np.random.default_rng(seed).poisson(1 + 400 * np.exp(-(((days - 40) / 14) ** 2)))


@given(st.integers(0, 10_000), st.sampled_from(["daily", "cumulative", "level"]))
def test_a_sound_series_passes_unchanged(seed, kind):
    series = dated(wave(seed).cumsum() / 3 if kind == "cumulative" else wave(seed) * 1.0)
    repaired = repair(series, kind)
    pd.testing.assert_series_equal(repaired.series, series, check_exact=True)
    # A wave that falls to nothing in its last days can't be told from a reporter who stopped.
    ends_in_silence = kind != "level" and wave(seed)[-1] == 0
    assert [n for n in repaired.notes if not (ends_in_silence and "Kept as zero" in n)] == []


def test_a_wave_that_ends_in_zeros_is_doubted_but_kept():
    counts = [9.0, 7, 6, 5, 4, 3, 2, 0, 0, 0]
    repaired = repair(dated(counts), "daily")
    assert repaired.series.tolist() == counts
    assert "Kept as zero" in " ".join(repaired.notes)


@pytest.mark.parametrize(
    ("kind", "given_values", "expected", "note"),
    [
        ("cumulative", [1, 4, NAN, NAN, 13], [1, 4, 7, 10, 13], "Gap"),
        ("level", [NAN, 8, NAN, 4, NAN], [8, 6, 4], "left out"),
        ("daily", [10, 10, NAN, 12, 12], [10, 10, 11, 12, 12], "straight line"),
        ("daily", [10, 10, NAN, NAN, 33, 12], [10, 10, 11, 11, 11, 12], "spread evenly back"),
        ("cumulative", [10, 20, 30, 14, 50], [10, 20, 30, 40, 50], "averaged"),
        ("cumulative", [10, 20, 300, 40, 50], [10, 20, 30, 40, 50], "averaged"),
        ("daily", [10, 10, 10, -10, 10], [5, 5, 5, 5, 10], "revision"),
        ("daily", [2, -5, 3], [0, 0, 3], "revision"),
        ("cumulative", [10, 20, 30, 0, 0], [10, 20, 30], "taken as missing"),
        ("level", [0, 0, 70, 0, 60, -99, 50], [70, 65, 60, 55, 50], "taken as missing"),
        ("daily", [20, 20, 0, 0, 60, 20], [20] * 6, "spread evenly back"),
        ("daily", [20, 20, 0, 25, 20], [20, 20, 0, 25, 20], "Kept as zero"),
    ],
)
def test_each_defect_is_mended_in_its_stated_way(kind, given_values, expected, note):
    repaired = repair(dated(given_values), kind)
    assert repaired.series.tolist() == pytest.approx(expected)
    assert note in " ".join(repaired.notes)


def test_absent_rows_are_gaps_not_zeros():
    assert repair(pd.Series({0: 10, 1: 10, 3: 10}), "daily").daily.to_dict() == dict.fromkeys(
        range(4), 10
    )


def test_weekly_counts_are_spread_over_their_weeks():
    repaired = repair(dated([70, 140, NAN, 140], step=7), "daily")
    assert repaired.daily.tolist() == [10] * 7 + [20] * 21
    assert repaired.daily.index[0] == pd.Timestamp(2020, 2, 25)
    assert "Weekly reporting" in repaired.notes[0]


@pytest.mark.parametrize("days", [[1, 3, 5, 8, 10, 12, 15], [0, 1, 2, 3, 10, 17, 24]])
def test_an_uneven_rhythm_of_reports_keeps_the_total(days):
    counts = pd.Series([20, 20, 20, 30, 21, 14, 7], days)
    assert repair(counts, "daily").cumulative.iloc[-1] == pytest.approx(counts.sum())


def test_a_weekly_reporter_is_not_taken_to_have_stopped():
    repaired = repair(dated(([0] * 6 + [140]) * 5 + [0] * 3), "daily")
    assert repaired.daily.iloc[7:].tolist() == [20] * 28
    assert "Not yet reported" in " ".join(repaired.notes)


def test_a_backlog_is_measured_and_kept():
    counts = [100.0] * 10 + [900.0] + [100.0] * 10
    repaired = repair(pd.Series(counts), "daily")
    assert repaired.daily.tolist() == counts
    assert repaired.backlogs.to_dict() == {10: 800}
    assert repair(pd.Series(counts[:11]), "daily").backlogs.to_dict() == {10: 800}


def test_fast_growth_is_no_backlog():
    assert repair(pd.Series(2.0 ** np.arange(15)), "daily").notes == ()


def test_a_first_total_in_mid_epidemic_is_not_one_days_count():
    repaired = repair(dated([5000, 5010, 5020, 5030]), "cumulative")
    assert (repaired.daily.tolist(), repaired.cumulative.iloc[0]) == ([10] * 4, 5000)


messy = st.lists(st.one_of(st.integers(-50, 500), st.sampled_from([0, NAN])), max_size=50)


@given(messy, st.sampled_from(["daily", "cumulative", "level"]))
def test_any_series_comes_out_consecutive_and_never_negative(values, kind):
    series = pd.Series([1, *values], dtype=float)
    before = series.copy()
    repaired = repair(series, kind)
    assert (np.diff(repaired.series.index) == 1).all()
    assert (repaired.series >= 0).all()
    pd.testing.assert_series_equal(series, before)
    if kind != "level":
        assert (np.diff(repaired.cumulative) >= 0).all()
    if not repaired.series.equals(series):
        assert repaired.notes


@given(st.lists(st.integers(1, 1000), min_size=1, max_size=50))
def test_the_latest_total_survives_any_revisions(totals):
    repaired = repair(pd.Series(totals), "cumulative")
    assert repaired.cumulative.iloc[-1] == pytest.approx(totals[len(repaired.series) - 1])


@given(messy)
def test_a_series_cut_before_repair_knows_nothing_of_later_days(later):
    known = [5, 9, NAN, 20, -4, 30]
    cut = as_reported(pd.Series(known + later), "daily").between(end=5).repaired()
    assert cut.daily.tolist() == repair(pd.Series(known), "daily").daily.tolist()


@pytest.mark.parametrize(
    "index",
    [
        ["2020-03-03", "2020-03-02"],
        pd.to_datetime(["2020-03-03 23:30", "2020-03-02 00:10"]).tz_localize("Asia/Tokyo"),
        pd.PeriodIndex(["2020-03-03", "2020-03-02"], freq="D"),
        pd.to_datetime(["2020-03-03", "2020-03-02"]).date,
    ],
)
def test_any_index_of_dates_will_do(index):
    assert repair(pd.Series([2, 1], index), "daily").daily.to_dict() == dated([1, 2]).to_dict()


@pytest.mark.parametrize(
    ("series", "message"),
    [
        ([1, 2], "Expected a pandas Series"),
        (pd.Series([], dtype=float), "no values"),
        (pd.Series(["a"]), "must hold numbers"),
        (pd.Series([1, np.inf]), "day 1 is inf"),
        (pd.Series([1, 2], [0, 0]), "several values on day 0"),
        (pd.Series([1, 2], [0, 0.5]), "whole day numbers"),
        (pd.Series([1, 2], ["01/03/2020", "02/03/2020"]), "such as 2020-03-01"),
    ],
)
def test_a_series_that_cannot_be_used_is_explained(series, message):
    with pytest.raises(InputError, match=message):
        repair(series, "daily")


def test_a_level_has_no_daily_counts():
    with pytest.raises(InputError, match="is a level"):
        _ = repair(dated([1, 2]), "level").daily


@given(st.integers(0, 10_000))
def test_counts_and_their_totals_are_told_apart_by_shape_alone(seed):
    counts = wave(seed)
    assert as_reported(dated(counts.cumsum())).kind == "cumulative"
    assert as_reported(dated(counts).rename("cases")).kind == "daily"


@pytest.mark.parametrize(
    ("name", "values", "kind"),
    [
        ("new_cases", np.arange(30) ** 2, "daily"),
        ("New York", np.arange(30) ** 2, "cumulative"),
        ("casos_acumulados", [1, 2, 3], "cumulative"),
        ("total_admissions", [5, 12, 3, 14, 6, 11], "daily"),
        ("daily beds", [5, 12, 30, 24, 16, 11], "level"),
        ("cases", [1, 3, 7, 12], None),
        ("beds", np.arange(30) ** 2, None),
        ("cumulative_14_days", [5, 12, 30, 24, 16, 11], None),
        ("index", 100 + 50 * np.sin(np.arange(60) / 9), None),
    ],
)
def test_the_name_helps_and_doubt_is_admitted(name, values, kind):
    series = dated(values).rename(name)
    if kind is None:
        with pytest.raises(InputError, match="--kind"):
            as_reported(series)
    else:
        assert as_reported(series).kind == kind


def test_names_stay_text_in_a_notebook():
    reported = as_reported(dated([1, 2]).rename("<b>"), "daily")
    assert "&lt;b&gt;" in reported._repr_html_()
    assert "&lt;b&gt;" in reported.repaired()._repr_html_()


def test_the_known_defects_of_spains_series_are_found(shared):
    path = shared("layouts/owid_long.csv")
    spain = read_reported(path, column="total_cases", where={"location": "Spain"}).repaired()
    assert any("total falls" in note and "on 2 days" in note for note in spain.notes)
    catalonia = read_reported(shared("data/spain_regions.csv"), column="PCR+", where={"CCAA": "CT"})
    assert list(catalonia.repaired().backlogs.index) == [pd.Timestamp(2020, 5, 10)]

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aggregate import backtest, estimate_rt, forecast, nowcast, read_late_reports
from aggregate.quantiles import HUB_LEVELS
from benchmarks.nowcasts import PERIODS, scores
from scenario import InputError

START = pd.Timestamp("2024-01-01")  # a Monday
SHARES = [0.2, 0.3, 0.3, 0.1, 0.1]


def reports(rows, *, step=1, **options):
    """From (period, delay, count)."""
    period, delay, count = np.array(rows).T
    table = pd.DataFrame(
        {
            "date": START + pd.to_timedelta(step * period + step - 1, "D"),
            "report_date": START + pd.to_timedelta(step * (period + delay) + step - 1, "D"),
            "cases": count,
        }
    )
    return read_late_reports(table, **({"kind": "daily"} | options))


def spread(counts, shares=SHARES):
    return [
        (t, k, round(n * share)) for t, n in enumerate(counts) for k, share in enumerate(shares)
    ]


def day(number):
    return START + pd.Timedelta(days=number)


def test_fixed_delays_give_back_a_growing_epidemic():
    counts = 1000 * np.exp(0.05 * np.arange(60))
    table = nowcast(reports(spread(counts)), as_of=day(59), window=1).table
    assert table["reported"].to_numpy() == pytest.approx(
        counts[-5:] * [1, 0.9, 0.8, 0.5, 0.2], abs=2
    )
    assert table["value"].to_numpy() == pytest.approx(counts[-5:], rel=0.02)
    assert (table["low"] <= counts[-5:] + 2).all() and (counts[-5:] - 2 <= table["high"]).all()


def test_a_weekend_without_reports_is_foreseen():
    rows = [(t, {5: 2, 6: 1}.get(t % 7, 0), 500) for t in range(70)]
    on_sunday = nowcast(reports(rows), as_of=day(69), window=1).table.tail(3)
    assert on_sunday["reported"].tolist() == [500, 0, 0]
    assert on_sunday["value"].to_numpy() == pytest.approx(500, rel=0.1)


def test_weekly_counts_stay_weekly():
    late = reports(spread([1000] * 30, [0.6, 0.3, 0.1]), step=7)
    found = nowcast(late, as_of=day(7 * 30 + 2))
    assert found.period == "week"
    assert list(found.table.index) == [day(7 * week - 1) for week in (28, 29, 30)]
    assert found.table["reported"].tolist() == [1000, 900, 600]
    assert found.table["value"].to_numpy() == pytest.approx(1000, rel=0.02)
    with pytest.raises(InputError, match="multiple of 7"):
        nowcast(late, window=10)


def test_corrections_that_take_counts_away_are_foreseen():
    found = nowcast(reports(spread([1000] * 50, [1.2, 0, -0.2])), as_of=day(49), window=1)
    assert found.table["reported"].tolist() == [1000, 1200, 1200]
    assert found.table["value"].to_numpy() == pytest.approx(1000, rel=0.02)


def test_later_reports_change_nothing():
    rows = spread(np.random.default_rng(0).poisson(200, 50))
    known = [(t, k, count) for t, k, count in rows if t + k <= 40]
    with_future = nowcast(reports([*rows, (10, 45, 999)]), as_of=day(40))
    pd.testing.assert_frame_equal(with_future.quantiles, nowcast(reports(known)).quantiles)


def test_reports_past_the_longest_delay_are_counted_and_mentioned():
    found = nowcast(reports(spread([100] * 40)), as_of=day(39), window=1, max_delay=2)
    assert found.table["value"].to_numpy() == pytest.approx(80, rel=0.05)
    assert found.reported.iloc[0] == 100
    assert any("later than --max-delay (730 so far)" in note for note in found.notes)


def test_quantiles_have_the_hubs_format():
    found = nowcast(reports(spread([100] * 40)), as_of=day(39))
    last = found.quantiles.query("horizon == 0").set_index("output_type_id")
    assert list(last.index) == list(HUB_LEVELS)
    assert (last[["reference_date", "target_end_date"]] == day(39)).all(axis=None)
    assert last.loc[[0.025, 0.5, 0.975], "value"].tolist() == pytest.approx(
        found.table.iloc[-1][["low", "value", "high"]].tolist()
    )
    assert sorted(set(found.quantiles["horizon"])) == [-4, -3, -2, -1, 0]


def test_rt_from_a_nowcast_has_no_false_fall_and_a_wider_interval():
    counts = np.random.default_rng(1).poisson(300, 60)
    found = nowcast(reports(spread(counts)), as_of=day(59), window=1)

    def latest(series):
        return estimate_rt(series, kind="daily").by_day().iloc[-1]

    corrected = latest(found.corrected)
    as_if_certain = latest(found.corrected.series)
    assert latest(found.reported)["high"] < 0.9
    assert corrected["low"] < 1 < corrected["high"]
    assert corrected["low"] < as_if_certain["low"] < as_if_certain["high"] < corrected["high"]


def test_a_forecast_from_a_nowcast_has_no_false_fall_and_wider_intervals():
    counts = np.random.default_rng(1).poisson(300, 60)
    corrected = nowcast(reports(spread(counts)), as_of=day(59), window=1).corrected
    ahead = forecast(corrected)
    as_if_certain = forecast(corrected.series, kind="daily")
    assert (ahead.periods["low"] < 300).all() and (ahead.periods["high"] > 300).all()
    assert (ahead.periods["low"] < as_if_certain.periods["low"]).all()
    assert (ahead.table["high"] > as_if_certain.table["high"]).all()
    with pytest.raises(InputError, match="can't start from a nowcast"):
        backtest(corrected)


@settings(max_examples=25)
@given(
    rows=st.lists(
        st.tuples(st.integers(0, 12), st.integers(0, 6), st.sampled_from([1, 1, 2, 50, 10**6])),
        min_size=1,
        max_size=25,
    ),
    window=st.sampled_from([1, 7, 30]),
)
def test_any_reports_give_ordered_estimates_no_lower_than_what_is_in(rows, window):
    rows = [*rows, (0, 0, 1), (1, 0, 1)]  # which makes the series daily
    table = nowcast(reports(rows, sum_rows=True), window=window).table
    assert (np.diff(table[["reported", "low", "value", "high"]]) >= 0).all()


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ([(t, 0, 50) for t in range(20)], "nothing is known of delays"),
        (spread([10] * 4), "Longer delays can't have shown yet"),
        ([(t, int(t == 9), 5) for t in range(20)], "from only 5 late"),
    ],
)
def test_thin_evidence_is_named(rows, warning):
    last = max(period for period, _, _ in rows)
    assert any(warning in note for note in nowcast(reports(rows), as_of=day(last)).notes)


def test_a_day_before_any_report_is_refused():
    with pytest.raises(InputError, match=r"The first is on 2024-01-01\. Choose a later day"):
        nowcast(reports(spread([100] * 9)), as_of="2023-12-01")


def test_german_admissions_score_as_well_as_published_models(shared):
    # Every fifth day meets each weekday. The benchmark scores them all.
    found = scores(shared("scores/germany_admissions.csv.gz"), PERIODS["scored"][::5])
    assert found["nowcast"] <= 110
    assert 0.88 <= found["in 95%"] <= 0.99

import numpy as np
import pandas as pd
import pytest

from aggregate import backtest, backtest_places, forecast, forecast_places, read_places
from aggregate.quantiles import HUB_LEVELS
from benchmarks.period_forecasts import hub_scores, read_influenza
from scenario import InputError

SHOWN = ["value", "low", "high"]


def weekly(values):
    kind = pd.DataFrame if isinstance(values, dict) else pd.Series
    table = kind(values)
    return table.set_axis(pd.date_range("2023-01-07", periods=len(table), freq="7D"))


def wave(size, seed, weeks=30):
    mean = size * np.exp(-(((np.arange(weeks) - 34) / 12) ** 2))
    return np.random.default_rng(seed).poisson(mean).astype(float)


@pytest.fixture
def regions():
    return weekly({name: wave(2000, seed) for seed, name in enumerate("ABCDEF")})


def of(ahead, place):
    return ahead.periods.loc[ahead.periods["location"] == place, SHOWN].to_numpy()


def test_influenza_admissions_as_they_were_known(shared):
    known = read_influenza(shared("scores/flu_as_known.csv.gz"))
    tables = (
        rows.pivot(index="date", columns="location", values="value")
        for _, rows in known.groupby("as_of")
    )
    quantiles = pd.concat(forecast_places(table, periods=4).quantiles for table in tables)
    score, coverage = hub_scores(quantiles, read_influenza(shared("scores/flu_final.csv.gz")))
    assert score <= 39  # The hub's baseline has 47.3, and its ensemble 35.1.
    assert 0.88 <= coverage <= 0.98


@pytest.mark.parametrize(
    ("index", "starts", "ends"),
    [
        (pd.date_range(end="2024-01-31", periods=9), ["02-01", "02-02"], ["02-01", "02-02"]),
        (
            pd.date_range(end="2024-02-03", periods=9, freq="7D"),
            ["02-04", "02-11"],
            ["02-10", "02-17"],
        ),
        (
            pd.date_range(end="2024-01-31", periods=9, freq="ME"),
            ["02-01", "03-01"],
            ["02-29", "03-31"],
        ),
    ],
)
def test_the_periods_follow_the_last_and_the_quantiles_say_the_same(index, starts, ends):
    counts = pd.Series([40, 52, 47, 61, 58, 70, 66, 75, 81], index)
    ahead = forecast(counts, kind="daily", periods=2, level=0.9)
    assert ahead.periods["start"].dt.strftime("%m-%d").tolist() == starts
    assert ahead.periods["end"].dt.strftime("%m-%d").tolist() == ends
    assert (ahead.quantiles["reference_date"] == index[-1]).all()
    table = ahead.quantiles.pivot(index="horizon", columns="output_type_id", values="value")
    assert table.columns.tolist() == HUB_LEVELS.tolist()
    assert (np.diff(table, axis=1) >= 0).all()
    assert table[[0.5, 0.05, 0.95]].to_numpy().tolist() == ahead.periods[SHOWN].to_numpy().tolist()
    totals = forecast(counts.cumsum(), kind="cumulative", periods=2, level=0.9)
    assert totals.periods["value"].tolist() == pytest.approx(ahead.periods["value"].tolist(), 0.05)


def test_steady_poisson_counts_get_about_their_own_quantiles():
    places = weekly(dict(enumerate(np.random.default_rng(1).poisson(400, (20, 100)))))
    ahead = forecast_places(places, kind="daily", periods=1).periods
    # Poisson's 95% interval is 400 ± 39. Heavy tails, for real surprises, add up to a half.
    assert ahead["value"].mean() == pytest.approx(400, abs=3 * 20 / np.sqrt(20))
    assert 39 <= (ahead["high"] - ahead["low"]).mean() / 2 <= 1.5 * 39


def test_silent_weekends_are_forecast_as_they_will_be_reported():
    week = [3000, 1000, 1000, 1000, 1000, 0, 0]
    counts = pd.Series(np.random.default_rng(1).poisson(np.tile(week, 8)))
    ahead = forecast(counts, kind="daily", periods=7).periods
    assert ahead["value"].tolist() == pytest.approx(week, rel=0.1)


def test_a_season_is_learnt_from_earlier_years():
    means = 500 * np.exp(np.sin(np.arange(121) * np.pi / 6))
    months = pd.date_range("2010-01-31", periods=118, freq="ME")
    counts = pd.Series(np.random.default_rng(1).poisson(means[:118]), months)
    # The last month is the year's lowest, so no trend could foresee the rise.
    ahead = forecast(counts, kind="daily").periods
    assert ahead["value"].iloc[-1] > (means[117] + means[120]) / 2
    assert (ahead["low"] < means[118:]).all() and (means[118:] < ahead["high"]).all()


def test_an_exponential_is_followed_but_nothing_explodes():
    steady = forecast(weekly((200 * 1.15 ** np.arange(30)).round()), kind="daily").periods
    assert steady["value"].tolist() == pytest.approx(200 * 1.15 ** np.arange(30, 34), rel=0.1)
    counts = weekly(10.0 ** np.arange(7))
    soaring = forecast_places({"A": counts}, kind="daily", periods=26).periods
    assert soaring["value"].max() <= 17 * counts.iloc[-1]
    assert np.isfinite(soaring["high"]).all()


def test_shares_are_forecast_alike_in_any_unit():
    shares = weekly(wave(2000, 1) / 1e5 + 1e-7)
    percent = forecast(100 * shares, kind="level").periods[SHOWN]
    assert percent.to_numpy() == pytest.approx(100 * forecast(shares, kind="level").periods[SHOWN])


def test_each_place_is_forecast_despite_its_defects_or_else_named(regions):
    sound = regions["A"]
    flawed = {
        "gaps": sound.drop(sound.index[[10, 25, 26]]),
        "late start": sound.iloc[-3:],
        "early end": sound.iloc[:-2],
        "sudden zero": sound.mask(sound.index == sound.index[-1], 0),
        "zeros": 0 * sound,
        "tiny": weekly(wave(1, 1)),
        "stopped": sound.iloc[:8],
        "empty": sound * np.nan,
        "other weeks": sound.shift(freq="D"),
    }
    ahead = forecast_places({**regions, **flawed}, kind="daily", periods=2)
    value, low, high = of(ahead, "A").T
    for name in ("gaps", "late start", "early end", "sudden zero"):
        assert of(ahead, name)[:, 0] == pytest.approx(value, rel=0.2)
    assert (np.diff(of(ahead, "early end")[:, 1:]).ravel() > high - low).all()
    assert not of(ahead, "zeros")[:, 0].any()
    assert (of(ahead, "tiny")[:, 0] <= 3).all()
    assert ahead.periods["end"].nunique() == 2
    for name in ("stopped", "empty", "other weeks"):
        assert not len(of(ahead, name))
        assert any(f"no forecast for {name}." in note for note in ahead.notes)


def test_a_place_learns_from_the_others(regions):
    small = {"small": weekly([20] * 30)}
    among_rising = forecast_places({**regions, **small}, kind="daily")
    falling = regions[::-1].set_axis(regions.index).iloc[:15].shift(15, freq="7D")
    among_falling = forecast_places({**falling, **small}, kind="daily")
    assert of(among_rising, "small")[0, 0] > of(among_falling, "small")[0, 0]


def test_a_total_among_the_places_changes_little(regions):
    without = forecast_places(regions, kind="daily")
    with_total = forecast_places(regions.assign(total=regions.sum(axis=1)), kind="daily")
    assert of(with_total, "A")[:, 0] == pytest.approx(of(without, "A")[:, 0], rel=0.02)


def test_a_backtest_scores_what_was_forecast_at_the_time(regions):
    origin = regions.index[-3]
    past = backtest_places(
        regions, kind="daily", first_origin=origin, last_origin=origin, periods=2
    )
    then = forecast_places(regions.loc[:origin], kind="daily", periods=2).periods
    own, repeated = (rows for _, rows in past.forecasts.groupby("method"))
    assert own[SHOWN].to_numpy().tolist() == then[SHOWN].to_numpy().tolist()
    assert own["observed"].tolist() == regions.iloc[-2:].to_numpy().T.ravel().tolist()
    assert repeated["value"].tolist() == regions.loc[origin].repeat(2).tolist()
    first = [rows.loc[rows["horizon"] == 1, "interval_score"].mean() for rows in (own, repeated)]
    assert past.scores["against_last_period"].iloc[0] == pytest.approx(first[0] / first[1])


def test_a_backtest_of_totals_scores_the_new_counts_and_their_zeros():
    counts = weekly([5, 9, 4, 7, 3, 2, 0, 1])
    past = backtest(counts.cumsum(), kind="cumulative", first_origin=counts.index[4], periods=1)
    own = past.by_period.forecasts.query("method == 'forecast'")
    assert own["observed"].tolist() == [2, 0, 1]


@pytest.fixture
def long_file(tmp_path):
    table = weekly({"01": wave(900, 1), "1": wave(500, 2), "NA": wave(3, 3), "": 0 * wave(1, 4)})
    rows = table.rename_axis("date").melt(ignore_index=False, var_name="place").reset_index()
    by_sex = [rows.assign(sex="f"), rows.assign(sex="m", value=rows["value"] + 1)]
    pd.concat(by_sex).to_csv(tmp_path / "long.csv", index=False)
    return tmp_path / "long.csv", table.rename(columns={"": "(blank)"})


def test_places_keep_their_names_as_written(long_file):
    path, table = long_file
    women = read_places(path, by="Place", where={"sex": "f"})
    both = read_places(path, by="place", sum_rows=True)
    assert list(women) == list(both) == ["01", "1", "NA", "(blank)"]
    for name, counts in table.items():
        assert women[name].series.tolist() == counts.tolist()
        assert both[name].series.tolist() == (2 * counts + 1).tolist()
    assert list(read_places(path, by="place", where={"place": ["NA", "01"], "sex": "f"})) == [
        "01",
        "NA",
    ]


def test_a_wide_file_gets_one_kind_and_a_bad_place_stops_no_other(tmp_path):
    totals = weekly({"A": wave(900, 1), "B": [0] * 29 + [1], "C": wave(50, 1)}).cumsum().T
    totals = pd.concat([totals, totals.loc[["C"]] + 1]).rename(columns=lambda day: day.date())
    totals.rename_axis("region").to_csv(tmp_path / "wide.csv")
    places = read_places(tmp_path / "wide.csv", by="region")
    assert {name: place.kind for name, place in places.items()} == dict.fromkeys("AB", "cumulative")
    assert any("for C." in note and "--sum" in note for note in forecast_places(places).notes)
    assert list(read_places(tmp_path / "wide.csv", by="region", sum_rows=True)) == ["A", "B", "C"]


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"by": "date"}, "holds dates"),
        ({"by": "value", "column": "value"}, "holds the counts"),
        ({"by": "plaec"}, "place"),
        ({"by": "place"}, "--sum"),
    ],
)
def test_what_gives_no_places_is_refused(long_file, options, advice):
    with pytest.raises(InputError, match=advice):
        read_places(long_file[0], **options)


def test_a_total_that_has_long_been_written_as_zero_is_forecast_from_its_last_report():
    totals = pd.Series(np.r_[wave(900, 1).cumsum() + 1, np.zeros(600)])
    assert forecast(totals, kind="cumulative", days=1).periods["end"].tolist() == [30]


def test_missed_reports_do_not_drag_the_forecast_down():
    counts = pd.Series(np.random.default_rng(1).poisson(2500, 60))
    counts[[50, 52, 58]] = 0
    counts[[51, 53]] *= 2
    ahead = forecast(counts, kind="daily", periods=7).periods
    assert ahead["value"].mean() == pytest.approx(2500, rel=0.05)

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aggregate import Gompertz, fit_gompertz, fit_gompertz_pieces, gompertz_settling, read_reported
from scenario import InputError
from tests.z_scores import assert_near, share_error


@pytest.fixture(scope="module")
def china(shared):
    path = shared("data/jhu_confirmed.csv")
    return lambda province: read_reported(path, where={"Province/State": province})


@pytest.fixture(scope="module")
def catalonia(shared):
    path = shared("data/catalonia_2020.csv")
    return lambda column: read_reported(path, column=column, sum_rows=True, kind="daily")


def figures(fit):
    return [*(fit.parameters[name].value for name in ("K", "N0", "r")), fit.r_squared, fit.rmse]


def to_digits(printed):
    """Numbers as printed, each to within one unit of its last digit."""
    return [
        pytest.approx(float(text), abs=10 ** -len(text.partition(".")[2]))
        for text in printed.split()
    ]


@pytest.mark.parametrize(
    ("province", "start", "end", "printed"),
    [
        ("Guangdong", "2020-02-01", "2020-03-12", "1355.3 430.5 0.2040 0.9989 7.2"),
        ("Henan", "2020-02-01", "2020-03-12", "1279.5 295.2 0.2126 0.9984 9.7"),
        ("Hubei", "2020-02-13", "2020-03-12", "67494.6 47384.6 0.1970 0.9748 780.0"),
        ("Hubei", "2020-02-01", "2020-02-12", "40207 5224 0.2092 0.9976 481.0"),
    ],
)
def test_chinese_provinces(china, province, start, end, printed):
    day_zero = pd.Timestamp(start) - pd.Timedelta(days=1)
    fit = fit_gompertz(china(province), start=start, end=end, day_zero=day_zero)
    assert figures(fit) == to_digits(printed)


@pytest.mark.parametrize(
    ("column", "printed", "margins"),
    [
        ("CASOS_CONFIRMAT", "56843 609 0.07524 0.9985 768.8", "534 0.0023"),
        ("EXITUS", "12358 3.00 0.08316 0.9999 47.49", "35 0.0008"),
    ],
)
def test_catalonia(catalonia, column, printed, margins):
    fit = fit_gompertz(catalonia(column), start="2020-03-08", end="2020-05-17")
    assert figures(fit) == to_digits(printed)
    assert [fit.parameters[n].high - fit.parameters[n].value for n in "Kr"] == to_digits(margins)


def test_a_change_of_definition_splits_the_fit(china):
    pieces = fit_gompertz_pieces(
        china("Hubei"), splits=["2020-02-13"], start="2020-02-01", end="2020-03-12"
    )
    assert [fit.parameters["K"].value for fit in pieces] == to_digits("40207 67494.6")


def test_declining_beds_fit_well_and_the_final_size_is_flagged(shared):
    path, where = shared("data/catalonia_counties.zip"), {"NOM": "BARCELONES"}
    beds = read_reported(path, column="INGRESSATS_TOTAL", where=where, sum_rows=True, kind="level")
    fit = fit_gompertz(beds, start="2020-05-01", end="2020-06-20", smooth=7)
    assert fit.r_squared > 0.9872  # the published fit
    assert fit.curve.growth < 0
    assert fit.identified != any("not identified" in note for note in fit.notes)


@given(st.floats(1e3, 1e8), st.floats(10, 40), st.floats(0.05, 0.3))
def test_exact_curves_are_recovered_in_all_three_forms(final_size, peak_day, rate):
    wave = Gompertz.from_peak(final_size=final_size, peak_day=peak_day, rate=rate)
    same = Gompertz.from_displacement(
        final_size=final_size, displacement=wave.displacement, rate=rate
    )
    t = np.arange(80.0)
    assert same(t) == pytest.approx(final_size * np.exp(-np.exp(-rate * (t - peak_day))), abs=1e-6)
    found = fit_gompertz(pd.Series(wave(t)), kind="cumulative", day_zero=0).parameters
    day_90 = peak_day - np.log(-np.log(0.9)) / rate
    assert [found[n].value for n in ("K", "r", "t_peak", "t_90")] == pytest.approx(
        [final_size, rate, peak_day, day_90], rel=1e-4
    )


@pytest.mark.parametrize("level", [0.8, 0.95])
def test_intervals_cover_known_parameters_at_their_level(level):
    wave, rng = (
        Gompertz.from_initial(final_size=20_000, initial=2000, rate=0.08),
        np.random.default_rng(1),
    )
    truth, hits = {"K": 20_000, "r": 0.08, "t_peak": wave.peak_day, "t_90": wave.day_90}, []
    for _ in range(200):
        noisy = pd.Series(wave(range(60)) + rng.normal(0, 100, 60))
        found = fit_gompertz(noisy, kind="level", start=0, level=level).parameters
        hits.append([found[name].low < value < found[name].high for name, value in truth.items()])
    assert_near(hits, level, within=3.5, standard_error=share_error(level, 200))


def test_a_daily_fit_recovers_the_curve_from_poisson_counts():
    wave = Gompertz.from_peak(final_size=50_000, peak_day=25, rate=0.08)
    counts = pd.Series(np.random.default_rng(1).poisson(wave.daily(range(70))))
    found = fit_gompertz(counts, kind="daily", daily=True, day_zero=0).parameters
    assert [found[n].value for n in ("K", "r", "t_peak")] == pytest.approx(
        [50_000, 0.08, 25], rel=0.02
    )


def test_estimates_settle_using_only_the_days_so_far(catalonia):
    options = {"start": "2020-03-08", "day_zero": "2020-03-08"}
    table = gompertz_settling(catalonia("EXITUS"), end="2020-05-17", **options).set_index(
        ["parameter", "date"]
    )
    early = fit_gompertz(catalonia("EXITUS"), end="2020-04-15", **options)
    assert table.loc[("K", "2020-04-15"), "value"] == pytest.approx(early.parameters["K"].value)


@pytest.mark.parametrize("values", [[0] * 30, [7] * 30, [1, 2, 4]])
def test_zero_flat_and_short_series_get_a_message(values):
    with pytest.raises(InputError):
        fit_gompertz(pd.Series(values), kind="cumulative")

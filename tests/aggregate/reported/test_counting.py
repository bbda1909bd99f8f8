"""Lists of cases, absent rows, and totals among parts."""

import numpy as np
import pandas as pd
import pytest

DAYS = [str(day.date()) for day in pd.date_range("2023-05-01", periods=60)]
ONSETS = [0, 1, 1, 3, 3, 3, 4, 6, 6, 7]
CURVE = [1, 2, 0, 3, 1, 0, 2, 1]


def case_rows(template):
    return [
        template.format(
            i=row + 1,
            onset=DAYS[day],
            earlier=f"2023-04-{10 + row}",
            later=DAYS[day + 2 + row % 3],
            age=(row * 37) % 80 + 1,
            sex="FM"[row % 2],
            flag=row % 2,
        )
        for row, day in enumerate(ONSETS)
    ]


@pytest.mark.parametrize(
    ("header", "template"),
    [
        ("date", "{onset}"),
        ("id,date", "{i},{onset}"),
        ("case,date", "{i},{onset}"),
        ("No.,date,sex", "{i},{onset},{sex}"),
        ("date,age", "{onset},{age}"),
        ("date,age_years,zip,region_code", "{onset},{age},80{age},{flag}"),
        ("case_id,generation,date_of_infection,date_of_onset", "c{i}x,{flag},{earlier},{onset}"),
        ("id,date_of_birth,dt_report,age,weight", "{i},1950-01-{i:02},{onset},{age},7{i}"),
        ("patient,onset,admitted,deaths", "{i},{onset},{later},{flag}"),
        ("case_ID,onset,report,year,week,ct", "{i},{onset},{later},2023,18,2{i}.5"),
    ],
)
def test_a_list_of_cases_is_counted(read_rows, header, template):
    reported = read_rows(header, *case_rows(template))
    assert (reported.series.tolist(), reported.kind) == (CURVE, "daily")
    assert reported.series.index[0] == pd.Timestamp(DAYS[0])


def test_cases_without_a_date_are_accounted_for(read_rows):
    rows = [*case_rows("{i},{onset},{sex}"), "11,NA,F", "12,,M", "13,,F"]
    reported = read_rows("id,onset,sex", *rows, where={"sex": "F"})
    assert reported.series.tolist() == [1, 1, 0, 1, 1, 0, 1, 0]
    assert "2 of 7 rows have nothing for onset" in " ".join(reported.notes)


def test_a_list_by_week_is_counted_by_week(read_rows):
    rows = [f"{row},2023,{day + 1}" for row, day in enumerate(ONSETS)]
    reported = read_rows("id,year,week", *rows)
    assert (reported.period, reported.series.tolist()) == ("week", CURVE)


def test_a_list_with_a_column_of_counts_has_zeros_on_days_without_a_row(read_rows):
    rows = case_rows("{onset},{sex},1") * 4
    reported = read_rows("date,sex,count", *rows, sum_rows=True)
    assert reported.series.tolist() == [4 * count for count in CURVE]


def test_a_row_number_does_not_make_a_table_a_list(read_rows):
    rows = [(row + 1, DAYS[row // 2], "FM"[row % 2], 30 + row % 3) for row in range(8)]
    reported = read_rows("id,date,sex,marsh fever", *rows, sum_rows=True, kind="daily")
    assert reported.series.tolist() == [61, 62, 63, 61]


@pytest.mark.parametrize(
    ("counts", "options", "total"),
    [
        ([1, None, None, 2, 1, None, 3, None, 1], {}, 8),
        ([1, None, None, 2, 1, None, 3, None, 1], {"absent": "missing"}, 15),
        ([2, None, None, 2, 0, None, 2, 1, 1], {}, 13),
        ([40, None, 44, 38, None, 42, 41], {}, 287),
        ([40, None, 44, 38, None, 42, 41], {"absent": "zero"}, 205),
        ([1, None, 1, None, 2, 9, 30, None, 40, 8, 1, None, 1], {}, 128),
    ],
)
@pytest.mark.parametrize("has_row", [False, True])
def test_absent_is_zero_only_among_small_counts_without_zeros(
    read_rows, counts, options, total, has_row
):
    rows = [(DAYS[day], "" if count is None else count) for day, count in enumerate(counts)]
    rows = [row for row in rows if has_row or row[1] != ""]
    reported = read_rows("date,new_cases", *rows, **options)
    assert reported.repaired().daily.sum() == pytest.approx(total)


def test_a_running_total_does_not_drop_where_it_is_absent(read_rows):
    rows = ["date,cumulative", f"{DAYS[0]},1", f"{DAYS[3]},2", f"{DAYS[4]},4"]
    assert read_rows(*rows).series.tolist() == [1, 2, 4]
    assert read_rows(*rows, absent="zero").series.tolist() == [1, 1, 1, 2, 4]


def test_a_week_said_to_be_zero_stays_zero_amid_large_counts(read_rows):
    reported = read_rows("week,cases", "2023-01,40", "2023-03,50", "2023-04,45", absent="zero")
    assert reported.repaired().by_period["value"].tolist() == [40, 0, 50, 45]


def test_a_suppressed_count_is_no_zero(read_rows):
    rows = zip(DAYS, [7, "<5", "", 6], strict=False)
    series = read_rows("date,new", *rows, absent="zero").series
    np.testing.assert_array_equal(series, [7, np.nan, 0, 6])


def parts(number, *, size=60, seed=0):
    """Axes: part, day."""
    shares = np.linspace(1, 2, number)[:, None]
    return np.random.default_rng(seed).poisson(size * shares * np.linspace(1, 3, 12))


def summed(read_rows, header, series):
    rows = [
        f"{DAYS[day]},{labels},{count}"
        for day in range(12)
        for labels, counts in series.items()
        for count in [counts[day]]
    ]
    return read_rows(f"date,{header},cases", *rows, sum_rows=True, kind="daily").series.tolist()


A, B, C, D = parts(4)
ALL = A + B + C + D


@pytest.mark.parametrize(
    ("header", "series"),
    [
        ("place", {"a": A, "b": B, "c": C, "d": D}),
        ("place", {"a": A, "b": B, "c": C, "d": D, "Ambria": ALL}),
        ("place", {"a": A.round(-1), "b": B.round(-1), "c": (C + D).round(-1), "Ambria": ALL}),
        ("place", {"a": A * 9 // 10, "b": B, "c": C * 9 // 10, "d": D, "Ambria": ALL}),
        ("place", {"a": A, "b": B, "Total": ALL}),
        ("place", {"a": A, "b": B, "c": C + D, "": ALL}),
        ("fips", {1: A, 2: B, 3: C + D, 0: ALL}),
        ("place,code", {"a,1": A, "b,2": B, "c,3": C + D, "Ambria,0": ALL}),
        ("place", {"a": A, "b": B, "c": C, "d": D, "N": A + B, "S": C + D, "Ambria": ALL}),
        ("place", {"a": A, "b": B, "c": C, "d": D, "N": A + B, "World": ALL}),
        (
            "level,place",
            {
                "town,a": A,
                "town,b": B,
                "town,c": C,
                "town,d": D,
                "shire,N": A + B,
                "shire,S": C + D,
            },
        ),
        (
            "shire,town",
            {"N,a": A, "N,b": B, "S,c": C, "S,d": D, "N,Total": A + B, "S,Total": C + D}
            | {"Total,Total": ALL},
        ),
        ("shire,town", {"N,a": A, "N,b": B, "S,c": C, "S,d": D, "N,": A + B, "S,": C + D}),
        ("shire,town", {"N,a": A, "N,b": B, "S,c": C, "S,d": D, "N,N": A + B, "S,S": C + D}),
        ("sex,age", {"F,all": A + B, "M,all": C + D, "all,young": A + C, "all,old": B + D}),
        (
            "place,age",
            {"N,all": A + B, "S,all": C + D, "Ambria,all": ALL}
            | {"Ambria,young": A + C, "Ambria,old": B + D},
        ),
        (
            "by,group",
            {"sex,F": A + B, "sex,M": C + D, "age,young": A + C, "age,old": B + D},
        ),
    ],
)
def test_each_case_is_counted_once(read_rows, header, series):
    assert summed(read_rows, header, series) == ALL.tolist()


@pytest.mark.parametrize("size", [1, 10, 1000])
@pytest.mark.parametrize("seed", range(4))
def test_a_part_with_half_the_cases_is_no_total(read_rows, size, seed):
    a, b = parts(2, size=size, seed=seed)
    c = parts(2, size=size, seed=seed + 100).sum(axis=0)
    assert summed(read_rows, "place", {"a": a, "b": b, "c": c}) == (a + b + c).tolist()


def test_parts_in_fixed_proportion_are_all_added(read_rows):
    series = {f"p{size}": size * A for size in range(1, 6)}
    assert summed(read_rows, "place", series) == (15 * A).tolist()

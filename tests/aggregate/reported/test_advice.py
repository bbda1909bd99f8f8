"""Each refusal names its cause, and its advice gives the right answer."""

import re
import shlex

import pandas as pd
import pytest

from aggregate.reported import as_reported
from scenario import InputError

ARGUMENTS = {"sum": "sum_rows", "count-rows": "count_rows"}


def options_in(advice):
    flag, *value = shlex.split(advice.removeprefix("--"))
    if flag == "where":
        return {"where": dict([value[0].split("=")])}
    return {ARGUMENTS.get(flag, flag): value[0] if value else True}


@pytest.mark.parametrize(
    ("text", "options", "advice", "counts"),
    [
        (
            "date,ct\n2023-05-01,21\n2023-05-01,30\n2023-05-03,25",
            {},
            "--count-rows",
            [2, 0, 1],
        ),
        (
            "date,ct,weight\n2023-05-01,21,70\n2023-05-01,30,81\n2023-05-03,25,64",
            {},
            "--count-rows",
            [2, 0, 1],
        ),
        ("date,count\n2023-05-01,1\n2023-05-01,1\n2023-05-02,1", {}, "--sum", [2, 1]),
        (
            "id,date,age,n\n1,2023-05-01,30,2\n2,2023-05-01,41,1\n3,2023-05-04,8,1",
            {},
            "--sum",
            [3, 0, 0, 1],
        ),
        ("week,n\n2025-52,4\n2025-53,7\n2026-01,5", {"weeks": "iso"}, "--weeks mmwr", [4, 7, 5]),
        (
            "as_of,date,n\n2023-05-03,2023-05-01,4\n2023-05-03,2023-05-02,1\n"
            "2023-05-09,2023-05-01,5\n2023-05-09,2023-05-02,6",
            {"sum_rows": True},
            "--where as_of=2023-05-09",
            [5, 6],
        ),
        (
            "week,indicator,n\n2023-01,cases,9\n2023-01,deaths,1\n2023-02,cases,7",
            {},
            "--where indicator=cases",
            [9, 7],
        ),
        (
            "start,end,T_res,n\n2022-01-01,2022-12-31,Year,90\n2023-01-01,2023-01-07,Week,4\n"
            "2023-01-08,2023-01-14,Week,6",
            {},
            "--where T_res=Week",
            [4, 6],
        ),
        (
            "start,end,running,n\n2023-01-01,2023-01-07,0,4\n2023-01-08,2023-01-14,0,6\n"
            "2023-01-01,2023-01-07,1,4\n2023-01-01,2023-01-14,1,10",
            {"column": "n"},
            "--where running=0",
            [4, 6],
        ),
        (
            "start,end,n\n2023-01-01,2023-01-07,4\n2023-01-02,2023-01-08,6\n2023-01-03,2023-01-09,5",
            {},
            "--kind level",
            [4, 6, 5],
        ),
        ("year,wn,n\n2023,1,4\n2023,2,6", {"date_column": "wn"}, "--weeks iso", [4, 6]),
        ("year,1,2,3,4,5\n2023,4,6,5,9,7", {}, "--weeks iso", [4, 6, 5, 9, 7]),
        (
            "when,type,n\n2023-W01,iso_week,4\n2023-W02,iso_week,6\n2023,year,90",
            {},
            "--where type=iso_week",
            [4, 6],
        ),
        ("date,n\n2023-05-01,\n2023-05-02,", {}, "--absent zero", [0, 0]),
    ],
)
def test_the_option_advised_gives_the_right_counts(read_rows, text, options, advice, counts):
    options = {"kind": "daily", **options}
    with pytest.raises(InputError, match=re.escape(advice)):
        read_rows(text, **options)
    assert read_rows(text, **options | options_in(advice)).series.tolist() == counts


@pytest.mark.parametrize(
    ("text", "message", "mended", "last"),
    [
        ("month,n\nJan,4\nFeb,6", "like 2023-03", "month,n\n2023-01,4\n2023-02,6", "2023-02-28"),
        (
            "year,wn,n\n2023,1,4\n2023,2,6",
            "give it the title week",
            "year,week,n\n2023,1,4\n2023,2,6",
            "2023-01-15",
        ),
        (
            "year,week,n\n2022,51,4\n2022,52,4\n2022,1,6",
            "like 2022/23",
            "year,week,n\n2022/23,51,4\n2022/23,52,4\n2022/23,1,6",
            "2023-01-08",
        ),
        (
            "year,week,n\n2021,53,4\n2021,1,6",
            "give it the year before",
            "year,week,n\n2020,53,4\n2021,1,6",
            "2021-01-10",
        ),
        (
            "year,week,n\n2023,1,6\n2023,99,4",
            "line 3: there is no week 99.*leave it empty",
            "year,week,n\n2023,1,6\n2023,,4",
            "2023-01-08",
        ),
        (
            "place,W1,W2,W3,W4\nIsle,3,9,4,6",
            "Add a column named year",
            "year,place,W1,W2,W3,W4\n2023,Isle,3,9,4,6",
            "2023-01-29",
        ),
    ],
)
def test_the_change_advised_gives_the_right_dates(read_rows, text, message, mended, last):
    with pytest.raises(InputError, match=message):
        read_rows(text, kind="daily")
    series = read_rows(mended, kind="daily").series
    assert (series.index[-1], series.iloc[-1]) == (pd.Timestamp(last), 6)


@pytest.mark.parametrize(
    ("text", "periods"),
    [
        ("quarter,n\n2023-Q1,4\n2023-Q2,6", "quarters"),
        ("year,quarter,n\n2023,1,4\n2023,2,6", "quarters"),
        ("place,2023Q1,2023Q2\nIsle,4,6", "quarters"),
        ("date,n\n2023-01-01,4\n2023-04-01,6\n2023-07-01,5", "quarters"),
        ("date,n\n2021-01-01,4\n2022-01-01,6\n2023-01-01,5", "years"),
        ("year,n\n2021,4\n2022,6", "years"),
        ("time,n\n2021,4\n2022,6", "years"),
        ("season,n\n2010-11,4\n2011-12,6", "years"),
        ("date,n\n2009-10,4\n2010-11,6\n2011-12,6", "years"),
        ("place,2019,2020,2021,2022\nIsle,4,6,5,7", "years"),
        ("period,n\n2022-S1,4\n2022-S2,6\n2023-S1,4\n2023-S2,6", "half years"),
        ("year,biweek,n\n2023,1,4\n2023,2,6", "longer than a week"),
        ("start,end,n\n2023-01-01,2023-01-28,4\n2023-01-29,2023-02-25,6", "periods of 28 days"),
        ("year,month,week,n\n2023,1,1,4\n2023,1,2,4\n2023,2,1,4\n2023,3,1,4", "within a month"),
    ],
)
@pytest.mark.parametrize("name_the_dates", [False, True])
def test_periods_that_cannot_be_held_are_refused_by_name(read_rows, text, periods, name_the_dates):
    first = text.partition(",")[0]
    column = first if name_the_dates and first != "place" else None
    with pytest.raises(InputError, match=periods):
        read_rows(text, kind="daily", date_column=column)


def test_a_plain_series_of_quarters_is_refused():
    with pytest.raises(InputError, match="quarters"):
        as_reported(pd.Series([4, 6, 5], pd.period_range("2023Q1", periods=3, freq="Q")), "daily")


def test_only_what_could_be_counts_is_offered(read_rows):
    header = "date,id,fips,age,year,week,population,rate_per_100k,lat,cases,deaths"
    with pytest.raises(InputError, match=r"--column, from cases, deaths\.$"):
        read_rows(header, "2023-05-01,7,1001,30,2023,18,9000,2.5,41.2,5,1")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weeks": "cdc"}, "--weeks is iso or mmwr"),
        ({"dated": "middle"}, "--dated is start or end"),
        ({"absent": "0"}, "--absent is zero or missing"),
        ({"count_rows": True, "column": "n"}, "set --sum in place of --count-rows"),
        ({"count_rows": True, "kind": "level"}, "Leave out --kind"),
    ],
)
def test_options_that_make_no_sense_are_refused(read_rows, options, message):
    with pytest.raises(InputError, match=message):
        read_rows("date,n\n2023-05-01,4", **options)

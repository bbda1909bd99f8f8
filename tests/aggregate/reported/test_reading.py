import contextlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aggregate.reported import read_reported
from scenario import InputError

MARCH = {pd.Timestamp(2020, 3, 12): 5, pd.Timestamp(2020, 3, 13): 9, pd.Timestamp(2020, 3, 14): 7}
REGIONS = "date,region,n\n" + "".join(
    f"2020-03-0{day},{region},{day * size}\n"
    for day in range(1, 7)
    for region, size in {"Côte Nord": 1, "South": 10}.items()
)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("reported") / "counts.csv"

    def write_and_read(text, kind="daily", **options):
        path.write_text(text, encoding="utf-8")
        return read_reported(path, kind=kind, **options)

    return write_and_read


@pytest.mark.parametrize(
    "text",
    [
        "date,n\n2020-03-12,5\n2020-03-13,9\n2020-03-14,7\n",
        "2020-03-12,5\n2020-03-13,9\n2020-03-14,7\n",
        "n;when\n7;14/03/2020\n9;13/03/2020\n5;12/03/2020\n",
        "Report\nfecha,n\n(day),(people)\n3/12/20,5\n3/13/20,9\n3/14/20,7\nTotal,21\n1. Note,\n",
        "date,n\n43902,5\n43903,9\n43904,7\n",
        "date,n\n20200312,5\n20200313,9\n20200314,7\n",
        "year,month,day,n\n2020,3,12,5\n2020,3,13,9\n2020,3,14,7\n",
        "made,date,n\n2021-01-01,2020-03-12,5\n2021-01-01,2020-03-13,9\n2021-01-01,2020-03-14,7\n",
        "date,n\n2020-03-12,5\n2020-03-13,9\ndate,n\n2020-03-13,9\n2020-03-14,7\n",
        "date,n\n2020-03-12,5\n2020-03-13,9\n2020-03-14,7\n2020-03-15 is not yet in\n",
        ",date,n\n0,2020-03-12,5\n1,2020-03-13,9\n2,2020-03-14,7\n",
        "place,lat,3/12/20,3/13/20,3/14/20\nIsle,1.5,5,9,7\nSource: the ministry\n",
        "place,20200312,20200313,20200314,total\nIsle,5,9,7,21\n",
        "2020-03-12,2020-03-13,2020-03-14\n5,9,7\n",
    ],
)
def test_one_series_in_many_layouts(read, text):
    assert read(text).series.to_dict() == MARCH


def test_day_numbers_stand_in_for_dates(read):
    assert read("day,n\n0,5\n1,9\n3,7\n", end="1").series.to_dict() == {0: 5, 1: 9}


def test_a_row_of_a_wide_table_can_be_named_as_the_column(read):
    text = "what,2020-03-12,2020-03-13,2020-03-14\nCases,5,9,7\nDeaths,0,1,1\n"
    assert read(text, column="cases").series.to_dict() == MARCH


def test_the_date_order_is_learnt_from_rows_that_are_not_chosen(read):
    reported = read("d,k,n\n01/03/2020,a,1\n13/03/2020,b,2\n", where={"k": "a"})
    assert reported.series.index[0] == pd.Timestamp(2020, 3, 1)


def test_rows_are_chosen_by_any_spelling_or_by_number(read):
    reported = read(REGIONS, where={"REGION": " cote_nord"})
    assert (reported.label, reported.series.iloc[-1]) == ("n, Côte Nord", 6)
    coded = REGIONS.replace("Côte Nord", "01").replace("South", "02")
    assert read(coded, where={"region": 2}).series.iloc[-1] == 60
    with pytest.raises(InputError, match="--where region=01"):
        read(coded, column="n")


@pytest.mark.parametrize("whole", ["Total", "Freedonia"])
def test_a_total_beside_its_parts_is_not_counted_twice(read, whole):
    totals = "".join(f"2020-03-0{day},{whole},{day * 11}\n" for day in range(1, 7))
    reported = read(REGIONS + totals, sum_rows=True)
    assert reported.series.tolist() == [11, 22, 33, 44, 55, 66]
    assert "used alone" in " ".join(reported.notes)


def test_a_part_that_is_only_named_like_a_total_is_added(read):
    assert read(REGIONS.replace("Côte Nord", "All ages"), sum_rows=True).series.iloc[0] == 11


def test_a_sum_is_missing_where_a_part_skips_a_day(read):
    text = REGIONS.replace("South,10\n", "South,\n").replace("South,40", "South,")
    reported = read(text, sum_rows=True)
    np.testing.assert_array_equal(reported.series, [1, 22, 33, np.nan, 55, 66])
    assert sum("no value on" in note for note in reported.notes) == 2


def test_totals_count_from_the_first_day_of_the_file(read):
    reported = read(REGIONS, where={"region": "South"}, start="2020-03-03", end="2020-03-04")
    assert reported.repaired().cumulative.tolist() == [60, 100]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (REGIONS, {}, "2 rows for 2020-03-01.*--where 'region=Côte Nord'.*--sum"),
        (REGIONS, {"where": {"region": "Suth"}}, "Did you mean 'South'"),
        (REGIONS, {"sum_rows": True, "start": "2021-01-01"}, "runs from 2020-03-01 to 2020-03-06"),
        (REGIONS, {"sum_rows": True, "end": "03/04/2020"}, "Write it like 2020-03-01"),
        (REGIONS, {"sum_rows": True, "kind": None}, "--kind daily"),
        (REGIONS, {"sum_rows": True, "kind": "dayly"}, "Did you mean 'daily'"),
        ("date,a,b\n2020-03-01,1,2\n", {}, "--column, from a, b"),
        ("date,n\n01/03/2020,1\n02/03/2020,2\n", {}, "--date-order"),
        ("date,n\n13/03/2020,1\n", {"date_order": "mdy"}, "line 2.*not a date in mdy order"),
        ("date,n\n2020-02-28,1\n2020-02-30,2\n2020-03-01,3\n", {}, "line 3: '2020-02-30'"),
        ("k,2/27/20,2/30/20,3/1/20\na,1,2,3\n", {}, "'2/30/20' is not a date"),
        ("date,n\n1 Mar,1\n2 Mar,2\n", {}, "line 2: '1 Mar' is not a date"),
        ("date,n\n1820-03-01,1\n2020-03-02,2\n", {}, "limit of 36,500 days"),
        ("k,n\na,1\nb,2\n", {}, "found no dates"),
        ("date,n\n2020-03-01,\n", {}, "has no values"),
    ],
)
def test_what_is_unclear_or_wrong_is_named(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


PIECES = [*'019a \t,,,;"#-.\n\n\n', "date", "day", "2020-03-01", "2020-03-09", "3/13/20", "NA"]


@given(st.lists(st.sampled_from(PIECES), max_size=40), st.booleans())
def test_any_text_gives_a_series_or_a_clear_error(read, pieces, sum_rows):
    with contextlib.suppress(InputError):
        repaired = read("date,n\n2020-03-02,4\n" + "".join(pieces), sum_rows=sum_rows).repaired()
        assert (repaired.daily >= 0).all()


@pytest.mark.parametrize(
    ("file", "column", "where", "value", "kind"),
    [
        ("layouts/owid_long.csv", "total_cases", {"location": "Spain"}, 111680, "cumulative"),
        (
            "layouts/italy_dpc_regioni.csv",
            "totale_casi",
            {"denominazione_regione": "Lombardia"},
            44773,
            "cumulative",
        ),
        ("layouts/rki_nowcast.csv", "PS_COVID_Faelle", {}, 4045, "daily"),
        (
            "layouts/ecdc_slash_dates.csv",
            "cases",
            {"countriesAndTerritories": "Spain"},
            7413,
            "daily",
        ),
        ("layouts/who_bom.csv", "Cumulative_cases", {"Country": "Spain"}, 94417, "cumulative"),
        ("data/spain_regions.csv", "Fallecidos", {"CCAA": "CT"}, 1629, "cumulative"),
    ],
)
def test_agencies_files_give_their_value_for_the_first_of_april(
    shared, file, column, where, value, kind
):
    reported = read_reported(shared(file), column=column, where=where)
    assert (reported.series["2020-04-01"], reported.kind) == (value, kind)


def test_namibia_is_not_missing(shared):
    path = shared("layouts/ecdc_slash_dates.csv")
    by_code = read_reported(path, column="cases", where={"geoId": "NA"})
    by_name = read_reported(path, column="cases", where={"countriesAndTerritories": "Namibia"})
    pd.testing.assert_series_equal(by_code.series, by_name.series)


@pytest.mark.parametrize("year", [2020, 2021])
def test_catalonia_adds_up_as_pandas_adds_it(shared, year):
    path = shared(f"data/catalonia_{year}.csv")
    expected = pd.read_csv(path, sep=";", encoding="latin-1").groupby("DATA")["EXITUS"].sum()
    reported = read_reported(path, column="exitus", sum_rows=True)
    assert (reported.series.tolist(), reported.kind) == (expected.tolist(), "daily")


@pytest.mark.parametrize("counts", ["confirmed", "deaths", "recovered"])
def test_a_wide_file_adds_up_as_pandas_adds_it(shared, counts):
    path = shared(f"data/jhu_{counts}.csv")
    expected = pd.read_csv(path, index_col=1).loc["China"].iloc[:, 3:].sum()
    reported = read_reported(path, where={"Country/Region": "china"}, sum_rows=True)
    assert (reported.series.tolist(), reported.kind) == (expected.tolist(), "cumulative")
    assert reported.series.index[0] == pd.Timestamp(2020, 1, 22)


def test_beds_in_barcelona_are_unknown_before_may(shared):
    beds = read_reported(
        shared("data/catalonia_counties.zip"),
        column="INGRESSATS_TOTAL",
        where={"NOM": "Barcelonès"},
        sum_rows=True,
    ).repaired()
    assert (beds.kind, beds.series.index[0]) == ("level", pd.Timestamp(2020, 5, 1))
    assert beds.series.iloc[0] == 766

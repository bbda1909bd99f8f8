import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scenario import InputError
from scenario.table_reader.dates import parse_dates
from scenario.table_reader.numbers import parse_number


@given(
    st.integers(-(10**12), 10**12),
    st.sampled_from([(".", ","), (",", "."), (",", "\xa0"), (",", " "), (".", "’"), (".", "")]),
)
def test_a_number_comes_back_in_any_national_style(hundredths, style):
    mark, gap = style
    written = f"{hundredths / 100:,.2f}".translate({ord(","): gap, ord("."): mark})
    assert parse_number(written, mark) == hundredths / 100


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        ("−4", -4),
        ("(4)", -4),
        ("4-", -4),
        ("１２", 12),
        ("12*", 12),
        ("12²", 12),
        ("1,23,456", 123456),
    ],
)
def test_typography_is_seen_through(cell, number):
    assert parse_number(cell, ".") == number


@pytest.mark.parametrize("cell", ["", "-", "1,23", "1_000", "inf", "0x1F", "1-4", "12 3", "5%"])
def test_near_numbers_are_not_numbers(cell):
    assert parse_number(cell, ".") is None


@pytest.mark.parametrize(
    "cell",
    [
        "2020-03-31",
        "2020/3/31",
        "20200331",
        "2020-03-31T23:00:00+01:00",
        "2020-03-31 18:00:00.000",
        "31.03.2020",
        "3/31/2020 5:00 PM",
        "X3.31.2020",
        "31-Mar-20",
        "31MAR2020",
        "Tuesday, March 31st, 2020",
        "31 de març de 2020",
        "31. März 2020",
        "2020年3月31日",
    ],
)
def test_ways_to_write_a_date(cell):
    assert parse_dates([cell], place="f")[0] == {cell: datetime.date(2020, 3, 31)}


def test_a_week_is_dated_by_its_sunday():
    assert parse_dates(["2020-W10"], place="f")[0] == {"2020-W10": datetime.date(2020, 3, 8)}


@given(
    st.dates(datetime.date(1990, 1, 1), datetime.date(2040, 1, 1)),
    st.integers(1, 60),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%y-%m-%d"]),
)
def test_a_run_of_days_is_read_rightly_or_refused(first, length, style):
    days = [first + datetime.timedelta(days=day) for day in range(length)]
    written = {day.strftime(style): day for day in days}
    try:
        dates, _ = parse_dates(written, place="f")
    except InputError as error:
        assert "--date-order" in str(error)
        assert length < 14
    else:
        assert dates == written or (length == 1 and style == "%y-%m-%d")


def test_an_unclear_order_names_both_readings_and_the_option():
    cells = ["01/03/2020", "02/03/2020"]
    with pytest.raises(InputError, match=r"2020-03-01 \(--date-order dmy\) or 2020-01-03"):
        parse_dates(cells, place="f")
    assert parse_dates(cells, place="f", order="mdy")[0][cells[1]] == datetime.date(2020, 2, 3)


def test_mixed_orders_are_refused():
    with pytest.raises(InputError, match="not all in one order"):
        parse_dates(["13/03/2020", "03/14/2020"], place="f")

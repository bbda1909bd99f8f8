import datetime

import numpy as np
import openpyxl
import pytest

from scenario import InputError
from scenario.table_reader.tables import read_table


@pytest.fixture
def table(tmp_path):
    def read(text):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return read_table(tmp_path / "t.csv")

    return read


@pytest.mark.parametrize(
    "text",
    [
        "age,share\n0-9,8.5\n10-19,1210\n80+,6",
        "age;share\n0-9;8,5\n10-19;1.210\n80+;6\n",
        'sep=;\n"age";"share"\n"0-9";"8,5"\n"10-19";"1 210"\n"80+";"6"\n',
        "age\tshare\t\n0-9\t8.5\t\n\t\t\n10-19\t1210\t\n80+\t6\t\n",
        "  age   share\n  0-9     8.5\n10-19    1210\n  80+       6\n",
        "age | share\n0-9 | 8.5\n10-19 | 1210\n80+ | 6\n",
        '\n\nPeople by age, in thousands, 2020\n\nage, share\n0-9, 8.5\n10-19,"1,210"\n80+, 6\n',
        "Source,Census\nRows,3\n,\nage,share\n0-9,8.5\n10-19,1210\n80+,6\n",
        '# made by "a script, v2\nage,share\n0-9,8.5\n# 5-9,4\n10-19,1210\n80+,6\n',
        "# age share\n0-9 8.5\n10-19 1210\n80+ 6\n",
        ",,\n,age,share\n,0-9,8.5\n,10-19,1210\n,80+,6\n",
    ],
)
def test_one_table_in_many_dresses(table, text):
    found = table(text)
    assert list(found.cells) == ["age", "share"]
    assert found.cells["age"].tolist() == ["0-9", "10-19", "80+"]
    assert found.numbers("share")[0].tolist() == [8.5, 1210, 6]


def test_a_matrix_keeps_its_column_of_row_names(table):
    found = table(",young,old\nyoung,5,1\nold,2,3\n")
    assert found.cells.to_dict("list") == {
        "1": ["young", "old"],
        "young": ["5", "2"],
        "old": ["1", "3"],
    }


def test_a_table_without_a_header_loses_no_row(table):
    found = table("5,1\n2,3\n")
    assert not found.has_header
    assert found.cells.to_dict("list") == {"1": ["5", "2"], "2": ["1", "3"]}


def test_repeated_names_take_their_group_from_the_row_above(table):
    found = table(",Cases,,Deaths,\nday,new,all,new,all\n1,2,2,0,0\n2,3,5,1,1\n")
    assert list(found.cells) == ["day", "Cases new", "Cases all", "Deaths new", "Deaths all"]


def test_columns_are_found_however_they_are_typed(table):
    found = table("Año, Casos_Nuevos ,PCR+,PCR\n1,2,3,4\n")
    typed = ["ano", "casos nuevos", "pcr+", "pcr"]
    assert [found.find_column(name) for name in typed] == ["Año", "Casos_Nuevos", "PCR+", "PCR"]
    with pytest.raises(InputError, match="Did you mean 'Casos_Nuevos'"):
        found.find_column("nuevos")


def test_marks_for_missing_are_never_zero(table):
    values, notes = table("k,n\na,0\nb,\nc,NA\nd,-\ne,#DIV/0!\nf,<5\ng,2\n").numbers("n")
    np.testing.assert_array_equal(values, [0, *[np.nan] * 5, 2])
    assert "'<5'" in notes[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("k;n\na;870\nb;990\nc;1.234", [870, 990, 1234]),
        ("k,n\na,870\nb,990\nc,1.234", [870, 990, 1234]),
        ("k,n\na,1.125\nb,1.234", [1.125, 1.234]),
        ('k,n\na,"1,125"\nb,"1,234"', [1125, 1234]),
        ("k;n;r\na;1.125;0,5\nb;1.234;2", [1125, 1234]),
        ("k;n\na;5000\nb;1,234", [5000, 1.234]),
    ],
)
def test_three_digits_after_a_mark_are_read_by_their_company_and_noted(table, text, expected):
    values, notes = table(text).numbers("n")
    assert values.tolist() == expected
    assert "--decimal" in notes[0]


def test_without_such_company_the_user_is_asked(table):
    found = table("k;n\na;1.125\nb;1.234")
    with pytest.raises(InputError, match="--decimal"):
        found.numbers("n")
    assert found.numbers("n", decimal="comma")[0].tolist() == [1125, 1234]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('k,n\n"two\nlines",1\n\nb,2\nc,many', "line 6: 'many' in n is not a number"),
        ("k;n\na;1.5\nb;2,5", "line 3: '2,5' in n is not a number with '.'"),
        ("k,n,m\na,1,2\nKorea, South,3,4\nc,5,6", "line 3 has 4 cells under a header of 3"),
        ("n m k\n1 2 3\n4 6\n7 8 9", "line 3 has 2 cells under a header of 3"),
        ('k,n\na,1\n"b,2\nc,3', "line 3: a quote is opened and never closed"),
        ('k,n,m\na,1,1\n"b,2,2\nc,3,3\nd",4,4', "line 3: a quote opened here runs on"),
        ("k,n\n", "no rows of data"),
        (" \n,,\n", "is empty"),
        ("<!DOCTYPE html><html>", "HTML"),
    ],
)
def test_a_broken_table_is_refused_with_its_line(table, text, message):
    with pytest.raises(InputError, match=message):
        table(text).numbers("n")


def test_a_table_past_the_limit_is_refused(table, monkeypatch):
    monkeypatch.setattr("scenario.basics.limits.CELLS", 10)
    with pytest.raises(InputError, match="the limit is 10 cells"):
        table("a,b,c\n1,2,3\n4,5,6\n7,8,9")


def test_a_workbook_is_read_from_its_first_sheet_of_figures(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this release"])
    for title, values in {"Cases": [870, 990, 1.234], "Deaths": [1, 2, 3]}.items():
        sheet = book.create_sheet(title)
        sheet.append(["date", "n"])
        for day, value in enumerate(values, start=1):
            sheet.append([datetime.date(2020, 3, day), value])
    book.save(path := tmp_path / "t.xlsx")

    found = read_table(path)
    assert found.numbers("n")[0].tolist() == [870, 990, 1.234]
    assert "'Deaths'" in found.notes[0]
    assert read_table(path, sheet="deaths").numbers("n")[0].tolist() == [1, 2, 3]
    with pytest.raises(InputError, match="Did you mean 'Deaths'"):
        read_table(path, sheet="death")

"""Small files that stand for huge ones are refused before the memory or the time is spent."""

import io
import tracemalloc
import zipfile

import openpyxl
import pytest

from scenario import InputError
from scenario.basics import limits
from scenario.table_reader.packing import read_bytes
from scenario.table_reader.tables import read_table

SHEET = "xl/worksheets/sheet1.xml"
METHODS = [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA]


def workbook_parts():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in [("day", "cases"), (1, 5), (2, 8), (3, 13)]:
        book.active.append(row)
    book.save(saved)
    with zipfile.ZipFile(saved) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def workbook_with(rows, path):
    parts = workbook_parts()
    parts[SHEET] = parts[SHEET].replace(b"</sheetData>", f"{rows}</sheetData>".encode())
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize(
    ("rows", "named"),
    [
        ('<row r="2000000000"><c><v>1</v></c></row>', "past row 1,048,576"),
        ('<row r="2000000000"/>', "past row 1,048,576"),
        ('<row r="5"><c r="ZZZZZZZ5"><v>1</v></c></row>', "damaged workbook"),
        ("".join(f'<row><c r="XFD{n}"/></row>' for n in range(5, 200)), "columns to the right"),
    ],
    ids=["far row", "far empty row", "far column", "far empty columns"],
)
def test_a_sheet_that_reaches_too_far(rows, named, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "CELLS", 1_000_000)
    with pytest.raises(InputError, match=named):
        read_table(workbook_with(rows, tmp_path / "far.xlsx"))


def test_the_last_row_and_column_of_excel_are_allowed(tmp_path):
    path = workbook_with('<row r="1048576"><c r="XFD1048576"/></row>', tmp_path / "far.xlsx")
    assert read_table(path).numbers("cases")[0].tolist() == [5, 8, 13]


def stored_row(line, **values):
    cells = (f'<c r="{column}{line}"><v>{value}</v></c>' for column, value in values.items())
    return f'<row r="{line}">{"".join(cells)}</row>'


@pytest.mark.parametrize(
    "rows",
    [
        [stored_row(6, A=5, B=34), stored_row(5, A=4, B=21)],
        [stored_row(5, B=21, A=4), stored_row(6, A=5, B=34)],
        [stored_row(5, A=4), stored_row(6, A=5, B=34), stored_row(5, B=21)],
    ],
    ids=["rows", "cells", "a row in two parts"],
)
def test_what_is_stored_out_of_order_is_read_in_its_place(rows, tmp_path):
    table = read_table(workbook_with("".join(rows), tmp_path / "mixed.xlsx"))
    assert table.numbers("cases")[0].to_dict() == {2: 5, 3: 8, 4: 13, 5: 21, 6: 34}


def test_a_cell_with_two_values_is_refused(tmp_path):
    with pytest.raises(InputError, match="two values for row 3, column 2"):
        read_table(workbook_with(stored_row(3, B=9), tmp_path / "twice.xlsx"))


@pytest.mark.parametrize("method", METHODS)
def test_an_honest_zip_is_read(method, tmp_path):
    content = b"".join(b"%d,%d\n" % (n, n * n) for n in range(20_000))
    with zipfile.ZipFile(tmp_path / "a.zip", "w", method) as archive:
        archive.writestr("a.csv", content)
    assert read_bytes(tmp_path / "a.zip") == content


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("a.csv", zipfile.ZIP_DEFLATED),
        ("a.csv", zipfile.ZIP_BZIP2),
        ("xl/styles.xml", zipfile.ZIP_DEFLATED),
    ],
)
def test_a_zip_that_understates_its_size(name, method, tmp_path):
    size = 30_000_000
    parts = workbook_parts() if name.startswith("xl/") else {}
    parts[name] = bytes(size)
    with zipfile.ZipFile(tmp_path / "a.zip", "w", method) as archive:
        for part, content in parts.items():
            archive.writestr(part, content)
        archive.getinfo(name).file_size = 100
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="larger than the zip states"):
            read_table(tmp_path / "a.zip")
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 0.7 * size

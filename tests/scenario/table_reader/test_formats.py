"""One table, as JSON, Parquet, xls and ods."""

import gzip
import io
import json
import tarfile
import zipfile
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from aggregate import read_reported
from scenario import InputError
from scenario.basics import limits
from scenario.table_reader.tables import read_table

FORMATS = Path(__file__).parents[2] / "fixtures" / "formats"
DAYS = ["2023-01-01", "2023-01-02", "2023-01-03"]
CASES = [14, 22, 19]
RECORDS = [{"date": day, "cases": cases} for day, cases in zip(DAYS, CASES, strict=True)]
FRAME = pd.DataFrame({"date": pd.to_datetime(DAYS), "cases": CASES})
MILLISECONDS = [1672531200000 + day * 86_400_000 for day in range(3)]
BY_DAY = dict(zip(DAYS, CASES, strict=True))


@pytest.fixture
def save(tmp_path):
    def write(content):
        if not isinstance(content, str | bytes):
            content = json.dumps(content)
        path = tmp_path / "table.csv"  # the content decides
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


def by_day(path, **options):
    series = read_reported(path, kind="daily", **options).series
    return {f"{day:%Y-%m-%d}": value for day, value in series.items()}


def test_a_list_of_records():
    assert by_day(FORMATS / "records.json")["2023-01-03"] == 19


SHAPES = {
    "lines": "\n".join(map(json.dumps, RECORDS)) + "\n\n",
    "under a key": {"licence": "open", "data": RECORDS},
    "beside their fields": {"result": {"fields": [{"id": n} for n in "abcd"], "records": RECORDS}},
    "nested": [{"date": day, "count": {"cases": cases}} for day, cases in BY_DAY.items()],
    "arrays": {"title": "x", "date": DAYS, "cases": CASES},
    "lists": [["date", "cases"], *BY_DAY.items()],
    "numbers as text": [{"date": f"{d}T00:00:00.000", "cases": str(n)} for d, n in BY_DAY.items()],
    "by day": BY_DAY,
    "a timeline": {"country": "Ambria", "timeline": {"cases": BY_DAY}},
    "after a page": [{"page": 1}, RECORDS],
    "within a place": [{"place": "Ambria", "updated": "2023-02-01", "days": RECORDS}],
    "with parts": [record | {"parts": [{"n": 1}, {"n": 2}]} for record in RECORDS],
    "features": {
        "features": [
            {"attributes": {"Reported": moment, "cases": cases}}
            for moment, cases in zip(MILLISECONDS, CASES, strict=True)
        ]
    },
    "columns and rows": {
        "columns": ["date", "cases"],
        "index": [0, 1, 2],
        "data": [*BY_DAY.items()],
    },
    "pandas' columns": FRAME.to_json(orient="columns", date_format="iso"),
    "pandas' index": FRAME.set_index("date").to_json(orient="index", date_format="iso"),
    "pandas' table": FRAME.to_json(orient="table", index=False),
    "UTF-16": json.dumps(RECORDS).encode("utf-16"),
    "packed": gzip.compress(json.dumps(RECORDS).encode()),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_json_in_its_usual_shapes(save, shape):
    assert by_day(save(SHAPES[shape])) == BY_DAY


@pytest.mark.parametrize("wrap", [list, lambda days: {"people": 5, "data": days}])
def test_a_list_for_each_place_needs_a_choice(save, wrap):
    path = save({"Ambria": wrap([r | {"cases": 0} for r in RECORDS]), "Borovia": wrap(RECORDS)})
    with pytest.raises(InputError, match="--where key=Ambria"):
        by_day(path, column="cases")
    assert by_day(path, column="cases", where={"key": "Borovia"}) == BY_DAY


def test_other_lists_are_named_and_can_be_chosen(save):
    path = save({"data": RECORDS, "tests": [{"day": day, "n": 7} for day in DAYS]})
    assert read_table(path).notes == (
        "Read the records of 'data'; --sheet chooses others ('tests').",
    )
    assert by_day(path, sheet="tests") == dict.fromkeys(DAYS, 7)


def test_stored_numbers_are_not_guessed_at(save):
    table = read_table(save([{"n": 1.234}, {"n": None}, {"m": 1}, {"n": 987}]))
    values, notes = table.numbers("n")
    assert (values.dropna().to_dict(), notes) == ({1: 1.234, 4: 987}, [])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"error": True, "message": "Not found"}, "no table, just the keys 'error', 'message'"),
        ([], "no table"),
        ([1, 2, 3], "no table"),
        ({"data": []}, "no table"),
        ({"date": DAYS, "cases": [1, 2]}, "date has 3, cases has 2"),
        ({"value": {"0": 5, "1": 6}, "dimension": {}}, "JSON-stat"),
        ('[{"a": 1},\n{"a": }]', "line 2, character 7 is not valid JSON"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_json_that_is_no_table(save, content, message):
    with pytest.raises(InputError, match=message):
        read_table(save(content))


def parquet(table):
    content = io.BytesIO()
    pq.write_table(pa.table(table), content, row_group_size=2)
    return content.getvalue()


@pytest.mark.parametrize(
    "table",
    [
        FRAME,
        FRAME.set_index("date"),
        FRAME.assign(date=FRAME["date"].dt.date, cases=FRAME["cases"].astype("float32")),
        FRAME.assign(date=FRAME["date"].dt.tz_localize("Asia/Tokyo")),
        FRAME.assign(date=FRAME["date"].dt.to_period("D")),
        FRAME.assign(date=pd.Categorical(DAYS), empty=None),
        {"report": RECORDS, "tags": [["a"], [], ["b", "c"]]},
    ],
    ids=["plain", "index", "dates", "time zone", "periods", "categories", "nested"],
)
def test_parquet(save, table):
    assert by_day(save(parquet(table))) == BY_DAY


def test_a_parquet_file_that_is_cut_short(save):
    with pytest.raises(InputError, match="damaged Parquet"):
        read_table(save(parquet(FRAME)[:-20]))


@pytest.mark.parametrize("content", [parquet(FRAME), RECORDS], ids=["Parquet", "JSON"])
def test_the_limit_on_rows_holds(save, monkeypatch, content):
    monkeypatch.setattr(limits, "ROWS", 2)
    with pytest.raises(InputError, match="the limit is 2 rows"):
        read_table(save(content))


def test_xls_is_read_from_its_first_shown_sheet_of_figures():
    path = FORMATS / "report.xls"
    assert BY_DAY.items() <= by_day(path).items()
    deaths, notes = read_table(path, sheet="deaths").numbers("deaths")
    assert deaths.dropna().to_dict() == {4: 1, 5: 0, 6: 1.234}
    assert notes == ["Read '#N/A' as missing."]


def ods(rows):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            "<office:document-content><office:body><office:spreadsheet>"
            f'<table:table table:name="Cases">{"".join(rows)}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return content.getvalue()


def ods_row(*cells, times=1):
    stored = "".join(cells)
    return f'<table:table-row table:number-rows-repeated="{times}">{stored}</table:table-row>'


def ods_cell(value, kind="float", times=1):
    name = "value" if kind == "float" else f"{kind}-value"
    filled = f'office:value-type="{kind}" office:{name}="{value}"' if value else ""
    return f'<table:table-cell {filled} table:number-columns-repeated="{times}"/>'


def test_ods_with_the_empty_expanse_that_spreadsheets_store(save):
    rest = ods_cell("", times=16_382)
    rows = [
        ods_row(ods_cell("date", "string"), ods_cell("cases", "string"), rest),
        *(ods_row(ods_cell(day, "date"), ods_cell(cases), rest) for day, cases in BY_DAY.items()),
        ods_row(rest, times=1_048_572),
    ]
    assert by_day(save(ods(rows))) == BY_DAY


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (ods_row(ods_cell(1, times=1000), times=1_000_000), "the limit is 5,000,000 cells"),
        (ods_row(ods_cell("x" * 1000, "string"), times=1_000_000), "500 MB of text"),
    ],
    ids=["cells", "text"],
)
def test_a_small_ods_that_stands_for_a_huge_one(save, row, message):
    with pytest.raises(InputError, match=message):
        read_table(save(ods([row])))


def test_a_file_of_a_tar_archive(save):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w:bz2") as archive:
        archive.add(FORMATS / "records.json", "set/records.json")
        archive.add(FORMATS / "report.xls", "set/report.xls")
    path = save(content.getvalue())
    with pytest.raises(InputError, match=r"--sheet set/records\.json"):
        read_table(path)
    assert by_day(path, sheet="set/records.json")["2023-01-05"] == 66
    assert by_day(path, sheet="report")["2023-01-03"] == 19

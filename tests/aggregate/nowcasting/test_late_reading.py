import pandas as pd
import pytest

from aggregate import read_late_reports
from scenario import InputError

RIGHT = {("03-01", "03-01"): 1, ("03-01", "03-03"): 2, ("03-02", "03-03"): 1, ("03-04", "03-05"): 3}
CASES = [pair for pair, count in RIGHT.items() for _ in range(count)]


def lines(header, template, rows):
    return "\n".join([header, *(template.format(*row, n=n) for n, row in enumerate(rows))])


ADDED = [(*pair, count) for pair, count in RIGHT.items()]
DAY_FIRST = [tuple(f"{day[3:]}/{day[:2]}/2024" for day in pair) for pair in CASES]
AS_KNOWN = [
    (event, report, sum(n for (e, r), n in RIGHT.items() if e == event and r <= report))
    for report in ("03-01", "03-03", "03-05")
    for event in ("03-01", "03-02", "03-04")
    if event <= report
]
BY_AGE = [
    (*pair, age, share * count)
    for pair, count in RIGHT.items()
    for age, share in {"00+": 1, "00-59": 0.25, "60+": 0.75}.items()
]


@pytest.fixture
def read(tmp_path):
    def from_text(text, **options):
        (tmp_path / "cases.csv").write_text(text)
        return read_late_reports(tmp_path / "cases.csv", **options)

    return from_text


def by_dates(late):
    rows = late.reports.query("count != 0").itertuples(index=False)
    return {(f"{end:%m-%d}", f"{report:%m-%d}"): count for end, report, count in rows}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (lines("id,onset,reported,age", "{n},2024-{},2024-{},4{n}", CASES), {}),
        (lines("onset,report_date,delay", "2024-{},2024-{},{n}", CASES), {}),
        (lines("Meldedatum;Refdatum", "2024-{1};2024-{0}", CASES), {}),
        (lines("Onset\tLab date", "{}\t{}", DAY_FIRST), {"date_order": "dmy"}),
        (
            lines("born,onset,seen", "1980-01-1{n},2024-{},2024-{}", CASES),
            {"report_column": "seen"},
        ),
        (lines("reference_date,report_date,count", "2024-{},2024-{},{}", ADDED), {}),
        (lines("as_of,date,value", "2024-{1},2024-{0},{2}", AS_KNOWN), {}),
        (lines("date,seen,value", "2024-{},2024-{},{}", AS_KNOWN), {"kind": "cumulative"}),
        (lines("date,report,age,n", "2024-{},2024-{},{},{}", BY_AGE), {"sum_rows": True}),
    ],
)
def test_each_shape_gives_the_same_reports(read, text, options):
    assert by_dates(read(text, **options)) == RIGHT


def test_cases_without_either_date_are_mentioned(read):
    text = lines("id,onset,reported", "{n},2024-{},2024-{}", CASES)
    late = read(f"{text}\n7,,2024-03-05\n8,2024-03-04,")
    assert by_dates(late) == RIGHT
    notes = " ".join(late.notes)
    assert "nothing for onset" in notes and "nothing for reported, the first on line 10" in notes


@pytest.mark.parametrize("spelling", ["%G-W%V", "%Y-%m-%d"])
def test_weeks_of_onset_and_of_report_end_alike(read, spelling):
    mondays = pd.date_range("2024-01-01", periods=9, freq="7D").strftime(spelling)
    rows = [
        (mondays[week], mondays[week + late], 9 - 5 * late) for week in range(8) for late in (0, 1)
    ]
    late = read(lines("onset_week,report_week,cases", "{},{},{}", rows))
    assert late.period == "week"
    assert list(by_dates(late).items())[:2] == [(("01-07", "01-07"), 9), (("01-07", "01-14"), 4)]


@pytest.mark.parametrize(
    ("text", "wrong", "advice", "right"),
    [
        (
            lines("date,report,age,n", "2024-{},2024-{},{},{}", BY_AGE),
            {},
            r"--where age=00\+",
            {"where": {"age": "00+"}},
        ),
        (
            lines("onset,seen,discharged", "2024-{0},2024-{1},2024-04-1{n}", CASES),
            {},
            "Name it with --report-column",
            {"report_column": "seen"},
        ),
        (
            lines("onset,seen", "2024-{},2024-{}", CASES),
            {"report_column": "onset"},
            "Swap the two",
            {"report_column": "seen", "date_column": "onset"},
        ),
    ],
)
def test_the_advice_in_a_refusal_gives_the_right_answer(read, text, wrong, advice, right):
    with pytest.raises(InputError, match=advice):
        read(text, **wrong)
    assert by_dates(read(text, **right)) == RIGHT


def test_a_table_with_one_date_is_refused(read):
    with pytest.raises(InputError, match="needs two dates in each row"):
        read("date,cases\n2024-03-01,4\n2024-03-02,5")

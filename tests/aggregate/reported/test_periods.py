"""Weeks and months, in the shapes that agencies publish. All the files are invented."""

import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from aggregate.reported import as_reported, read_reported
from aggregate.reported.layouts.weeks import has_week_53, week_ends
from aggregate.reported.series import first_days

FILES = Path(__file__).parents[2] / "fixtures" / "series"
COUNTS = [14, 22, 19, 41, 66, 58]
# The turn of 2022, whose week 50 ends on Sunday 18 December (ISO) or the day before (MMWR).
WEEKS = [(2022, 50), (2022, 51), (2022, 52), (2023, 1), (2023, 2), (2023, 3)]
ISO = pd.date_range("2022-12-18", periods=6, freq="7D")
MMWR = ISO - pd.Timedelta(days=1)
MONTHS = pd.date_range("2022-10-31", periods=6, freq="ME")


def by_end(ends):
    return dict(zip(ends, COUNTS, strict=True))


def weekly_rows(template):
    """`start` and `end` are those of ISO weeks, `sunday` and `saturday` of MMWR weeks."""
    day = pd.Timedelta(days=1)
    return [
        template.format(
            y=year,
            yy=year % 100,
            w=week,
            n=count,
            start=(end - 6 * day).date(),
            end=end.date(),
            sunday=(end - 7 * day).date(),
            saturday=(end - day).date(),
            monday_after=(end + day).date(),
            thursday_after=(end + 4 * day).date(),
        )
        for (year, week), count, end in zip(WEEKS, COUNTS, ISO, strict=True)
    ]


@pytest.mark.parametrize(
    ("file", "options", "period", "day", "value", "total"),
    [
        ("total_named_as_country", {"sum_rows": True}, "week", "2023-02-25", 171, 913),
        ("totals_in_two_columns", {"sum_rows": True}, "week", "2023-02-26", 201, 1091),
        ("year_and_week", {"column": "CASES"}, "week", "2023-01-08", 120, 910),
        ("year_and_week", {"date_column": "WEEK"}, "week", "2023-01-08", 120, 910),
        ("year_and_month", {"column": "cases"}, "month", "2023-03-31", 19, 910),
        ("year_dash_week", {"column": "cases"}, "week", "2023-02-26", 14, 910),
        ("yyyyww", {"column": "cases"}, "week", "2023-02-26", 14, 910),
        ("mmwr_week_53", {}, "week", "2026-01-03", 58, 910),
        ("kw_columns", {"where": {"Krankheit": "Moorfieber"}}, "week", "2023-01-29", 9, 21),
        ("week_start", {}, "week", "2023-02-18", 120, 910),
        ("month_first_day", {"kind": "daily"}, "month", "2023-03-31", 310, 899),
        ("line_list", {}, "day", "2023-05-07", 4, 14),
        ("line_list", {}, "day", "2023-05-03", 0, 14),
        ("only_days_with_cases", {}, "day", "2023-06-02", 0, 15),
    ],
)
def test_files_of_each_kind_give_their_answer(file, options, period, day, value, total):
    reported = read_reported(FILES / f"{file}.csv", **options)
    assert (reported.period, reported.kind, reported.series[day]) == (period, "daily", value)
    repaired = reported.repaired()
    assert repaired.by_period["value"].tolist() == reported.series.tolist()
    assert repaired.daily.sum() == pytest.approx(total)
    assert not any("incomplete" in note for note in repaired.notes)


def test_the_calendars_match_the_standard_library_and_the_published_long_years():
    years = np.arange(1990, 2040)
    iso = [datetime.date.fromisocalendar(year, 8, 7) for year in years]
    assert week_ends(years, 8, "iso").tolist() == iso
    recent = np.arange(2010, 2028)
    assert recent[has_week_53(recent, "iso")].tolist() == [2015, 2020, 2026]
    assert recent[has_week_53(recent, "mmwr")].tolist() == [2014, 2020, 2025]


@pytest.mark.parametrize(
    ("header", "template", "ends"),
    [
        ("date,cases", "{y}-W{w:02},{n}", ISO),
        ("when,cases", "{y}W{w},{n}", ISO),
        ("week,cases", "{y}-{w:02},{n}", ISO),
        ("yearweek,cases", "{y}{w:02}.0,{n}", ISO),
        ("period,cases", "{y}{w:02},{n}", ISO),
        ("Meldewoche,Fälle", "{y}-KW{w:02},{n}", ISO),
        ("KW,Fälle", "{w}/{y},{n}", ISO),
        ("Woche,Fälle", "KW {w}/{yy},{n}", ISO),
        ("when,cases", "Week {w} {y},{n}", ISO),
        ("when,cases", '"Week {w}, {y}",{n}', ISO),
        ("semaine,cas", "{y}-S{w:02},{n}", ISO),
        ("annee,semaine,cas", "{y},S{w:02},{n}", ISO),
        ("settimana,casi", "{y}_{w:02},{n}", ISO),
        ("週,cases", "{y}年第{w}週,{n}", ISO),
        ("Meldejahr,MW,Fälle", "{y},{w},{n}", ISO),
        ("Year,Week number,cases", "{y},{w},{n}", ISO),
        ("Visits for marsh fever\nREGION, YEAR, WEEK, CASES", "Isle, {y}, {w}, {n}", ISO),
        ("year,weekofyear,cases", "{y},{w},{n}", ISO),
        ("year,week,cases", "{yy},{w},{n}", ISO),
        ("year,time,time_unit,deaths", "{y},{w},weekly,{n}", ISO),
        ("season,week,cases", "2022/23,{w},{n}", ISO),
        ("Season,Week,cases", "2022-2023,{w},{n}", ISO),
        ("season,week,cases", "22/23,{w},{n}", ISO),
        ("week,cases", "2022/23 W{w},{n}", ISO),
        ("season,year,week,cases", "2022-23,{y},{w},{n}", ISO),
        ("week,indicator,inc,inc100,geo_insee", "{y}{w:02},3,{n},2,11", ISO),
        ("epiweek,cases", "{y}{w:02},{n}", MMWR),
        ("when,cases", "{y}EW{w:02},{n}", MMWR),
        ("ano,SE,casos", "{y},{w},{n}", MMWR),
        ("Año,Semana epidemiológica,casos", "{y},{w},{n}", MMWR),
        ("semana,casos", "SE {w}/{y},{n}", MMWR),
        ("Current MMWR Year,MMWR WEEK,Current week", "{y},{w},{n}", MMWR),
        ("REGION TYPE,YEAR,WEEK,% ILI,AGE 0-4,ILITOTAL", "National,{y},{w},1.5,X,{n}", MMWR),
        # Dates that start or end their weeks.
        ("date,cases", "{end},{n}", ISO),
        ("date,cases", "{start},{n}", ISO),
        ("date,cases", "{saturday},{n}", MMWR),
        ("Week Ending Date,cases", "{saturday},{n}", MMWR),
        ("week commencing,cases", "{sunday},{n}", MMWR),
        ("week,cases", "w/c {start},{n}", ISO),
        ("week,cases", "Week ending {saturday},{n}", MMWR),
        ("epiweek,cases", "{sunday},{n}", MMWR),
        ("data_iniSE,SE,casos,pop", "{sunday},{y}{w:02},{n},9000", MMWR),
        ("date,year,week,cases", "{sunday},{y},{w},{n}", MMWR),
        ("date,week,cases", "{sunday},{w},{n}", MMWR),
        ("date,year,week,cases", "{end},{y},{w},{n}", ISO),
        ("dateRep,year_week,cases_weekly", "{monday_after},{y}-{w:02},{n}", ISO),
        ("published,year,week,cases", "{thursday_after},{y},{w},{n}", ISO),
        ("updated,year,week,cases", "2023-05-01,{y},{w},{n}", ISO),
        ("as_of,target_end_date,cases", "2023-05-01,{saturday},{n}", MMWR),
        ("PeriodStartDate,PeriodEndDate,CountValue", "{sunday},{saturday},{n}", MMWR),
        ("from,to,cases", "{start},{monday_after},{n}", ISO),
        ("week,cases", "{start}/{end},{n}", ISO),
        ("period,cases", "{sunday} to {saturday},{n}", MMWR),
    ],
)
def test_weeks_in_many_spellings(read_rows, header, template, ends):
    reported = read_rows(header, *weekly_rows(template))
    assert (reported.period, reported.series.to_dict()) == ("week", by_end(ends))


@pytest.mark.parametrize(
    ("header", "template"),
    [
        ("date,cases", "%Y-%m"),
        ("month,cases", "%Y%m"),
        ("TIME_PERIOD,cases", "%YM%m"),
        ("when,cases", "%b %Y"),
        ("when,cases", "%b-%y"),
        ("when,cases", "%m/%Y"),
        ("when,cases", "%Y年%m月"),
        ("year,month,cases", "%Y,%B"),
        ("Jahr,Monat,Fälle", "%Y,%m"),
        ("season,month,cases", "2022/23,%b"),
        ("date,cases", "%Y-%m-01"),
        ("date,cases", "%Y-%m-15"),
        ("date,cases", "%Y-%m-%d"),
        ("month,cases", "01/%m/%Y"),
        ("calendar_start_date,calendar_end_date,Year,cases", "%Y-%m-01,%Y-%m-%d,%Y"),
    ],
)
def test_months_in_many_spellings(read_rows, header, template):
    rows = [f"{end.strftime(template)},{count}" for end, count in by_end(MONTHS).items()]
    reported = read_rows(header, *rows)
    assert (reported.period, reported.series.to_dict()) == ("month", by_end(MONTHS))
    assert first_days(reported).day.tolist() == [1] * 6


@pytest.mark.parametrize(
    ("header", "ends"),
    [
        ([["place", *weekly_rows("{y}-W{w:02}")]], ISO),
        ([["place", *weekly_rows("{y}{w:02}")]], ISO),
        ([["place", *weekly_rows("X{y}.{w:02}")]], ISO),
        ([["place", *weekly_rows("{start}")]], ISO),
        ([["Cases by week"], ["place", *weekly_rows("{w}/{y}")]], ISO),
        ([["", 2022, "", "", 2023, "", ""], ["place", *weekly_rows("{w}")]], ISO),
        ([["year", *weekly_rows("{y}")], ["week", *weekly_rows("{w}")]], ISO),
        ([["place", 2022, "", "", 2023, "", ""], ["", *weekly_rows("KW{w:02}")]], ISO),
        ([["", "2022/23", "", "", "", "", ""], ["place", *weekly_rows("{w}")]], ISO),
        ([["Week starting", *weekly_rows("{sunday}")]], MMWR),
        ([["Week", *weekly_rows("{w}")], ["Week ended", *weekly_rows("{saturday}")]], MMWR),
        ([["place", *MONTHS.strftime("%Y-%m")]], MONTHS),
        ([["place", *MONTHS.strftime("%b %Y")]], MONTHS),
        ([["place", *MONTHS.strftime("%Y/%b")]], MONTHS),
        ([["", 2022, "", "", 2023, "", ""], ["place", *MONTHS.strftime("%b")]], MONTHS),
    ],
)
def test_a_column_for_each_week_or_month(read_rows, header, ends):
    rows = [["North", *COUNTS], ["South", *COUNTS[::-1]], ["East", *[7] * 6]]
    assert read_rows(*header, *rows, column="North").series.to_dict() == by_end(ends)


@pytest.mark.parametrize("is_transposed", [False, True])
@pytest.mark.parametrize("spelling", ["{}", "W{:02}"])
def test_years_against_weeks(read_rows, spelling, is_transposed):
    # Week 53 of 2020 is the only one, and the last year is not over.
    ends = pd.date_range("2019-01-06", "2021-06-06", freq="7D")
    expected = pd.Series(30 + np.arange(len(ends)) * 7 % 23, ends)
    table = ends.isocalendar().assign(n=expected).pivot(index="year", columns="week", values="n")
    table = table.astype("Int64").rename(columns=spelling.format)
    text = (table.T if is_transposed else table).to_csv()
    reported = read_rows(text, kind="daily")
    assert reported.series.dropna().to_dict() == expected.to_dict()


def test_a_row_a_year_and_a_column_a_month(read_rows):
    header = ["Year", *pd.date_range("2021-01", periods=12, freq="MS").strftime("%b"), "Total"]
    rows = [[2021, *COUNTS, *COUNTS, 440], [2022, *COUNTS[::-1], *COUNTS, 440]]
    series = read_rows(header, *rows).series
    assert (series["2021-03-31"], series["2022-01-31"], series.sum()) == (19, 58, 880)


def test_a_year_given_only_on_its_first_row(read_rows):
    rows = [["" if week not in (50, 1) else year, week] for year, week in WEEKS]
    rows = [[*row, count] for row, count in zip(rows, COUNTS, strict=True)]
    assert read_rows("year,week,cases", *rows, "Total,,220").series.to_dict() == by_end(ISO)


def test_numbered_columns_beside_the_periods_are_not_periods(read_rows):
    rows = weekly_rows("{y},{w},1,2,3,{n}")
    assert read_rows("year,week,V1,V2,V3,V4", *rows, column="V4").series.to_dict() == by_end(ISO)


def test_counts_with_week_in_their_title_are_not_the_weeks(read_rows):
    reported = read_rows("year,week_ili,week", *weekly_rows("{y},{n},{w}"), column="week_ili")
    assert reported.series.to_dict() == by_end(ISO)


def test_rows_for_longer_periods_are_not_taken_for_weeks(read_rows):
    rows = [*weekly_rows("{y}-W{w:02},{n}"), "2023-M01,900", "2022,9000"]
    assert read_rows("period,cases", *rows).series.to_dict() == by_end(ISO)


def test_periods_with_one_start_hold_running_totals(read_rows):
    rows = zip(["2022-12-12"] * 6, ISO.date, np.cumsum(COUNTS), strict=True)
    reported = read_rows("start,end,cases", *rows)
    assert reported.repaired().by_period["value"].tolist() == COUNTS[1:]


def test_cases_by_numbered_week_are_new_cases_though_they_only_rise(read_rows):
    rows = [f"2023-W{week:02},{3**week}" for week in range(1, 6)]
    assert read_rows("week,cases", *rows).kind == "daily"


def test_a_season_may_begin_in_summer(read_rows):
    weeks = [*range(27, 53), *range(1, 27)]
    series = read_rows(
        "season,week,cases", *(f"2022/23,{w},{w}" for w in weeks), kind="daily"
    ).series
    assert (series.tolist(), series.index[0]) == (weeks, pd.Timestamp("2022-07-10"))


def test_weeks_without_a_year_are_still_weeks(read_rows):
    reported = read_rows("week,cases", *zip(range(1, 7), COUNTS, strict=True))
    assert (reported.period, reported.series.to_dict()) == ("week", by_end(range(7, 43, 7)))


@pytest.mark.parametrize(
    ("title", "weeks", "last", "reason"),
    [
        ("week", ["2014-52", "2014-53", "2015-01"], "2015-01-10", "2014 has a week 53"),
        ("epiweek", ["2015-52", "2015-53", "2016-01"], "2016-01-10", "2015 has a week 53"),
        ("week", ["2015-51", "2015-52", "2016-01"], "2016-01-09", "2015 has no week 53"),
        ("week", ["2020-52", "2020-53", "2021-01"], "2021-01-10", "nothing in the file tells"),
    ],
)
def test_the_turn_of_the_year_shows_the_calendar(read_rows, title, weeks, last, reason):
    reported = read_rows(f"{title},cases", *(f"{week},9" for week in weeks), kind="daily")
    assert reported.series.index[-1] == pd.Timestamp(last)
    assert reason in " ".join(reported.notes)


def test_a_file_with_both_calendars_gives_the_one_asked_for(read_rows):
    header = "ISO_WEEKSTARTDATE,ISO_YEAR,ISO_WEEK,MMWR_WEEKSTARTDATE,MMWR_YEAR,MMWR_WEEK,INF_A"
    rows = weekly_rows("{start},{y},{w},{sunday},{y},{w},{n}")
    assert read_rows(header, *rows).series.to_dict() == by_end(ISO)
    by_mmwr = read_rows(header, *rows, weeks="MMWR")
    assert by_mmwr.series.to_dict() == by_end(MMWR)
    assert "no effect" not in " ".join(by_mmwr.notes)


@pytest.mark.parametrize(
    ("template", "options", "ends"),
    [
        ("{y}-W{w},{n}", {"weeks": "mmwr"}, MMWR),
        ("{sunday},{n}", {"dated": "start"}, MMWR),
        ("{sunday},{n}", {"weeks": "mmwr"}, MMWR),
        ("{monday_after},{n}", {"dated": "end"}, ISO + pd.Timedelta(days=1)),
        ("{monday_after},{n}", {"kind": "level"}, ISO + pd.Timedelta(days=1)),
    ],
)
def test_options_settle_the_convention(read_rows, template, options, ends):
    reported = read_rows("date,cases", *weekly_rows(template), **options)
    assert reported.series.to_dict() == by_end(ends)
    assert "no effect" not in " ".join(reported.notes)


@pytest.mark.parametrize(
    ("options", "flag"),
    [
        ({"weeks": "iso"}, "--weeks"),
        ({"dated": "start"}, "--dated"),
        ({"absent": "zero"}, "--absent"),
        ({"sum_rows": True}, "--sum"),
    ],
)
def test_an_option_without_effect_is_mentioned(read_rows, options, flag):
    rows = zip(pd.date_range("2023-01-01", periods=6).date, COUNTS, strict=True)
    assert f"{flag} has no effect" in " ".join(read_rows("date,cases", *rows, **options).notes)


def test_reports_four_weeks_apart_cover_four_weeks(read_rows):
    starts = pd.date_range("2023-01-01", periods=6, freq="28D")
    reported = read_rows("period_start,cases", *zip(starts.date, COUNTS, strict=True))
    assert first_days(reported).tolist() == starts.tolist()
    assert reported.repaired().daily["2023-01-01":"2023-01-28"].sum() == pytest.approx(14)


@pytest.mark.parametrize(
    ("start", "end", "first", "counts", "note"),
    [
        (
            "2022-12-21",
            None,
            "2022-12-19",
            COUNTS[1:],
            "--from falls inside the week to 2022-12-25",
        ),
        (None, "2023-01-04", "2022-12-12", COUNTS[:3], "To use it, set --to 2023-01-08"),
        ("2022-W51", "2023-W01", "2022-12-19", COUNTS[1:4], ""),
    ],
)
def test_only_whole_weeks_are_used(read_rows, start, end, first, counts, note):
    rows = weekly_rows("{y}-W{w},{n}")
    repaired = read_rows("week,cases", *rows, start=start, end=end).repaired()
    assert repaired.by_period["value"].tolist() == counts
    assert repaired.daily.index[0] == pd.Timestamp(first)
    assert note in " ".join(repaired.notes)


@pytest.mark.parametrize(
    ("index", "period", "ends"),
    [
        (ISO, "week", ISO),
        (MMWR.to_period("W-SAT"), "week", MMWR),
        ((ISO - pd.Timedelta(days=6)).rename("week_start"), "week", ISO),
        (MONTHS, "month", MONTHS),
        (MONTHS.to_period("M"), "month", MONTHS),
        (MONTHS.strftime("%Y-%m"), "month", MONTHS),
        (MONTHS.to_period("M").to_timestamp(), "month", MONTHS),
    ],
)
def test_a_plain_series_has_its_period_too(index, period, ends):
    reported = as_reported(pd.Series(COUNTS, index))
    assert (reported.period, reported.series.to_dict()) == (period, by_end(ends))


@pytest.mark.parametrize(
    ("name", "values", "kind"),
    [
        ("ILI", [3, 9, 30, 80, 120, 90, 40], "daily"),
        ("cases", [3, 5, 9, 8, 14, 20, 31, 44, 60, 85, 120, 160], "daily"),
        ("beds", [3, 9, 30, 80, 120, 90, 40], "level"),
        ("total cases", [3, 9, 30, 80], "cumulative"),
        ("cases", np.cumsum([1, 3, 9, 20, 40, 70, 90, 70, 40, 20, 9, 3, 2, 1, 1]), "cumulative"),
    ],
)
def test_the_kind_of_a_short_weekly_series(name, values, kind):
    index = pd.date_range("2023-01-01", periods=len(values), freq="7D")
    assert as_reported(pd.Series(values, index, name=name)).kind == kind

"""Weeks, months, years and seasons as agencies write them in a cell or a title."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

from scenario.table_reader.dates import YEARS, full_year, month_number
from scenario.table_reader.names import words

Unit = Literal["week", "month", "quarter"]

_MARKS: dict[Unit, re.Pattern[str]] = {
    "week": re.compile(
        r"(epi|iso|mmwr)?(w|wk|week)|[kce]w|se?|sem|semana|semaine|sett(imana)?|setmana|\w*woche"
        r"|u[gk]e|v|vecka|viikko|tydzien|年?第?[周週]|주"
    ),
    "month": re.compile(r"m|month|mes|mois|monat|mese|月"),
    "quarter": re.compile(r"q|qtr|quarter|quartal|t|trim(estre)?"),
}
_FILLER = re.compile(
    r"epi\w*|iso|mmwr|calendar|of|del?|du|n[or]?|st|nd|rd|th|x|y|year|ano|年|年?第|season|saison"
)
_SEASON = re.compile(r"\D*?(\d{4}|\d\d) ?[-/–_] ?(\d{4}|\d\d)\D*")
_LONGEST = 40


class Label(NamedTuple):
    """What a cell says of a period. Any part may be unsaid.

    Attributes
    ----------
    year
        The year or, of a season such as 2022/23, the first of its two.
    number
        Of the week, month or quarter in its year.
    """

    year: int | None = None
    number: int | None = None
    unit: Unit | None = None
    is_season: bool = False


@lru_cache(maxsize=1 << 14)
def read_label(cell: str) -> Label:
    """A numbered period, with or without its year.

    >>> read_label("2023-KW08")[:3], read_label("8/2023")[:3], read_label("Mar")[:3]
    ((2023, 8, 'week'), (2023, 8, None), (None, 3, 'month'))
    """
    if len(cell) > _LONGEST or cell.startswith("-"):
        return Label()
    text = " ".join(words(cell.removesuffix(".0")))
    parts = re.findall(r"[0-9]+|[^\s0-9]+", text)
    parts = [part for part in parts if not _FILLER.fullmatch(part)]
    figures = [part for part in parts if part.isascii() and part.isdecimal()]
    marks = [part for part in parts if part not in figures]
    if not marks:
        return _from_figures(figures, None)
    if len(marks) > 1:
        return Label()
    if month := month_number(marks[0]):
        return _from_month_name(month, figures, name_leads=parts[0] == marks[0])
    unit = next((unit for unit, mark in _MARKS.items() if mark.fullmatch(marks[0])), None)
    if unit is None:
        return Label()
    # The number after the mark is the period's, so that the rest can be a short year or a season.
    after = parts.index(marks[0])
    if len(figures) > 1 and after < len(figures) and len(figures[after]) <= 2:
        number = int(figures.pop(after))
        year = read_year("/".join(figures), may_be_short=True)
        return year._replace(number=number, unit=unit) if year.year else Label()
    return _from_figures(figures, unit)


def _from_figures(figures: list[str], unit: Unit | None) -> Label:
    if len(figures) == 1 and len(figures[0]) == len("202308"):
        figures = [figures[0][:4], figures[0][4:]]
    numbers = [int(figure) for figure in figures if len(figure) <= 2]
    years = [int(figure) for figure in figures if len(figure) == 4 and int(figure) in YEARS]
    if len(numbers) != 1 or len(years) > 1 or len(figures) > 1 + len(years):
        return Label()
    return Label(years[0] if years else None, numbers[0], unit)


def _from_month_name(month: int, figures: list[str], *, name_leads: bool) -> Label:
    if not figures:
        return Label(None, month, "month")
    # "Mar-23" is how spreadsheets show a month, while "23 Mar" is a day.
    year = read_year(figures[0], may_be_short=name_leads).year
    return Label(year, month, "month") if year and len(figures) == 1 else Label()


@lru_cache(maxsize=1 << 10)
def read_year(cell: str, *, may_be_short: bool = False) -> Label:
    """A year, or a season that spans two.

    >>> read_year("2022/23")
    Label(year=2022, number=None, unit=None, is_season=True)
    """
    if len(cell) > _LONGEST:
        return Label()
    if match := _SEASON.fullmatch(cell):
        first = full_year(match[1])
        follows = int(match[2]) % 100 == (first + 1) % 100
        return Label(first, is_season=True) if follows and first in YEARS else Label()
    match = re.fullmatch(r"[XY]?(\d{4}|\d\d)(\.0)?[*年 ]*", cell)
    if match and (may_be_short or len(match[1]) == 4) and full_year(match[1]) in YEARS:
        return Label(full_year(match[1]))
    return Label()

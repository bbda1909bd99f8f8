"""Dates as agencies write them, and whether the day or the month comes first."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from scenario.basics.errors import InputError
from scenario.table_reader.names import words

ORDERS = ("dmy", "mdy", "ymd")
# English, Spanish, Catalan, French, German, Italian, Portuguese and Dutch.
_MONTH_NAMES = (
    "january enero gener janvier januar janner gennaio janeiro januari",
    "february febrero febrer fevrier februar febbraio fevereiro februari",
    "march marzo marc mars marz maerz mrz marco maart mrt",
    "april abril avril aprile",
    "may mayo maig mai maggio maio mei",
    "june junio juny juin juni giugno junho",
    "july julio juliol juillet juli luglio julho",
    "august agosto agost aout augustus",
    "september septiembre setiembre setembre septembre settembre setembro",
    "october octubre octobre oktober ottobre outubro",
    "november noviembre novembre novembro",
    "december diciembre desembre decembre dezember dicembre dezembro",
)
# Each name, and each shortening of it to three letters or more.
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"  # juin or juillet
}
_FILLER = re.compile(r"st|nd|rd|th|er|of|de?l?|(mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_TIME = re.compile(
    r"(T|,? +)\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]\.?m\.?)?"
    r" ?(Z|[A-Z]{3,4})? ?([+-]\d\d:?(\d\d)?)?$",
    re.IGNORECASE,
)
# R puts an X before a column name that starts with a digit.
_IN_FIGURES = re.compile(r"X?(\d{1,4})([-/._]) ?(\d{1,2})\2 ?(\d{1,4})[.Z]?")
_YEAR_FIRST = re.compile(
    r"((?:19|20)\d\d)(\d\d)(\d\d)|(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일]"
)
_WEEK = re.compile(r"(\d{4})[- ]?W(\d\d?)", re.IGNORECASE)
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)
_SERIALS = range(20_000, 60_000)  # 1954 to 2064
YEARS = range(1700, 2200)
_SHORTEST_DATE = 6
_LONGEST_DATE = 50
_SUNDAY = 7

# The date that a cell means, by the order in which it is read.
Readings = dict[str, datetime.date]


@lru_cache(maxsize=1 << 14)
def readings(cell: str) -> Readings:
    """The date that a cell means under each order in which it can be read.

    >>> {order: str(date) for order, date in readings("1/2/2020").items()}
    {'dmy': '2020-02-01', 'mdy': '2020-01-02'}
    """
    if not _SHORTEST_DATE <= len(cell) <= _LONGEST_DATE:
        return {}
    text = _TIME.sub("", unicodedata.normalize("NFKC", cell.rstrip("*†‡ "))).replace("–", "-")
    if match := _IN_FIGURES.fullmatch(text):
        first, _, second, third = match.groups()
        if len(first) == 4:
            return _in_any_order(_date(year=first, month=second, day=third))
        dates = {
            "dmy": _date(day=first, month=second, year=third),
            "mdy": _date(month=first, day=second, year=third),
            "ymd": _date(year=first, month=second, day=third),
        }
        return {order: date for order, date in dates.items() if date}
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = filter(None, match.groups())  # of the pattern's half that matched
        return _in_any_order(_date(year, month, day))
    if match := _WEEK.fullmatch(text):
        return _in_any_order(_end_of_week(year=int(match[1]), week=int(match[2])))
    return _in_any_order(_with_month_name(text))


def _in_any_order(date: datetime.date | None) -> Readings:
    return dict.fromkeys(ORDERS, date) if date else {}


def full_year(year: str) -> int:
    """A year of four digits, or of two as POSIX reads them."""
    number = int(year)
    if len(year) == 2:
        number += 2000 if number < 69 else 1900
    return number


def month_number(word: str) -> int | None:
    """The month that a word names or shortens, given in lower case and without accents."""
    return _MONTHS.get(word)


def _date(year: str, month: str | int, day: str) -> datetime.date | None:
    number = full_year(year)
    try:
        return datetime.date(number, int(month), int(day)) if number in YEARS else None
    except (ValueError, OverflowError):
        return None


def _end_of_week(year: int, week: int) -> datetime.date | None:
    try:
        return datetime.date.fromisocalendar(year, week, _SUNDAY) if year in YEARS else None
    except ValueError:
        return None


def _with_month_name(text: str) -> datetime.date | None:
    parts = re.findall(r"\d+|[^\W\d]+", " ".join(words(text)))
    numbers = [part for part in parts if part.isdecimal()]
    names = [part for part in parts if not part.isdecimal() and not _FILLER.fullmatch(part)]
    if len(numbers) != 2 or len(names) != 1 or names[0] not in _MONTHS:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _date(year, _MONTHS[names[0]], day)


def from_serial(cell: str) -> str:
    """A spreadsheet's day number as an ISO date; any other cell as it is.

    >>> from_serial("43891")
    '2020-03-01'
    """
    match = re.fullmatch(r"(\d{5})([.,]\d+)?", cell)
    if match and int(match[1]) in _SERIALS:
        return str(_SPREADSHEET_EPOCH + datetime.timedelta(days=int(match[1])))
    return cell


def parse_dates(
    cells: Iterable[str], *, place: str, order: str | None = None
) -> tuple[dict[str, datetime.date], str | None]:
    """The date of each cell that has one, all read in one order, and a note if that was found."""
    dated = {cell: readings(cell) for cell in cells if readings(cell)}
    if order is not None and order.casefold() not in ORDERS:
        raise InputError(f"--date-order is dmy, mdy or ymd, not {order!r}.")
    chosen = order.casefold() if order else _find_order(dated, place)
    dates = {cell: found[chosen] for cell, found in dated.items() if chosen in found}
    example = next((cell for cell in dates if len(set(dated[cell].values())) > 1), None)
    if order or example is None:
        return dates, None
    return dates, f"Dates are in {chosen} order: {example} is {dates[example]}."


def _find_order(dated: dict[str, Readings], place: str) -> str:
    # The dates under each order in which all the cells can be read.
    fitting = {
        order: tuple(found[order] for found in dated.values())
        for order in ORDERS
        if all(order in found for found in dated.values())
    }
    if not fitting:
        day_first = next(cell for cell, found in dated.items() if "mdy" not in found)
        month_first = next(cell for cell, found in dated.items() if "dmy" not in found)
        raise InputError(
            f"{place}: the dates are not all in one order (compare {day_first} with "
            f"{month_first}). Write them all alike, best as 2020-03-31."
        )
    if "ymd" in fitting and len(set(fitting.values())) > 1:
        # Taking days for two-digit years scatters a few weeks over decades. A lone date can't
        # show that, and is seldom written year first.
        spans = {order: max(dates) - min(dates) for order, dates in fitting.items()}
        span_year_first = spans.pop("ymd")
        span_year_last = min(spans.values())
        if 10 * span_year_first < span_year_last:
            return "ymd"
        if span_year_first >= span_year_last:
            del fitting["ymd"]
    for order, dates in fitting.items():
        # The first of each month, rather than twelve days of each January.
        if all(date.day == 1 for date in dates) and len({date.year for date in dates}) > 1:
            return order
    if len(set(fitting.values())) > 1:
        cell = next(cell for cell in dated if len({dated[cell][order] for order in fitting}) > 1)
        choices = " or ".join(f"{dated[cell][order]} (--date-order {order})" for order in fitting)
        raise InputError(f"{place}: the dates can be read in two ways. Is {cell} {choices}?")
    return next(iter(fitting))

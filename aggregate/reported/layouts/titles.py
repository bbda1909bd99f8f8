"""What the title of a column says about time, in the languages of the month names."""

import re
from typing import Literal

from aggregate.reported.layouts.spellings import Unit
from scenario.table_reader.names import comparable, words

Dated = Literal["start", "end"]

_DATE = re.compile(
    r"\b(\w*date|date\w*|data|dt|\w*datum|fecha\w*|day|dia|jour|tag|time|week|onset)\b"
)
_DAY_NUMBER = re.compile(r"days?|t|time|dia|jour|tag|giorno")
_PERIOD = re.compile(r"period|zeit|tiempo")
_YEAR = re.compile(r"\b(\w*year|yr|yyyy|an[oy]?|anio|anno|annee|\w*jahr|jaar|aa?r|vuosi|rok)\b|年")
_SEASON = re.compile(r"season|saison|temporada|stagione|seizoen")
_UNITS: dict[Unit, re.Pattern[str]] = {
    "week": re.compile(
        r"week(?!ly|day)|woche(?!n)|semana\b|semanaepi|semaine|settimana\b|setmana\b|[周週]"
        r"|\b(\w*wk|[kcem]w|(iso)?yw|\w*yww|se|sem|u[gk]e|vecka|viikko|tydzien)\b"
    ),
    "month": re.compile(r"month(?!ly)|monat\b|maand\b|\b(mes|mese|mois|mon|ym|\w*ymm)\b|月"),
    "quarter": re.compile(r"quarter\b|quartal|trimestre|\bqtr\b"),
}
# As in "cases this week", "current week" and "age in months", which do not date a row.
_AMOUNT = re.compile(
    r"\b(current|previous|last|past|this|per|pro|por|par|total|cum\w*|cases?|casos|deaths|count"
    r"|admi\w*|visits|tests|new|rate|age|edad|gest\w*|birth|max|days?|ago|ahead)\b"
)
_LONGER_PERIODS = re.compile(
    r"\b(bi|two|four|2|4) ?week|fortnight|quadrisem|quincena|semest|bimest"
)
_SIDES: dict[Dated, re.Pattern[str]] = {
    "start": re.compile(
        r"start|begin|commenc|inicio|inizio|debut|anfang|first day|^week of$"
        r"|\b(from|von|desde|ini|inise|w ?c|sdate)\b"
    ),
    "end": re.compile(
        r"(\b|week|period|month|wochen)end(e|s|ed|ing)?(date)?\b|last day"
        r"|\b(to|until|through|bis|hasta|fin|fim|fine|w ?e|edate)\b"
    ),
}
_RELEASE = re.compile(
    r"\bas ?of\b|publi|updat|releas|\bissue|version|vintage|snapshot|datenstand|\bstand\b|extract"
)
_REPORT = re.compile(r"report|\brep\b")
_BIRTH = re.compile(r"birth|\b(dob|born)\b|naci|nasc|geburt|naiss")
_ONSET = re.compile(r"onset|symptom|sintoma|\bsin pri\b|erkrank")


def _spaced(title: str) -> str:
    return " ".join(words(title))


def names_dates(title: str) -> bool:
    return bool(_DATE.search(_spaced(title)))


def names_day_numbers(title: str) -> bool:
    return bool(_DAY_NUMBER.fullmatch(comparable(title)))


def names_time(title: str) -> bool:
    """Whether the title speaks of time in any way."""
    text = _spaced(title)
    return names_dates(title) or names_years(title) or bool(_PERIOD.search(text))


def names_years(title: str) -> bool:
    text = _spaced(title)
    is_personal = _BIRTH.search(text) or "age" in text.split()
    return bool(_YEAR.search(text) or _SEASON.search(text)) and not is_personal


def names_seasons(title: str) -> bool:
    return bool(_SEASON.search(_spaced(title)))


def names_longer_periods(title: str) -> bool:
    return bool(_LONGER_PERIODS.search(_spaced(title)))


def unit_named(title: str) -> Unit | None:
    """The periods that a column of this title numbers.

    >>> unit_named("MMWR_WEEK"), unit_named("cases this week")
    ('week', None)
    """
    text = _spaced(title)
    if _AMOUNT.search(text) or _LONGER_PERIODS.search(text):
        return None
    return next((unit for unit, name in _UNITS.items() if name.search(text)), None)


def side_named(title: str) -> Dated | None:
    """Whether the title says that its dates start or end something.

    >>> side_named("ISO_WEEKSTARTDATE"), side_named("Week Ending Date"), side_named("date")
    ('start', 'end', None)
    """
    sides = [side for side, name in _SIDES.items() if name.search(_spaced(title))]
    return sides[0] if len(sides) == 1 else None


def names_releases(title: str) -> bool:
    """Whether its dates say when the figures were published."""
    return bool(_RELEASE.search(_spaced(title)))


def names_reports(title: str) -> bool:
    return names_releases(title) or bool(_REPORT.search(_spaced(title)))


def names_births(title: str) -> bool:
    return bool(_BIRTH.search(_spaced(title)))


def names_onsets(title: str) -> bool:
    return bool(_ONSET.search(_spaced(title)))

"""Which columns of numbers could be the counts, and which are IDs, codes, ages or rates."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from aggregate.reported.layouts import Layout, titles
from aggregate.reported.layouts.period_columns import period_columns, year_columns
from scenario import InputError
from scenario.table_reader.names import words

Role = Literal["count", "rate", "ID", "code", "age", "time", "population", "position"]

_MOST_LISTED = 30
_SIMULATED_CASES = "new_reported_cases"  # the main column of the reported.csv that a run writes
_FEWEST_NUMBERED_ROWS = 5
_COUNT = re.compile(
    r"\b(n|nb|num|freq\w*|counts?|value|valor|valeur|total\w*|anzahl\w*|aantal|cases|cas[oi]s|casi"
    r"|fa?e?lle|deaths|confirmed|positives?|admissions|new|inc|incidence|infections|tests|visits"
    r"|patients|notifications|obitos|deces|fallecidos)\b|^number( of .*)?$"
)
_RATE = re.compile(
    r"%|\b(rates?|pct|perc|percent\w*|prop|proportion|ratio|share|positivity|tasa|taux|taxa|tasso"
    r"|per (\d+\w*|million|thousand|hundred|capita)|\w*inzidenz|anteil)\b|100 ?k|100 ?000|inc100"
)
_ID = re.compile(r"\b(id|uid|fid|(object|case|patient|record|row)id|identifier|unnamed)\b")
_CODE = re.compile(r"\b(codes?|cod|codi|codigo|codice|\w*geocod\w*|fips|insee|ags|snomed)\b")
_DURATION = re.compile(r"\b(interval|delay|duration|length of stay|incubation)\b")
# These hold only where no word for counts stands beside them, as in "cases by age".
_OTHER_ROLES: dict[Role, re.Pattern[str]] = {
    "age": re.compile(r"^\D*\b(age|edad|edat|idade|eta|alter|leeftijd|agegroup)\b\D*$"),
    "code": re.compile(
        r"^(location|region|state|county|district|province|area|zip|postcode|sex|sexe|sexo|gender"
        r"|indicator|ward|class|group|status)$"
    ),
    "time": re.compile(
        r"^(day|day of (the )?(week|year)|weekday|dow|doy|hour|time|year|week|month)$|birth"
    ),
    "position": re.compile(r"^(lat|lon|long|lng)$|latitude|longitude"),
}
_POPULATION = re.compile(
    r"\b(pop|popul\w*|poblacion?|popolazione|einwohner\w*|bevolkerung|inhabitants|denominator)\b"
)


@dataclass(frozen=True)
class Columns:
    """What each column of numbers in a long table seems to hold."""

    roles: dict[str, Role]

    def of(self, *roles: Role) -> list[str]:
        return [column for column, role in self.roles.items() if role in roles]


def names_counts(title: str) -> bool:
    text = " ".join(words(title))
    return bool(_COUNT.search(text)) and not (_ID.search(text) or _DURATION.search(text))


def names_rates(title: str) -> bool:
    return bool(_RATE.search(" ".join(words(title))))


def names_ids(title: str) -> bool:
    return bool(_ID.search(" ".join(words(title))))


def survey_columns(layout: Layout) -> Columns:
    table = layout.table
    numeric = [column for column in layout.other_columns if table.content(column) == "number"]
    of_time = [*period_columns(table, chosen=None, calendar=None), *year_columns(table)]
    is_alone = len(numeric) == 1 and layout.days.is_unique
    roles: dict[str, Role] = {}
    for column in numeric:
        role = _role_by_name(column)
        if column in of_time and not names_counts(column):
            role = "time"
        # Spreadsheets and data frames add a nameless column of row numbers.
        is_nameless = table.has_header and column == "1" and len(numeric) > 1
        could_be_id = role == "count" and not is_alone and not names_counts(column)
        if is_nameless or (could_be_id and _numbers_rows(table.cells[column])):
            role = "ID"
        roles[column] = role
    return Columns(roles)


def _role_by_name(title: str) -> Role:
    text = " ".join(words(title))
    if _RATE.search(text):
        return "rate"
    if _ID.search(text):
        return "ID"
    if _CODE.search(text):
        return "code"
    if _DURATION.search(text):
        return "time"
    if _POPULATION.search(text) and not _COUNT.search(text.replace("total", "")):
        return "population"
    if _COUNT.search(text) or titles.names_onsets(title):
        return "count"
    return next((role for role, name in _OTHER_ROLES.items() if name.search(text)), "count")


def _numbers_rows(cells: pd.Series) -> bool:
    """Whether nearly each row has the number after that of the one before."""
    numbers = pd.to_numeric(cells.iloc[:1000], errors="coerce").to_numpy(float)
    steps = np.diff(np.sort(numbers))
    is_distinct = len(numbers) >= _FEWEST_NUMBERED_ROWS and (steps > 0).all()
    return bool(is_distinct and (steps == 1).mean() >= 0.8)


def choose_column(
    layout: Layout, columns: Columns, *, column: str | None, filters: list[str]
) -> tuple[str, list[str]]:
    """The column with the counts, and notes on the choice."""
    table = layout.table
    if column is not None:
        found = table.find_column(column)
        if found not in layout.day_columns:
            return found, _doubts(found, columns)
    counts = [name for name in columns.of("count") if name not in filters]
    rest = [name for name in columns.roles if name not in counts and name not in filters]
    rates = columns.of("rate")
    if column is None:
        if _SIMULATED_CASES in counts:
            return _SIMULATED_CASES, []
        if len(counts) == 1:
            passed_over = ", ".join(
                name for name in rest if name != "1" and name not in columns.of("time")
            )
            note = f"The counts come from {counts[0]}, since {passed_over} can't be counts."
            return counts[0], [note] if passed_over else []
        if not counts and len(rates) == 1:
            return rates[0], _doubts(rates[0], columns)
        unread = [name for name in layout.other_columns if name not in [*columns.roles, *filters]]
        meant = unread if len(layout.other_columns) == 1 else list(filter(names_counts, unread))
        if not counts and len(meant) == 1:
            return meant[0], []  # Reading it will show what is wrong with it.
    raise _no_choice(layout, counts, rates=rates)


def _doubts(column: str, columns: Columns) -> list[str]:
    role = columns.roles.get(column, "count")
    if role == "rate":
        return [f"{column} seems to be a rate. It is used as it is, but estimates assume counts."]
    if role in ("ID", "code", "age"):
        return [
            f"{column} seems to hold {role}s, not counts. If each row is a case, set --count-rows "
            "in place of --column."
        ]
    return []


def _no_choice(layout: Layout, counts: list[str], *, rates: list[str]) -> InputError:
    path = layout.table.path
    if counts:
        message = f"{path}: choose the counts with --column, from {_listed(counts)}"
    else:
        message = f"{path} has dates, but no column of numbers that could be counts."
    if rates and not counts:
        return InputError(f"{message} To use a rate all the same, name it with --column.")
    if not any(map(names_counts, counts)) and not (counts and layout.days.is_unique):
        message += " If each row is one case, count them with --count-rows."
    return InputError(message)


def _listed(columns: list[str]) -> str:
    return ", ".join(columns[:_MOST_LISTED]) + (", ..." if len(columns) > _MOST_LISTED else ".")

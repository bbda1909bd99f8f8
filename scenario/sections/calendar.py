"""Giving a scenario's keys what only the scenario knows: the day of a date, and the weekdays."""

import datetime
from collections.abc import Mapping
from typing import Any

from scenario.basics import limits
from scenario.sections.base import KeyFault, fold
from scenario.sections.schedule import Schedule, Week, as_date

_KEYS_OF_DAYS = {"peak", "day", "first_day"}
_MONDAY = 0


def on_calendar(keys: Mapping[str, Any], start: datetime.date | None) -> dict[str, Any]:
    """With days in place of dates, and weekly schedules that know their first and last day."""
    dated = {key: _days_for_dates(value, start, key) for key, value in keys.items()}
    first_weekday = start.weekday() if start else _MONDAY
    return _with_weeks(dated, first_weekday, _last_day(dated["days"]))


def _days_for_dates(value: Any, start: datetime.date | None, key: str) -> Any:
    if _is_of_a_file(key.rpartition(".")[-1]):
        return value
    if isinstance(value, Mapping):
        return {name: _days_for_dates(item, start, f"{key}.{name}") for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_days_for_dates(item, start, f"{key}.{n}") for n, item in enumerate(value)]
    parts = [fold(part) for part in key.split(".")]
    in_schedule = any(part in Schedule.model_fields for part in parts)
    takes_date = key == "days" or in_schedule or parts[-1] in _KEYS_OF_DAYS
    date = as_date(value) if takes_date and parts[0] != "parameters" else None
    if not isinstance(date, datetime.date):
        return value
    if start is None:
        raise KeyFault(key, f"is the date {date}, but day 0 has none. Add start = YYYY-MM-DD.")
    return (date - start).days


def _is_of_a_file(key: object) -> bool:
    """The keys within `where` are a file's columns, which may be called day or weekly."""
    return fold(key) == "where"


def _last_day(days: Any) -> int:
    """The scenario itself refuses what is no number of days."""
    try:
        return min(int(float(days)), limits.DAYS)
    except (TypeError, ValueError, OverflowError):
        return 0


def _with_weeks(value: Any, first_weekday: int, last_day: int, key: object = "") -> Any:
    if _is_of_a_file(key):
        return value
    if isinstance(value, Mapping):
        return {
            name: _with_weeks(item, first_weekday, last_day, name) for name, item in value.items()
        }
    if not isinstance(value, list):
        return value
    if key != "" and fold(key) == "weekly":
        return Week.of(value, first_weekday=first_weekday, last_day=last_day)
    return [_with_weeks(item, first_weekday, last_day) for item in value]

"""From what happens to what gets reported: some events only, late, and fewer at weekends."""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from aggregate.estimators.lags import lag_weights
from aggregate.parameters import DELAY, SHARE, Range, Varying
from aggregate.reported.days import WEEK, by_day, name_day, offsets
from scenario.errors import InputError, suggest

Events = TypeVar("Events", pd.Series, pd.DataFrame)
_SATURDAY = 5
_WEEKDAY = Range(0, 6, "from 0 (Monday) to 6 (Sunday)", whole=True)
_SEED = Range(0, np.inf, "a whole number, 0 or more, or a numpy Generator", whole=True)


def simulate_reports(
    events: Events,
    *,
    delay_days: Varying | Mapping[str, Varying] = 0.0,
    delay_sd_days: float | Mapping[str, float] = 0.0,
    reported_share: Varying | Mapping[str, Varying] = 1.0,
    weekend_dip: float | Mapping[str, float] = 0.0,
    first_weekday: int = 0,
    seed: int | np.random.Generator | None = None,
) -> Events:
    """The daily counts that an agency would report of these daily events.

    Parameters
    ----------
    events
        New events on consecutive days, by date or day number. A DataFrame has a column for each
        kind of event; each of the next four arguments may then map column names to values.
    delay_days, delay_sd_days
        Mean and standard deviation of the gamma-distributed wait for a report.
    reported_share
        The share of events that is ever reported. This and `delay_days` may be functions of the
        day of the event: its number, or the days since the first date.
    weekend_dip
        The share of Saturday's and Sunday's reports that is held back until Monday.
    first_weekday
        For day numbers, the weekday of day 0; Monday is 0. Dates have their own.
    seed
        If given, each event's fate is drawn and the counts are whole. If not, they are expected
        values.

    Returns
    -------
    pandas.Series or pandas.DataFrame
        Like `events`, on the same days. Reports due after the last day are not in it.

    Examples
    --------
    >>> events = pd.Series([100, 200, 0, 0, 0])
    >>> simulate_reports(events, delay_days=1.5, reported_share=0.5).tolist()
    [0.0, 25.0, 75.0, 50.0, 0.0]
    >>> both = pd.DataFrame({"cases": events, "deaths": events / 100})
    >>> simulate_reports(both, delay_days={"deaths": 3}).deaths.tolist()
    [0.0, 0.0, 0.0, 1.0, 2.0]
    """
    _WEEKDAY.check(first_weekday=first_weekday)
    if not isinstance(seed, np.random.Generator | None):
        _SEED.check(seed=seed)
    rng = None if seed is None else np.random.default_rng(seed)
    settings = {
        "delay_days": delay_days,
        "delay_sd_days": delay_sd_days,
        "reported_share": reported_share,
        "weekend_dip": weekend_dip,
    }
    if isinstance(events, pd.DataFrame):
        _check_kinds(settings, events.columns)
        reports = {
            kind: _report(counts, first_weekday, rng, **_for_kind(settings, kind))
            for kind, counts in events.items()
        }
        return pd.DataFrame(reports)
    return _report(events, first_weekday, rng, **settings)


def _check_kinds(settings: Mapping[str, Any], kinds: pd.Index) -> None:
    for name, setting in settings.items():
        for kind in setting if isinstance(setting, Mapping) else ():
            if kind not in kinds:
                hint = suggest(str(kind), map(str, kinds))
                raise InputError(f"{name} names {kind!r}, which is not a column of events. {hint}")


def _for_kind(settings: Mapping[str, Any], kind: Any) -> dict[str, Any]:
    return {
        name: setting[kind] if isinstance(setting, Mapping) else setting
        for name, setting in settings.items()
        if not isinstance(setting, Mapping) or kind in setting
    }


def _report(
    events: pd.Series,
    first_weekday: int,
    rng: np.random.Generator | None,
    *,
    delay_days: Any = 0.0,
    delay_sd_days: Any = 0.0,
    reported_share: Any = 1.0,
    weekend_dip: Any = 0.0,
) -> pd.Series:
    events = _complete(events)
    DELAY.check(delay_sd_days=delay_sd_days)
    SHARE.check(weekend_dip=weekend_dip)
    if isinstance(events.index, pd.DatetimeIndex):
        days, weekdays = offsets(events.index), events.index.day_of_week.to_numpy()
    else:
        days = events.index.to_numpy()
        weekdays = (days + first_weekday) % WEEK

    counts = events.to_numpy().clip(0)
    if rng:  # A model's fractions of people are rounded at random, which keeps their mean.
        counts = np.floor(counts + rng.random(len(counts))).astype(np.int64)
    counts = _portion(counts, SHARE.on_days("reported_share", reported_share, days), rng)
    counts = _delay(counts, DELAY.on_days("delay_days", delay_days, days), delay_sd_days, rng)
    counts = _hold_until_monday(counts, weekdays, weekend_dip, rng)
    return pd.Series(counts, events.index, name=events.name)


def _complete(events: pd.Series) -> pd.Series:
    events = by_day(events)
    values = events.to_numpy()
    # A solver's rounding may leave a curve a hair below zero.
    faulty = ~(values >= -1e-9 * np.nanmax(np.abs(values)))
    faulty[1:] |= np.diff(offsets(events.index)) > 1
    if faulty.any():
        raise InputError(
            "events must hold a count of 0 or more for every day, and fails to on or just before "
            f"{name_day(events.index[faulty][0])}. Fill that in, with 0 if nothing happened."
        )
    return events


def _portion(counts: np.ndarray, share: np.ndarray, rng: np.random.Generator | None) -> np.ndarray:
    return rng.binomial(counts, share) if rng else counts * share


def _delay(
    counts: np.ndarray, means: np.ndarray, sd: float, rng: np.random.Generator | None
) -> np.ndarray:
    due = np.zeros_like(counts)
    for mean in np.unique(means):
        weights = lag_weights(mean, sd, longest=len(counts))
        weights /= max(weights.sum(), 1)
        for day in np.flatnonzero((means == mean) & (counts > 0)):
            seen = weights[: len(counts) - day]
            # The last category of the draw takes the reports that come after the last day.
            spread = rng.multinomial(counts[day], [*seen, 0])[:-1] if rng else counts[day] * seen
            due[day : day + len(seen)] += spread
    return due


def _hold_until_monday(
    counts: np.ndarray, weekdays: np.ndarray, dip: float, rng: np.random.Generator | None
) -> np.ndarray:
    held = _portion(counts, np.where(weekdays >= _SATURDAY, dip, 0.0), rng)
    mondays = np.arange(len(counts)) + WEEK - weekdays
    released = np.bincount(mondays, held)[: len(counts)]
    return counts - held + released.astype(counts.dtype)

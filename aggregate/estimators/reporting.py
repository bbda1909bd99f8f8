"""From what happens to what gets reported: some events only, late, and fewer at weekends.

With n the events, p the reported share and w_t(k) the chance that an event of day t waits k days,

    E[reports due on day s] = Σ_t n(t) p(t) w_t(s − t)

and then a share of each weekend's reports moves to Monday. Arrays go by day.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd

from aggregate.estimators.lags import lag_weights
from aggregate.parameters import DELAY, SHARE, Range, Varying
from aggregate.reported.days import WEEK, by_day, name_day, offsets
from scenario.basics.errors import InputError, suggest

Events = TypeVar("Events", pd.Series, pd.DataFrame)
_Setting = TypeVar("_Setting")
_SATURDAY = 5
_WEEKDAY = Range(0, 6, "from 0 (Monday) to 6 (Sunday)", whole=True)
_SEED = Range(0, np.inf, "a whole number, 0 or more, or a numpy Generator", whole=True)


@dataclass(frozen=True, kw_only=True)
class ReportingOfEvents:
    """How one kind of event is reported; see `simulate_reports`."""

    delay_days: Varying
    delay_sd_days: float
    reported_share: Varying
    weekend_dip: float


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
    if not isinstance(events, pd.DataFrame):
        # A mapping has no meaning here. It is passed on, to be refused as no number.
        reporting = ReportingOfEvents(**settings)  # type: ignore[arg-type]
        return _reports_of(events, reporting, first_weekday, rng)

    _check_kinds(settings, events.columns)
    reports = {}
    for kind, counts in events.items():
        reporting = ReportingOfEvents(
            delay_days=_for_kind(delay_days, kind, default=0.0),
            delay_sd_days=_for_kind(delay_sd_days, kind, default=0.0),
            reported_share=_for_kind(reported_share, kind, default=1.0),
            weekend_dip=_for_kind(weekend_dip, kind, default=0.0),
        )
        reports[kind] = _reports_of(counts, reporting, first_weekday, rng)
    return pd.DataFrame(reports)


def _check_kinds(settings: Mapping[str, object], kinds: pd.Index) -> None:
    for name, setting in settings.items():
        if not isinstance(setting, Mapping):
            continue
        for kind in setting:
            if kind not in kinds:
                hint = suggest(str(kind), map(str, kinds))
                raise InputError(f"{name} names {kind!r}, which is not a column of events. {hint}")


def _for_kind(
    setting: _Setting | Mapping[str, _Setting], kind: str, *, default: float
) -> _Setting | float:
    return setting.get(kind, default) if isinstance(setting, Mapping) else setting


def reports_with_both_dates(
    events: pd.Series, reporting: ReportingOfEvents, *, rng: np.random.Generator
) -> pd.DataFrame:
    """The `count` for each `event_day` and `report_day`, which are positions in `events`.

    With the same state of `rng`, the counts add up to those of `simulate_reports`.
    """
    events = _without_gaps(events)
    parts = []
    for day, by_delay in _due_by_delay(events, reporting, rng):
        delays = np.flatnonzero(by_delay)
        columns = {"event_day": day, "report_day": day + delays, "count": by_delay[delays]}
        parts.append(pd.DataFrame(columns))
    if not parts:
        return pd.DataFrame(columns=["event_day", "report_day", "count"], dtype=np.int64)
    due = pd.concat(parts, ignore_index=True)
    weekdays = _weekdays(events.index, first_weekday=0)
    due_each_day = np.bincount(due["report_day"], due["count"], len(events)).astype(np.int64)
    held_each_day = _held(due_each_day, weekdays, reporting.weekend_dip, rng)

    # Any of a day's reports is as likely to be among those held as any other.
    held = due.assign(count=0, report_day=_next_mondays(weekdays)[due["report_day"]])
    for day, counts in due.groupby("report_day")["count"]:
        chosen = rng.multivariate_hypergeometric(counts.to_numpy(), held_each_day[day])
        held.loc[counts.index, "count"] = chosen
    due["count"] -= held["count"]
    reports = pd.concat([due, held]).groupby(["event_day", "report_day"], as_index=False).sum()
    return reports[(reports["count"] > 0) & (reports["report_day"] < len(events))]


def _reports_of(
    events: pd.Series,
    reporting: ReportingOfEvents,
    first_weekday: int,
    rng: np.random.Generator | None,
) -> pd.Series:
    events = _without_gaps(events)
    SHARE.check(weekend_dip=reporting.weekend_dip)
    due = np.zeros(len(events), np.int64 if rng else float)
    for day, by_delay in _due_by_delay(events, reporting, rng):
        due[day : day + len(by_delay)] += by_delay
    weekdays = _weekdays(events.index, first_weekday)
    held = _held(due, weekdays, reporting.weekend_dip, rng)
    released = np.bincount(_next_mondays(weekdays), held)[: len(due)]
    return pd.Series(due - held + released.astype(due.dtype), events.index, name=events.name)


def _without_gaps(events: pd.Series) -> pd.Series:
    events = by_day(events)
    values = events.to_numpy()
    # A solver's rounding may leave a curve a hair below zero.
    # Negating the comparison also catches NaN.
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


def _due_by_delay(
    events: pd.Series, reporting: ReportingOfEvents, rng: np.random.Generator | None
) -> Iterator[tuple[int, np.ndarray]]:
    """For each day with events that get reported, how many are due after each delay."""
    DELAY.check(delay_sd_days=reporting.delay_sd_days)
    is_dated = isinstance(events.index, pd.DatetimeIndex)
    days = offsets(events.index) if is_dated else events.index.to_numpy()
    counts = events.to_numpy().clip(0)
    if rng:  # A model's fractions of people are rounded at random, which keeps their mean.
        counts = np.floor(counts + rng.random(len(counts))).astype(np.int64)
    counts = _portion(counts, SHARE.on_days("reported_share", reporting.reported_share, days), rng)
    means = DELAY.on_days("delay_days", reporting.delay_days, days)
    for mean in np.unique(means):
        weights = lag_weights(mean, reporting.delay_sd_days, longest=len(counts))
        weights /= max(weights.sum(), 1)  # Rounding may take the sum past 1.
        for day in np.flatnonzero((means == mean) & (counts > 0)).tolist():
            seen = weights[: len(counts) - day]
            # The last category of the draw takes the reports that come after the last day.
            yield day, rng.multinomial(counts[day], [*seen, 0])[:-1] if rng else counts[day] * seen


def _weekdays(days: pd.Index, first_weekday: int) -> np.ndarray:
    if isinstance(days, pd.DatetimeIndex):
        return days.day_of_week.to_numpy()
    return (days.to_numpy() + first_weekday) % WEEK


def _held(
    due: np.ndarray, weekdays: np.ndarray, dip: float, rng: np.random.Generator | None
) -> np.ndarray:
    return _portion(due, np.where(weekdays >= _SATURDAY, dip, 0.0), rng)


def _next_mondays(weekdays: np.ndarray) -> np.ndarray:
    return np.arange(len(weekdays)) + WEEK - weekdays

"""A forecast of the coming periods, as tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from aggregate.display import as_html
from aggregate.growth.forecasting.counts.panel import Panel
from aggregate.growth.forecasting.counts.quantiles import period_quantiles
from aggregate.quantiles import HUB_LEVELS, hub_table, median_and_interval
from aggregate.reported import Reported
from aggregate.reported.days import name_day
from aggregate.reported.periods import Period, following_ends, starts_of
from aggregate.reported.versions import INCLUDES_NOWCAST, of_each_version, widened

# How far ahead the intervals were checked.
_CHECKED_PERIODS = {"day": 14, "week": 4, "month": 3}
_FEWEST_PERIODS_TO_LEARN_FROM = 8
_MOST_PLACES_LISTED = 8


@dataclass(frozen=True, eq=False)
class PeriodForecast:
    """The new counts, or the level, expected in each coming period at each place.

    Attributes
    ----------
    periods
        A row for each `location` and period: its `start` and `end`, and the median `value` with
        its interval from `low` to `high`.
    quantiles
        The same as 23 quantiles, with the columns of the forecast hubs.
    observed
        The counts or levels so far, with a column for each place, by the last day of each period.
    period, is_level
        "day", "week" or "month"; and whether the values are levels rather than new counts.
    level
        The level of the intervals.
    label, notes
        What was counted; warnings, and the places that have no forecast.
    notes_by_location
        What was found and repaired in single places.
    """

    periods: pd.DataFrame
    quantiles: pd.DataFrame = field(repr=False)
    observed: pd.DataFrame = field(repr=False)
    period: Period
    is_level: bool
    level: float
    label: str
    notes: tuple[str, ...]
    notes_by_location: dict[str, tuple[str, ...]] = field(repr=False)

    @property
    def title(self) -> str:
        what = "The level" if self.is_level else "New counts"
        return f"{what} in each {self.period}, {100 * self.level:g}% intervals"

    def _repr_html_(self) -> str:
        return as_html(self.title, self.label, self.periods, self.notes)


def forecast_periods(
    places: Mapping[str, Reported], *, periods: int, level: float, label: str
) -> PeriodForecast:
    panel = Panel.of(places)
    levels = shown_and_scored(level)
    quantiles = period_quantiles(panel, periods, levels)
    for number, name in enumerate(panel.places):
        others = of_each_version(places[name], partial(_medians_alone, periods=periods))
        quantiles[number] = widened(quantiles[number], levels, others, offset=1.0)
    shown, scored = np.split(quantiles, [-len(HUB_LEVELS)], axis=-1)
    value, low, high = shown.reshape(-1, 3).T
    ends = following_ends(panel.ends, panel.period, periods)
    table = pd.DataFrame(
        {
            "location": np.repeat(panel.places, periods),
            "start": np.tile(starts_of(ends, panel.period), len(panel.places)),
            "end": np.tile(ends, len(panel.places)),
            "value": value,
            "low": low,
            "high": high,
        }
    )
    horizons = np.arange(1, periods + 1)
    hub_rows = [
        hub_table(own, reference_date=panel.ends[-1], location=name, horizons=horizons, ends=ends)
        for name, own in zip(panel.places, scored, strict=True)
    ]
    shared_notes, own_notes = _shared_and_own(panel.repairs)
    if any(place.versions is not None for place in places.values()):
        shared_notes.append(INCLUDES_NOWCAST)
    return PeriodForecast(
        periods=table,
        quantiles=pd.concat(hub_rows, ignore_index=True),
        observed=pd.DataFrame(panel.reported.T, panel.ends, panel.places),
        period=panel.period,
        is_level=all(places[name].kind == "level" for name in panel.places),
        level=level,
        label=label,
        notes=(*shared_notes, *_notes_on_places(panel, own_notes), *_warnings(panel, periods)),
        notes_by_location=own_notes,
    )


def _medians_alone(reported: Reported, *, periods: int) -> np.ndarray:
    return period_quantiles(Panel.of({"": reported}), periods, np.array([0.5]))[0, :, 0]


def shown_and_scored(level: float) -> np.ndarray:
    """The probabilities of the value, low and high, followed by those of the hubs."""
    return np.concatenate([median_and_interval(level), HUB_LEVELS])


def name_places(names: list[str]) -> str:
    more = len(names) - _MOST_PLACES_LISTED
    listed = ", ".join(names[:_MOST_PLACES_LISTED])
    return f"{listed} and {more:,} more" if more > 0 else listed


def _shared_and_own(
    notes: dict[str, tuple[str, ...]],
) -> tuple[list[str], dict[str, tuple[str, ...]]]:
    """The notes that all places have, and the rest by place."""
    first, *others = notes.values()
    shared = [note for note in first if all(note in other for other in others)]
    own = {name: tuple(n for n in texts if n not in shared) for name, texts in notes.items()}
    return shared, {name: texts for name, texts in own.items() if texts}


def _notes_on_places(panel: Panel, own_notes: dict[str, tuple[str, ...]]) -> list[str]:
    notes = []
    if own_notes:
        notes.append(
            f"There are notes on the series of {name_places(list(own_notes))}, such as repairs: "
            "see notes_by_location in the summary."
        )
    late = [name for name, awaited in zip(panel.places, panel.awaited, strict=True) if awaited]
    if late and len(panel.places) > 1:
        notes.append(
            f"No report up to {name_day(panel.ends[-1])} from {name_places(late)}: taken to have "
            "moved as the other places did since, with wider intervals."
        )
    return notes + notes_on_left_out(panel.left_out)


def notes_on_left_out(reasons: dict[str, str]) -> list[str]:
    return [f"Warning: no forecast for {name}. {reason}" for name, reason in reasons.items()]


def _warnings(panel: Panel, periods: int) -> list[str]:
    warnings = []
    known = np.count_nonzero(~np.isnan(panel.repaired), axis=1).max()
    if known < _FEWEST_PERIODS_TO_LEARN_FROM:
        warnings.append(
            f"Warning: with only {known} {panel.period}(s) to learn from, the interval for each "
            f"{panel.period} rests mostly on the errors seen in other epidemics."
        )
    checked = _CHECKED_PERIODS[panel.period]
    if periods > checked:
        warnings.append(
            f"Warning: the interval for each {panel.period} was checked only up to {checked} "
            f"{panel.period}s ahead."
        )
    return warnings

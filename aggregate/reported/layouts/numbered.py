"""From the years and numbers of weeks or months to their last days."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from aggregate.reported.layouts import titles
from aggregate.reported.layouts.layout import NumberedPeriod, period_not_held
from aggregate.reported.layouts.spellings import Label, Unit
from aggregate.reported.layouts.weeks import (
    DAYS_A_WEEK,
    DESCRIPTIONS,
    Calendar,
    has_week_53,
    infer_calendar,
    week_ends,
)
from scenario import InputError
from scenario.table_reader.cells import content_of
from scenario.table_reader.tables import Table

MOST_IN_A_YEAR = {"week": 53, "month": 12, "quarter": 4}
# Where the order of a file does not show when its seasons begin.
_USUAL_SEASON_START = {"week": 40, "month": 7}
# Years of so few "weeks" are divided into something longer.
_FEW_IN_A_YEAR = {2: "half years", 4: "quarters", 13: "periods of four weeks", 26: "fortnights"}


@dataclass(frozen=True, eq=False)
class Numbered:
    """Rows, columns or cells that each stand for a week or month.

    Attributes
    ----------
    labels
        For each: `year`, `is_season` and `number` as in a `Label`, its `line` in the file, and
        whether it `is_blank`, as a week 53 is that only fills out a table.
    titles
        The names that the file gives to these periods.
    """

    labels: pd.DataFrame
    unit: Unit
    titles: list[str]

    @property
    def period(self) -> NumberedPeriod:
        return "week" if self.unit == "week" else "month"


def read_labels(cells: pd.Series, read: Callable[[str], Label]) -> pd.DataFrame:
    """The labels in a column, with NaN for a year or number that is not given."""
    codes, distinct = pd.factorize(cells.to_numpy())
    labels = pd.DataFrame([read(cell) for cell in distinct], columns=list(Label._fields))
    labels = labels.astype({"year": float, "number": float, "is_season": bool})
    return labels.take(codes).set_axis(cells.index).assign(line=cells.index, is_blank=False)


def holds_no_count(cells: Iterable[str]) -> bool:
    return not any(content_of(cell) == "number" and cell.strip("0.,") for cell in cells)


def last_days(
    numbered: Numbered, table: Table, calendar: Calendar | None
) -> tuple[pd.Series, list[str]]:
    """The last day of each period, NaT where there is none, and notes on how they were read."""
    if numbered.unit == "quarter":
        raise period_not_held(str(table.path), "quarters")
    labels = numbered.labels.dropna(subset=["year", "number"])
    _check_numbers(labels, numbered.unit, table)
    is_named = numbered.unit in map(titles.unit_named, numbered.titles)
    if numbered.unit == "week" and not is_named:
        _refuse_longer_periods(labels, table)
    years, notes = _calendar_years(labels, numbered.unit, table)
    numbers = labels["number"].to_numpy(int)
    if numbered.unit == "month":
        following = ((years - 1970) * 12 + numbers).astype("datetime64[M]")
        ends = following.astype("datetime64[D]") - 1
        note = "Each value is for a calendar month, and is dated by its last day."
        if not is_named and "month" not in set(labels.get("unit", [])):
            note += " If the numbers are of weeks, set --weeks iso or --weeks mmwr."
    else:
        ends, note = _ends_of_weeks(labels.assign(year=years), numbered.titles, table, calendar)
    days = pd.Series(ends.astype("datetime64[s]"), labels.index)
    return days.reindex(numbered.labels.index), [*notes, note]


def _check_numbers(labels: pd.DataFrame, unit: Unit, table: Table) -> None:
    numbers = labels["number"]
    wrong = labels[~numbers.between(1, MOST_IN_A_YEAR[unit])]
    if unit == "week" and (numbers == 0).any():
        raise InputError(
            f"{table.path}, line {labels['line'][numbers == 0].iloc[0]}: no ISO or MMWR week is "
            "numbered 0, so the days of these weeks are unknown. Add a column week_end with "
            "the last day of each, like 2023-02-26; or if 0 means unknown, leave it empty."
        )
    if len(wrong):
        raise InputError(
            f"{table.path}, line {wrong['line'].iloc[0]}: there is no {unit} "
            f"{wrong['number'].iloc[0]:.0f}; they run from 1 to {MOST_IN_A_YEAR[unit]}. Correct "
            f"it, or leave it empty if the {unit} is unknown."
        )


def _refuse_longer_periods(labels: pd.DataFrame, table: Table) -> None:
    numbers = labels["number"]
    periods = _FEW_IN_A_YEAR.get(int(numbers.max()))
    years_filled = labels["year"][numbers == numbers.max()].nunique()
    if periods and years_filled > 1 and numbers.min() == 1:
        raise period_not_held(
            str(table.path), f"{periods}, it seems, as each year ends at {numbers.max():.0f}"
        )


def _ends_of_weeks(
    labels: pd.DataFrame, names: list[str], table: Table, calendar: Calendar | None
) -> tuple[np.ndarray, str]:
    years = labels["year"].to_numpy(int)
    weeks = labels["number"].to_numpy(int)
    filled = ~labels["is_blank"].to_numpy(bool)
    reason = "--weeks says so"
    is_chosen = calendar is not None
    if calendar is None:
        context = [*table.cells.columns[:100], table.path.stem]
        calendar, reason = infer_calendar(
            years[filled], weeks[filled], titles=names, context=context
        )
    other: Calendar = "mmwr" if calendar == "iso" else "iso"
    ends = week_ends(years, weeks, calendar)
    impossible = (weeks == 53) & ~has_week_53(years, calendar)
    if (impossible & filled).any():
        first = np.argmax(impossible & filled)
        cure = (
            "If it holds the first days of January, give it the year before; if the last of "
            "December, add it to week 1 of the next."
        )
        if is_chosen and has_week_53(years[(weeks == 53) & filled], other).all():
            cure = f"Set --weeks {other}, in which it has."
        raise InputError(
            f"{table.path}, line {labels['line'].iloc[first]}: {years[first]} has no week 53 in "
            f"{DESCRIPTIONS[calendar]}. {cure}"
        )
    ends[impossible] = np.datetime64("NaT")
    first = np.argmin(impossible)
    note = (
        f"Read as {DESCRIPTIONS[calendar]}, since {reason}: week {weeks[first]} of {years[first]} "
        f"ends on {ends[first]}."
    )
    if not is_chosen:
        note += f" If that is wrong, set --weeks {other}."
    return ends, note


def _calendar_years(labels: pd.DataFrame, unit: Unit, table: Table) -> tuple[np.ndarray, list[str]]:
    """The year of each period. In a season, that depends on its number."""
    years = labels["year"].to_numpy(int)
    in_season = labels["is_season"].to_numpy(bool)
    if not in_season.any():
        _refuse_seasons_named_as_years(labels, unit, table)
        return years, []
    start = _season_start(labels[in_season], unit)
    is_second_year = in_season & (labels["number"].to_numpy() < start)
    note = f"In each season, {unit}s from {start} on are in its first year, the rest in its second."
    return np.where(is_second_year, years + 1, years), [note]


def _turns_of_year(numbers: np.ndarray, unit: Unit) -> np.ndarray:
    """The positions at which numbers in order of time begin again."""
    return np.flatnonzero(np.diff(numbers) < -MOST_IN_A_YEAR[unit] / 2) + 1


def _passes_new_year(numbers: np.ndarray, unit: Unit) -> bool:
    """Whether distinct numbers are in order but for one turn of the year, as 51, 52, 1, 2 are."""
    falls = np.count_nonzero(np.diff(numbers) < 0)
    return falls == 1 and len(_turns_of_year(numbers, unit)) == 1 and numbers[-1] < numbers[0]


def _season_start(labels: pd.DataFrame, unit: Unit) -> int:
    usual = _USUAL_SEASON_START[unit]
    firsts = []
    lasts = []
    for _, season in labels.groupby("year")["number"]:
        listed = season.unique().astype(int)
        for numbers in (listed, listed[::-1]):
            if _passes_new_year(numbers, unit):
                firsts.append(numbers[0])
                lasts.append(numbers[-1])
    if firsts:
        return int(min(*firsts, max(usual, max(lasts) + 1)))
    # Failing that, a season begins after the break in the summer, if there is one.
    start = usual
    present = set(labels["number"])
    while start - 1 in present:
        start -= 1
    return start if start > usual / 2 else usual


def _refuse_seasons_named_as_years(labels: pd.DataFrame, unit: Unit, table: Table) -> None:
    """Weeks 40 to 52 and then 1 to 20, all under one year, may begin in that year or end in it."""
    for year, rows in labels.groupby("year"):
        listed = rows["number"].to_numpy()
        numbers = pd.unique(listed)
        follows_on = _passes_new_year(numbers, unit) and (np.diff(numbers) != 1).sum() == 1
        # Where one place starts late, the next place's rows run on into those of the first.
        has_late_starter = (listed == numbers[0]).sum() > (listed == numbers[-1]).sum()
        if follows_on and not has_late_starter and numbers[0] != MOST_IN_A_YEAR["week"]:
            turn = numbers[_turns_of_year(numbers, unit)[0]]
            line = rows["line"][listed == turn].iloc[0]
            raise InputError(
                f"{table.path}, line {line}: {unit} {turn:.0f} follows {unit} {numbers.max():.0f}, "
                f"both under {year:.0f}. Give each {unit} the year that it belongs to, or write a "
                "season with both its years, like 2022/23."
            )


def weeks_without_a_year(numbers: pd.Series) -> tuple[pd.Series, str]:
    """The day numbers on which these weeks end, with week 1 as days 1 to 7."""
    listed = numbers.dropna().unique()
    if len(listed) > 1 and _passes_new_year(listed, "week"):
        numbers = numbers.where(numbers >= listed[0], numbers + max(listed.max(), 52))
    note = "The weeks have no year, so days are numbered: week 1 is days 1 to 7."
    return (DAYS_A_WEEK * numbers).astype("Int64"), note

"""A file that has been opened and laid out, from which any number of series can be taken."""

from dataclasses import dataclass, replace
from os import PathLike

import pandas as pd

from aggregate.reported import records
from aggregate.reported.absent import fill_absent_periods, fill_empty_cells
from aggregate.reported.case_lists import count_cases, is_case_list, is_panel
from aggregate.reported.choices import Choices
from aggregate.reported.columns import Columns, choose_column, names_counts, survey_columns
from aggregate.reported.datasets import Dataset, dataset_at, locate
from aggregate.reported.dating import Dating, Rhythm, Signs, date_periods, rhythm_of
from aggregate.reported.days import WEEK, by_day, day_column
from aggregate.reported.kinds import Kind, UnclearKindError, check_kind, infer_series_kind
from aggregate.reported.layouts import Layout, find_layout, titles
from aggregate.reported.layouts.headers import find_numbered_header
from aggregate.reported.layouts.resolutions import resolution_column
from aggregate.reported.periods import all_ends
from aggregate.reported.rows import Conditions, choose_rows, lists_few_cases, one_value_a_day
from aggregate.reported.series import Reported, describe_cuts
from aggregate.reported.spans import date_spans
from scenario import InputError
from scenario.table_reader.tables import Table, read_table

# Fewer dates of cases than this may be whole weeks apart by chance.
_FEWEST_DATES_FOR_RHYTHM = 6


class UnclearFileError(UnclearKindError):
    """The kind of a file's series is not plain. Its values are `as_given`, as a level."""

    as_given: Reported


@dataclass
class _Draft:
    """A series while it is being read, by the dates as the file gives them."""

    name: str
    label: str
    series: pd.Series
    kind: Kind | None
    notes: list[str]
    dating: Dating | None = None
    has_rows_only_for_cases: bool = False
    has_filled_empty_cells: bool = False


@dataclass(frozen=True, eq=False)
class Source:
    """`table` has all the rows, and `layout` those with a date. `lines` may allow only some."""

    table: Table
    layout: Layout
    columns: Columns
    choices: Choices
    is_list: bool
    dataset: Dataset | None
    lines: pd.Index | None = None

    def series(self, where: Conditions) -> Reported:
        """The series in the rows that meet these conditions."""
        draft = self._count_rows(where) if self.is_list else self._read_values(where)
        rhythm = self._rhythm(draft)
        try:
            kind, reasons = self._kind(draft, rhythm)
        except UnclearKindError as unclear:
            error = UnclearFileError(str(unclear))
            error.as_given = self._finished(draft, rhythm, "level", [])
            raise error from None
        draft.kind = kind
        return self._finished(draft, rhythm, kind, reasons)

    def _kind(self, draft: _Draft, rhythm: Rhythm) -> tuple[Kind, list[str]]:
        if draft.kind is not None:
            return draft.kind, []
        names_periods = self.layout.period or draft.dating or titles.unit_named(self._title)
        is_tallied = bool(names_periods) and rhythm.period != "day"
        kind, reason = infer_series_kind(
            draft.series, draft.name, rhythm.period, is_tallied=is_tallied
        )
        return kind, [reason]

    def _finished(self, draft: _Draft, rhythm: Rhythm, kind: Kind, reasons: list[str]) -> Reported:
        """By the last days of its periods, within the days asked for, and with all the notes."""
        dating = draft.dating or self._dating(draft, rhythm)
        series, zero_notes = self._with_zeros(draft, dating, kind)
        has_true_zeros = self.is_list or self.choices.absent_means == "zero"
        whole = Reported(
            series, kind, draft.label, period=dating.period, _has_true_zeros=has_true_zeros
        )
        notes = (
            *([f"Source: {self.dataset.credit}."] if self.dataset else []),
            *self.table.notes,
            *self.layout.notes,
            *draft.notes,
            *dating.notes,
            *zero_notes,
            *self.idle_options(dating),
            *describe_cuts(whole, self.choices.start, self.choices.end),
            *reasons,
        )
        return replace(whole, notes=notes).between(self.choices.start, self.choices.end)

    def _allowed(self, table: Table) -> Table:
        return table if self.lines is None else replace(table, cells=table.cells.loc[self.lines])

    def dating_of_file(self) -> Dating:
        """What the dates of all the rows stand for, taken as those of counts."""
        days = pd.Index(sorted(self.layout.days.unique()))
        draft = _Draft("", "", pd.Series(0.0, days), "daily", [])
        return self._dating(draft, self._rhythm(draft))

    def _count_rows(self, where: Conditions) -> _Draft:
        if self.choices.kind_given not in (None, "daily"):
            raise InputError(
                f"{self.table.path} is read as a list of cases, whose rows are new cases. Leave "
                "out --kind, or name a column of counts with --column."
            )
        chosen, places = choose_rows(self._allowed(self.table), where)
        counts, notes = count_cases(self.layout, self.columns, chosen)
        label = ", ".join(["cases", *places])
        if counts.empty:
            raise InputError(f"{self.table.path}: {notes[1]} Choose another --date-column.")
        return _Draft(
            "cases",
            label,
            self._checked(counts, "cases"),
            "daily",
            notes,
            has_rows_only_for_cases=True,
        )

    def _read_values(self, where: Conditions) -> _Draft:
        layout = self.layout
        choices = self.choices
        chosen, places = choose_rows(self._allowed(layout.table), where)
        notes: list[str] = []
        dating = None
        kind = choices.kind
        if layout.wide:
            chosen, measure = records.choose_wide_rows(layout, chosen, choices.column)
            name = measure or self.table.path.name.partition(".")[0]
            found = records.wide_records(layout, chosen, decimal=choices.decimal)
        else:
            filters = [chosen.find_column(str(name)) for name in where]
            name, notes = choose_column(
                layout, self.columns, column=choices.column, filters=filters
            )
            if layout.starts is not None:
                lines = chosen.cells.index
                ends, dating, kind = date_spans(
                    layout.starts[lines], layout.days[lines], chosen, kind=choices.kind_given
                )
                layout = replace(layout, days=ends.combine_first(layout.days))
            found = records.long_records(
                layout, chosen, self.columns, column=name, decimal=choices.decimal
            )
        label = ", ".join([name, *places])
        if found.table["value"].isna().all() and choices.absent_means != "zero":
            raise InputError(
                f"{self.table.path}: {label} has no values. Choose another with --column or "
                "--where; if empty cells mean no cases, set --absent zero."
            )
        if self.dataset:
            kind = kind or self.dataset.kinds.get(name)
        notes += found.notes
        draft = _Draft(name, label, pd.Series(), check_kind(kind) if kind else None, notes)
        draft.dating = dating
        self._combine(draft, found)
        return draft

    def _combine(self, draft: _Draft, found: records.Records) -> None:
        """Make one value of each day's records, with zeros for the empty cells that mean it."""
        may_be_cases = not (
            self.layout.wide or names_counts(draft.name) or is_panel(found.table["day"])
        )

        def combine(table: pd.DataFrame) -> tuple[pd.Series, list[str]]:
            series, notes = one_value_a_day(
                table,
                found.groups,
                sum_rows=self.choices.sum_rows,
                may_be_cases=may_be_cases,
                place=str(self.table.path),
            )
            return self._checked(series, draft.name), notes

        absent = self.choices.absent_means
        table = found.table
        zero_notes: list[str] = []
        if table["is_empty"].any():
            has_zeros = records.has_zeros(self.layout, draft.name)
            table, zero_notes = fill_empty_cells(table, absent, has_zeros=has_zeros)
        if zero_notes and table["value"].any() and found.table["value"].notna().any():
            as_given, notes = combine(found.table)
            kind = draft.kind or _plain_kind(as_given, draft.name)
            if absent is None and kind != "daily":
                draft.series = as_given
                draft.notes += notes
                return
            if kind == "cumulative":
                table = _with_totals_carried_on(found.table)
        draft.series, notes = combine(table)
        draft.notes += [*zero_notes, *notes]
        draft.has_filled_empty_cells = bool(zero_notes)
        is_added = len(table) > len(draft.series) and not self.layout.wide
        draft.has_rows_only_for_cases = is_added and lists_few_cases(table["value"])

    def _checked(self, series: pd.Series, name: str) -> pd.Series:
        try:
            series = by_day(series.rename(name))
        except InputError as error:
            raise InputError(f"{self.table.path}: {error}") from None
        return series.rename_axis(day_column(series.index))

    @property
    def _title(self) -> str:
        """Of the dates."""
        if not self.layout.wide:
            return self.layout.day_columns[0]
        corner = str(self.table.cells.columns[0])
        return corner if titles.unit_named(corner) else ""

    def _all_days(self, like: pd.Index) -> pd.Index:
        """The distinct days of the whole file, in order."""
        return pd.Index(self.layout.days.unique()).astype(like.dtype).sort_values()

    def _rhythm(self, draft: _Draft) -> Rhythm:
        """The file's rhythm shows better than that of a few rows, but places may differ."""
        if draft.dating and not draft.dating.rhythm.is_daily:
            return draft.dating.rhythm
        if self.layout.period:
            return Rhythm(self.layout.period, WEEK)
        days = self._all_days(draft.series.index)
        of_file = rhythm_of(days, self._title)
        if self.is_list:
            is_plain = len(days) >= _FEWEST_DATES_FOR_RHYTHM or titles.unit_named(self._title)
            return of_file if is_plain and of_file.period != "day" else Rhythm()
        if of_file.period != "day":
            return of_file
        return rhythm_of(draft.series.index, self._title)

    def _dating(self, draft: _Draft, rhythm: Rhythm) -> Dating:
        if self.layout.period:
            return Dating(rhythm)
        signs = Signs(self._title, self.choices.side, self.choices.calendar, self.layout.dated)
        days = self._all_days(draft.series.index) if self.is_list else draft.series.index
        are_counts = draft.kind in ("daily", None)
        return date_periods(days, rhythm, signs, are_counts=are_counts, place=str(self.table.path))

    def _with_zeros(self, draft: _Draft, dating: Dating, kind: Kind) -> tuple[pd.Series, list[str]]:
        """By the last day of each period, with those that are absent for lack of cases."""
        series = draft.series.set_axis(dating.ends(draft.series.index))
        absent = self.choices.absent_means
        has_other_rhythm = dating.period == "day" and not dating.rhythm.is_daily
        if has_other_rhythm and absent is None:
            return series, []
        is_default = draft.has_rows_only_for_cases and kind == "daily" and absent is None
        covered = dating.ends(self._all_days(series.index))
        filled, notes = fill_absent_periods(
            series,
            series.index if draft.dating else covered,
            period=dating.period,
            kind=kind,
            absent="zero" if is_default else absent,
            has_zeros=not self.is_list and records.has_zeros(self.layout, draft.name),
        )
        if is_default and notes:
            notes = [
                f"Absent means zero: {dating.period}s without a row had no cases. If those are "
                "unknown, set --absent missing."
            ]
        has_effect = draft.has_filled_empty_cells or len(filled) > len(series)
        has_gaps = series.isna().any() or len(all_ends(series.index, dating.period)) > len(series)
        if absent and not has_effect and not has_gaps:
            notes.append(f"--absent has no effect, as no {dating.period} is absent.")
        return self._checked(filled, draft.name), notes

    def idle_options(self, dating: Dating) -> list[str]:
        choices = self.choices
        layout = self.layout
        said = " ".join([*layout.notes, *dating.notes]).casefold()
        notes = []
        if choices.calendar and not (
            f"{choices.calendar} weeks" in said or choices.calendar in self._title.casefold()
        ):
            notes.append("--weeks has no effect, as the periods do not come from week numbers.")
        if choices.side and (layout.period or layout.starts is not None):
            notes.append(
                "--dated has no effect, as the file says when each period starts and ends."
            )
        if choices.date_order and layout.period:
            notes.append(f"--date-order has no effect, as the {layout.period}s are numbered.")
        if self.is_list and choices.sum_rows:
            notes.append("--sum has no effect, as the rows are counted.")
        if self.is_list and choices.decimal:
            notes.append("--decimal has no effect, as the rows are counted.")
        return notes


def open_source(
    source: str | PathLike[str],
    choices: Choices,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    where: Conditions | None = None,
) -> Source:
    """Read a file or a data set, and find its dates and whether it lists cases.

    `where` has the conditions that all the series to be taken from it share.
    """
    path = locate(source)
    dataset = dataset_at(path)
    if dataset and dataset.contacts:
        raise InputError(
            f"{dataset.name} holds contacts, not reported counts. Give it to a scenario, "
            f"as in --set contacts.kind=file --set contacts.path={dataset.name}."
        )
    table = read_table(path, sheet=sheet, encoding=encoding, special_header=find_numbered_header)
    if where and resolution_column(table):
        # Other rows may be for other periods, and write their dates in other ways.
        table, _ = choose_rows(table, where)
    return source_of(table, choices, dataset)


def source_of(table: Table, choices: Choices, dataset: Dataset | None = None) -> Source:
    def lay_out(*, of_cases: bool) -> tuple[Layout, Columns]:
        layout = find_layout(
            table,
            date_column=choices.date_column,
            date_order=choices.date_order,
            weeks=choices.calendar,
            of_cases=of_cases,
        )
        return layout, Columns({}) if layout.wide else survey_columns(layout)

    is_list = choices.count_rows
    layout, columns = lay_out(of_cases=is_list)
    if not (is_list or layout.wide) and choices.column is None and is_case_list(layout, columns):
        is_list = True
        layout, columns = lay_out(of_cases=True)
    return Source(table, layout, columns, choices, is_list, dataset)


def _plain_kind(series: pd.Series, name: str) -> Kind | None:
    try:
        return infer_series_kind(series, name)[0]
    except UnclearKindError:
        return None


def _with_totals_carried_on(table: pd.DataFrame) -> pd.DataFrame:
    """No new cases leave a running total as it was."""
    ordered = table.reset_index(drop=True).sort_values("day")
    carried = ordered.groupby("group")["value"].ffill().fillna(0.0).sort_index()
    return table.assign(value=table["value"].mask(table["is_empty"], carried.to_numpy()))

"""The series of several places, from a file or from a user's own tables."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import filterfalse
from os import PathLike
from typing import Any, TypeAlias

import pandas as pd

from aggregate.reported.choices import Choices
from aggregate.reported.kinds import KIND_ADVICE, UnclearKindError
from aggregate.reported.rows import Conditions, choose_rows
from aggregate.reported.series import Reported, as_reported
from aggregate.reported.sources import Source, open_source
from scenario import InputError

AnyPlaces: TypeAlias = pd.DataFrame | Mapping[str, pd.Series] | Mapping[str, Reported]
# From the name of a place and a kind, if that is known, to its series.
_Reader = Callable[[str, str | None], Reported]
_NAMELESS = "(blank)"


class Places(dict[str, Reported]):
    """The series by place. `left_out` says, by place, why others could not be read."""

    def __init__(self, series: Mapping[str, Reported], left_out: Mapping[str, str]) -> None:
        super().__init__(series)
        self.left_out = dict(left_out)


def read_places(
    source: str | PathLike[str],
    *,
    by: str,
    where: Conditions | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    **options: Any,
) -> Places:
    """Read a series for each place in a file: a dict of what `read_reported` would give.

    The file is read once. Places keep their names as written, and all get the kind that is plain
    in most. One that can't be read is in the dict's `left_out`, with the reason.

    Parameters
    ----------
    source, where, sheet, encoding, **options
        As in `read_reported`. With `sum_rows`, rows are added up within each place.
    by
        The column that names the places, or any other groups.

    Examples
    --------
    >>> read_places("jhu_deaths", by="Country/Region", sum_rows=True)["Peru"].kind  # doctest: +SKIP
    'cumulative'
    """
    where = where or {}
    opened = open_source(source, Choices(**options), sheet=sheet, encoding=encoding, where=where)
    table = opened.table if opened.is_list else opened.layout.table
    column = _column_of_places(opened, by)
    chosen, _ = choose_rows(table, where)
    groups = chosen.cells.groupby(column, sort=False).groups
    if len(groups) == len(chosen.cells) > 1 and not opened.layout.wide:
        raise InputError(
            f"{table.path}: every row has its own {column}, so no place has a series. Give --by "
            "the column that names the places."
        )
    others = {key: value for key, value in where.items() if table.find_column(str(key)) != column}
    cells = {cell or _NAMELESS: cell for cell in groups}

    def read(name: str, kind: str | None) -> Reported:
        cell = cells[name]
        own = replace(opened, choices=replace(opened.choices, kind=kind), lines=groups[cell])
        return own.series({**others, column: cell})

    places = _read_all(list(cells), read, opened.choices.kind)
    return Places(_without_needless_doubts(places), places.left_out)


def _without_needless_doubts(places: Places) -> dict[str, Reported]:
    """An option that serves some places is no mistake, though it has no effect on others."""
    everywhere = set.intersection(*(set(place.notes) for place in places.values()))

    def is_needless(note: str) -> bool:
        return "has no effect" in note and note not in everywhere

    return {
        name: replace(place, notes=tuple(filterfalse(is_needless, place.notes)))
        for name, place in places.items()
    }


def _column_of_places(opened: Source, by: str) -> str:
    table = opened.layout.table
    column = table.find_column(by)
    counts = None if opened.layout.wide else opened.choices.column
    holds_counts = counts is not None and table.find_column(counts) == column
    if holds_counts or column in opened.layout.day_columns:
        raise InputError(
            f"{table.path}: {column} holds {'the counts' if holds_counts else 'dates'}. Give --by "
            "the column that names the places."
        )
    return column


def as_places(places: AnyPlaces, kind: str | None = None) -> Places:
    """A user's places, checked and with their kind settled."""
    if not isinstance(places, pd.DataFrame | Mapping):
        raise InputError(
            f"Expected several places, not a {type(places).__name__}. Give what read_places "
            "returns, a data frame with a column for each place, or a dict of series."
        )
    given: dict[str, pd.Series | Reported] = {}
    for key, series in places.items():
        if str(key) in given:
            raise InputError(f"Two places are called {str(key)!r}. Rename one, or add them up.")
        given[str(key)] = series
    if not given:
        raise InputError("There are no places. Give at least one.")

    def check(name: str, kind: str | None) -> Reported:
        series = given[name]
        # A place's name says nothing of what is counted there.
        return as_reported(series.rename(None) if isinstance(series, pd.Series) else series, kind)

    if all(isinstance(series, Reported) for series in given.values()):
        checked = {name: check(name, kind) for name in given}
        return Places(checked, places.left_out if isinstance(places, Places) else {})
    return _read_all(list(given), check, kind)


def _read_all(names: list[str], read: _Reader, kind: str | None) -> Places:
    """Every place that can be read, as the kind given or else as that of most."""
    series, errors = _read_each(names, read, kind)
    if kind is None and series:
        model = _of_usual_kind(list(series.values()), list(errors.values()))
        agreeing = {name: place for name, place in series.items() if place.kind == model.kind}
        others, errors = _read_each([n for n in names if n not in agreeing], read, model.kind)
        found = agreeing | others
        series = {name: _with_reason_of(model, found[name]) for name in names if name in found}
    if not series:
        raise next(iter(errors.values()))
    return Places(series, {name: str(error) for name, error in errors.items()})


def _read_each(
    names: list[str], read: _Reader, kind: str | None
) -> tuple[dict[str, Reported], dict[str, InputError]]:
    series = {}
    errors = {}
    for name in names:
        try:
            series[name] = read(name, kind)
        except InputError as error:
            errors[name] = error
    return series, errors


def _of_usual_kind(places: list[Reported], errors: list[InputError]) -> Reported:
    """The first of the places whose kind is that of most."""
    # A place with only zeros could be of any kind.
    telling = [place for place in places if place.series.fillna(0).any()]
    doubts = [error for error in errors if isinstance(error, UnclearKindError)]
    if doubts and not telling:
        raise doubts[0]
    usual, _ = Counter(place.kind for place in telling or places).most_common(1)[0]
    return next(place for place in telling or places if place.kind == usual)


def _with_reason_of(model: Reported, place: Reported) -> Reported:
    """With the note that says how the kind of all was settled, in place of its own."""
    reasons = [note for note in model.notes if note.endswith(KIND_ADVICE)]
    others = [note for note in place.notes if not note.endswith(KIND_ADVICE)]
    return replace(place, notes=(*others, *reasons))

"""The series of several places."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from aggregate.reported.days import by_day
from aggregate.reported.kinds import Kind, UnclearKindError, infer_series_kind
from aggregate.reported.series import Reported, as_reported
from scenario import InputError
from scenario.basics.notes import mention

Places = pd.DataFrame | Mapping[str, pd.Series] | Mapping[str, Reported]


def as_places(places: Places, kind: str | None = None) -> dict[str, Reported]:
    """A user's places, checked and with their kind settled."""
    if not isinstance(places, pd.DataFrame | Mapping):
        raise InputError(
            f"Expected several places, not a {type(places).__name__}. Give what read_places "
            "returns, a data frame with a column for each place, or a dict of series."
        )
    given: dict[str, pd.Series | Reported] = {}
    for key, series in places.items():
        name = str(key)
        if name in given:
            raise InputError(f"Two places are called {name!r}. Rename one, or add them up.")
        if isinstance(series, pd.Series) and series.isna().all():
            mention(f"Left out {name}, which has no values.")
            continue
        try:
            given[name] = series if isinstance(series, Reported) else by_day(series).rename(name)
        except InputError as error:
            raise InputError(f"{name}: {error} Each column or entry must be one place.") from None
    if not given:
        raise InputError("There is no place with any values.")

    plain = [series for series in given.values() if isinstance(series, pd.Series)]
    if kind is not None or not plain:
        return {name: as_reported(series, kind) for name, series in given.items()}
    inferred, reason = infer_shared_kind(plain, "")
    return {
        name: series
        if isinstance(series, Reported)
        else replace(as_reported(series, inferred), notes=(reason,))
        for name, series in given.items()
    }


def infer_shared_kind(places: list[pd.Series], name: str) -> tuple[Kind, str]:
    """The kind of most of the places where it is plain, and a note that says why."""
    findings = []
    doubts = []
    # A place with only zeros could be of any kind.
    for series in [place for place in places if place.fillna(0).any()] or places:
        try:
            findings.append(infer_series_kind(series, name))
        except UnclearKindError as doubt:
            doubts.append(doubt)
    if not findings:
        raise doubts[0]
    kind, _ = Counter(kind for kind, _ in findings).most_common(1)[0]
    return next(finding for finding in findings if finding[0] == kind)

"""Which values of which keys a study tries."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from experiments.analysis.sweeps.rounding import (
    KIND,
    allowed_values,
    kind_at,
    nearest,
    rounds_to_nearest,
)
from scenario import InputError, Scenario, limits
from scenario.editing.changes import Dropped, apply_changes, as_keys, parse_value
from scenario.editing.keys import is_number, path_of
from scenario.scenario import editable_keys, is_default
from scenario.sections.base import fold

Point = dict[str, Any]
_FORMS = "KEY=LOW:HIGH:N for a grid, KEY=a,b,c for a list, or KEY=LOW:HIGH to sample a range"


class Span(NamedTuple):
    """A range, and how many evenly spaced values a grid takes from it."""

    low: float
    high: float
    count: int | None = None  # type: ignore[assignment]


def parse_vary(texts: Iterable[str]) -> dict[str, Span | list]:
    """
    >>> parse_vary(["disease.r0=1:3:5", "contacts.kind=random,regular"])
    {'disease.r0': Span(low=1, high=3, count=5), 'contacts.kind': ['random', 'regular']}
    """
    vary: dict[str, Span | list] = {}
    for text in texts:
        key, _, values = (part.strip() for part in text.partition("="))
        if not key or not values:
            raise InputError(f"--vary {text}: write {_FORMS}.")
        if path_of(key) in map(path_of, vary):
            raise InputError(f"--vary names {key} twice. Keep one.")
        if ":" in values and "," not in values:
            vary[key] = _span(key, tuple(parse_value(_with_zero(end)) for end in values.split(":")))
        elif isinstance(listed := parse_value(f"[{values}]"), list):
            vary[key] = listed
        else:
            vary[key] = [parse_value(_with_zero(value)) for value in values.split(",")]
    return vary


def _with_zero(text: str) -> str:
    text = text.strip()
    return f"0{text}" if text.startswith(".") else text


def _span(key: str, given: tuple) -> Span:
    numbers = all(isinstance(n, int | float) and abs(n) < 1e15 for n in given[:2])
    if len(given) not in (2, 3) or not numbers:
        raise InputError(f"The range of {key} is not two finite numbers. Write {_FORMS}.")
    span = Span(*given)
    if span.low >= span.high:
        raise InputError(f"The range of {key} runs from {span.low} to {span.high}. Put LOW first.")
    if span.count is not None and not (isinstance(span.count, int) and span.count >= 2):
        raise InputError(f"The grid of {key} needs a whole number of values, 2 or more.")
    return span


def read_vary(vary: Mapping[str, Any]) -> dict[str, Span | list]:
    """From Python, a tuple is a range and anything else that can be listed is a list."""
    if not vary:
        raise InputError(f"Nothing is varied. Give --vary {_FORMS}.")
    read: dict[str, Span | list] = {}
    for key, given in vary.items():
        listed = not isinstance(given, str | Mapping) and isinstance(given, Iterable)
        values = as_keys(list(given)) if listed else [given]
        if not values:
            raise InputError(f"{key} has no values to try. List some.")
        read[key] = _span(key, tuple(values)) if isinstance(given, tuple) else values
    return read


def scenario_at(scenario: Scenario, point: Point) -> Scenario:
    """The scenario at a point of a study, where a number for a stay varies its mean alone."""
    keys = editable_keys(scenario)
    apply_changes(keys, point, keep_forms=True)
    return type(scenario)(**keys)


def shapes_network(key: str) -> bool:
    """Whether a change of this key can change the network or what is known of its people."""
    first, *_, last = map(fold, [key.split(".")[0], key.split(".")[-1]])
    if first in ("contacts", "regions", "travel"):
        return last != "initial_infected"
    parts = {fold(part) for part in key.split(".")}
    whole_section = len(parts) == 1 and first in ("population", "masks", "vaccination", "ensemble")
    return whole_section or bool(parts & {"size", "ages", "seed", "type"})


def grid(scenario: Scenario, vary: Mapping[str, Span | list]) -> list[Point]:
    for key, values in vary.items():
        if isinstance(values, Span) and values.count is None:
            raise InputError(
                f"{key} needs a number of values (LOW:HIGH:N), or --latin N to sample."
            )
    check_size(math.prod((v.count or 0) if isinstance(v, Span) else len(v) for v in vary.values()))
    axes = [
        _spaced(scenario, key, values) if isinstance(values, Span) else values
        for key, values in vary.items()
    ]
    points: dict[tuple, Point] = {}
    for cell in product(*map(enumerate, axes)):
        places = {key: place for key, (place, _) in zip(vary, cell, strict=True)}
        point = {key: value for key, (_, value) in zip(vary, cell, strict=True)}
        kind = kind_at(scenario, point)
        for key, span in _spans(vary).items():
            point[key] = nearest(allowed_values(scenario, key, *span[:2], kind), point[key])
        # Values of a range that are rounded to the same one make one point.
        identity = tuple(point[key] if isinstance(vary[key], Span) else places[key] for key in vary)
        points.setdefault(identity, point)
    return list(points.values())


def _spans(vary: Mapping[str, Span | list]) -> dict[str, Span]:
    return {key: values for key, values in vary.items() if isinstance(values, Span)}


def _spaced(scenario: Scenario, key: str, span: Span) -> list[float]:
    units = np.linspace(0, 1, span.count or 0)
    return list(dict.fromkeys(_along(scenario, key, span, unit) for unit in units))


def latin_hypercube(scenario: Scenario, vary: Mapping[str, Span | list], count: int) -> list[Point]:
    from scipy.stats import qmc

    check_size(count)
    units = qmc.LatinHypercube(len(vary), rng=scenario.ensemble.seed).random(count)
    return from_units(scenario, vary, units)


def from_units(
    scenario: Scenario, vary: Mapping[str, Span | list], units: np.ndarray
) -> list[Point]:
    """A point for each row of numbers from 0 to 1."""
    return [_point(scenario, vary, dict(zip(vary, row, strict=True))) for row in units]


def _point(scenario: Scenario, vary: Mapping[str, Span | list], units: dict[str, float]) -> Point:
    spans = _spans(vary)
    point = {key: _pick(vary[key], units[key]) for key in vary if key not in spans}
    kind = kind_at(scenario, point)
    for key, span in spans.items():
        if allowed := allowed_values(scenario, key, span.low, span.high, kind):
            point[key] = _pick(allowed, units[key])
        else:
            point[key] = _along(scenario, key, span, units[key])
    return {key: point[key] for key in vary}


def _pick(values: Sequence, unit: float) -> Any:
    """Each value has an equal share of the numbers from 0 to 1."""
    return values[min(int(unit * len(values)), len(values) - 1)]


def _along(scenario: Scenario, key: str, span: Span, unit: float) -> float:
    value = span.low + unit * (span.high - span.low)
    return round(value) if rounds_to_nearest(scenario, key) else float(f"{value:.12g}")


def check_size(points: int) -> None:
    if not 1 <= points <= limits.POINTS:
        raise InputError(f"The study has {points:,} points. Ask for 1 to {limits.POINTS:,}.")


def describe_vary(vary: Mapping[str, Any]) -> list[dict[str, Any]]:
    """For telling studies apart. The order of the keys numbers the points, so it counts."""
    return [
        {"key": key, "range" if isinstance(values, Span) else "values": values}
        for key, values in read_vary(vary).items()
    ]


def describe_reading(
    scenario: Scenario, vary: Mapping[str, Any], *, sampled: bool
) -> dict[str, list[str]]:
    """The keys whose values are not taken just as they are. Entries without any are left out."""
    read = read_vary(vary)
    entries = {
        "keeps_form": _keys_with_forms(scenario, read),
        "rounds": _rounded_keys(scenario, read, sampled=sampled),
    }
    return {name: keys for name, keys in entries.items() if keys}


def _keys_with_forms(scenario: Scenario, vary: Mapping[str, Span | list]) -> list[str]:
    # All keys at once, since one of them can give another's stay its form.
    point = {key: next(filter(is_number, values), values[0]) for key, values in vary.items()}
    formed = {dropped.path for dropped in _dropped_at(scenario, point) if dropped.is_form}
    return [key for key in vary if path_of(key) in formed]


def _rounded_keys(
    scenario: Scenario, vary: Mapping[str, Span | list], *, sampled: bool
) -> list[str]:
    varied_kinds = (values for key, values in vary.items() if path_of(key) == KIND)
    kinds = next(varied_kinds, [scenario.contacts.kind])

    def is_rounded(key: str, span: Span, kind: Any) -> bool:
        allowed = allowed_values(scenario, key, span.low, span.high, kind)
        if sampled or not allowed:
            return bool(allowed)
        return any(nearest(allowed, value) != value for value in _spaced(scenario, key, span))

    spans = _spans(vary).items()
    return [key for key, span in spans if any(is_rounded(key, span, kind) for kind in kinds)]


def _dropped_at(scenario: Scenario, point: Point) -> list[Dropped]:
    try:
        return apply_changes(editable_keys(scenario), point)
    except InputError:  # which is reported when the point is tried
        return []


def notes_on(scenario: Scenario, vary: Mapping[str, Any], *, sampled: bool) -> list[str]:
    """How the study reads its keys, and what of the scenario it leaves unused."""
    read = read_vary(vary)
    notes = [
        f"{key} varies the mean of the stay, which keeps its form."
        for key in _keys_with_forms(scenario, read)
    ]
    for key in _rounded_keys(scenario, read, sampled=sampled):
        notes.append(f"{key} takes only some values in its range, so only those are tried.")
    for key, span in _spans(read).items():
        if sampled and span.count is not None:
            notes.append(f"The range of {key} is sampled, so its count of {span.count} is unused.")
    lost = {
        dropped.path: dropped
        for key, values in read.items()
        for value in ([values.low] if isinstance(values, Span) else values)
        for dropped in _dropped_at(scenario, {key: value})
        if not dropped.is_form
    }
    return notes + [str(dropped) for dropped in lost.values() if not is_default(scenario, dropped)]

"""Which values of which keys a study tries."""

import math
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from scenario import InputError, Scenario, limits
from scenario.editing import as_keys, parse_value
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
        if fold(key) in map(fold, vary):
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


def whole_keys(scenario: Scenario, keys: Iterable[str]) -> set[str]:
    """Those of the keys that take only whole numbers."""
    whole = {"size", "initial_infected", "runs", "seed"}
    if scenario.contacts.kind == "regular":
        whole.add("mean_degree")
    return {key for key in keys if fold(key.split(".")[-1]) in whole or fold(key) == "days"}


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
    axes, whole = [], whole_keys(scenario, vary)
    for key, values in vary.items():
        if isinstance(values, Span):
            spaced = (pick(values, u, key in whole) for u in np.linspace(0, 1, values.count or 0))
            values = list(dict.fromkeys(spaced))
        axes.append(values)
    return [dict(zip(vary, values, strict=True)) for values in product(*axes)]


def latin_hypercube(scenario: Scenario, vary: Mapping[str, Span | list], count: int) -> list[Point]:
    from scipy.stats import qmc

    check_size(count)
    units = qmc.LatinHypercube(len(vary), rng=scenario.ensemble.seed).random(count)
    return from_units(scenario, vary, units)


def from_units(
    scenario: Scenario, vary: Mapping[str, Span | list], units: np.ndarray
) -> list[Point]:
    """A point for each row of numbers from 0 to 1."""
    whole = whole_keys(scenario, vary)
    return [
        {key: pick(vary[key], unit, key in whole) for key, unit in zip(vary, row, strict=True)}
        for row in units
    ]


def pick(values: Span | list, unit: float, whole: bool) -> Any:
    if not isinstance(values, Span):
        return values[min(int(unit * len(values)), len(values) - 1)]
    value = values.low + unit * (values.high - values.low)
    return round(value) if whole else float(f"{value:.12g}")


def check_size(points: int) -> None:
    if not 1 <= points <= limits.POINTS:
        raise InputError(f"The study has {points:,} points. Ask for 1 to {limits.POINTS:,}.")


def describe_vary(vary: Mapping[str, Any]) -> list[dict[str, Any]]:
    """For telling studies apart. The order of the keys numbers the points, so it counts."""
    return [
        {"key": key, "range" if isinstance(values, Span) else "values": values}
        for key, values in read_vary(vary).items()
    ]

"""What a study varies: ranges and lists of values by key, from text or from Python."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from scenario import InputError
from scenario.editing.changes import as_keys, parse_value
from scenario.editing.keys import path_of

# The value of any scenario key: a number, text, a table, a list, a path or a graph.
Value = Any
# The values of the varied keys at one point of a study, by dotted key.
Point = dict[str, Value]
_FORMS = "KEY=LOW:HIGH:N for a grid, KEY=a,b,c for a list, or KEY=LOW:HIGH to sample a range"


# Beyond this, floats no longer hold every whole number.
_LARGEST_END = 1e15


class Span(NamedTuple):
    """A range, and how many evenly spaced values a grid takes from it."""

    low: float
    high: float
    count: int | None = None  # type: ignore[assignment]


# By dotted key, a range or the values to try.
Varied = Mapping[str, Span | list[Value]]


def parse_vary(texts: Iterable[str]) -> dict[str, Span | list[Value]]:
    """
    >>> parse_vary(["disease.r0=1:3:5", "contacts.kind=random,regular"])
    {'disease.r0': Span(low=1, high=3, count=5), 'contacts.kind': ['random', 'regular']}
    """
    vary: dict[str, Span | list[Value]] = {}
    for text in texts:
        key, _, values = (part.strip() for part in text.partition("="))
        if not key or not values:
            raise InputError(f"--vary {text}: write {_FORMS}.")
        if path_of(key) in map(path_of, vary):
            raise InputError(f"--vary names {key} twice. Keep one.")
        if ":" in values and "," not in values:
            vary[key] = _checked_span(key, [_typed_value(part) for part in values.split(":")])
        else:
            vary[key] = _typed_list(values)
    return vary


def _typed_list(text: str) -> list[Value]:
    """As a TOML list if it is one, since its items may hold commas themselves."""
    listed = parse_value(f"[{text}]")
    if isinstance(listed, list):
        return listed
    return [_typed_value(item) for item in text.split(",")]


def _typed_value(text: str) -> Value:
    text = text.strip()
    return parse_value(f"0{text}" if text.startswith(".") else text)  # TOML has no .5


def _checked_span(key: str, given: Sequence[Value]) -> Span:
    """From (low, high) or (low, high, count)."""
    ends_are_numbers = all(
        isinstance(end, int | float) and abs(end) < _LARGEST_END for end in given[:2]
    )
    if len(given) not in (2, 3) or not ends_are_numbers:
        raise InputError(f"The range of {key} is not two finite numbers. Write {_FORMS}.")
    span = Span(*given)
    if span.low >= span.high:
        raise InputError(f"The range of {key} runs from {span.low} to {span.high}. Put LOW first.")
    if span.count is not None and not (isinstance(span.count, int) and span.count >= 2):
        raise InputError(f"The grid of {key} needs a whole number of values, 2 or more.")
    return span


def read_vary(vary: Mapping[str, Value]) -> dict[str, Span | list[Value]]:
    """From Python, a tuple is a range and anything else that can be listed is a list."""
    if not vary:
        raise InputError(f"Nothing is varied. Give --vary {_FORMS}.")
    read: dict[str, Span | list[Value]] = {}
    for key, given in vary.items():
        listed = not isinstance(given, str | Mapping) and isinstance(given, Iterable)
        values = as_keys(list(given)) if listed else [given]
        if not values:
            raise InputError(f"{key} has no values to try. List some.")
        read[key] = _checked_span(key, values) if isinstance(given, tuple) else values
    return read


def spans_of(vary: Varied) -> dict[str, Span]:
    """The keys that have a range."""
    return {key: values for key, values in vary.items() if isinstance(values, Span)}

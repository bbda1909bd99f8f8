"""How a study reads its keys: as entries that tell stored studies apart, and as notes."""

from collections.abc import Mapping

from experiments.analysis.sweeps.design import evenly_spaced
from experiments.analysis.sweeps.rounding import KIND, allowed_values, nearest
from experiments.analysis.sweeps.vary import Point, Span, Value, Varied, read_vary, spans_of
from scenario import InputError, Scenario
from scenario.editing.changes import Dropped, apply_changes
from scenario.editing.keys import is_number, path_of
from scenario.scenario import editable_keys, is_default


def describe_vary(vary: Mapping[str, Value]) -> list[dict[str, Value]]:
    """For telling studies apart. The order of the keys numbers the points, so it counts."""
    return [
        {"key": key, "range" if isinstance(values, Span) else "values": values}
        for key, values in read_vary(vary).items()
    ]


def describe_reading(
    scenario: Scenario, vary: Mapping[str, Value], *, sampled: bool
) -> dict[str, list[str]]:
    """The keys whose values are not taken just as they are. Entries without any are left out."""
    read = read_vary(vary)
    entries = {
        "keeps_form": _keys_with_forms(scenario, read),
        "rounds": _rounded_keys(scenario, read, sampled=sampled),
    }
    return {name: keys for name, keys in entries.items() if keys}


def _keys_with_forms(scenario: Scenario, vary: Varied) -> list[str]:
    """The keys that give a number for a stay, which keeps its form, such as its gamma shape."""
    # All keys at once, since one of them can give another's stay its form.
    point = {key: next(filter(is_number, values), values[0]) for key, values in vary.items()}
    formed = {dropped.path for dropped in _dropped_at(scenario, point) if dropped.is_form}
    return [key for key in vary if path_of(key) in formed]


def _rounded_keys(scenario: Scenario, vary: Varied, *, sampled: bool) -> list[str]:
    """The keys that refuse some of the values in their range."""
    varied_kinds = (values for key, values in vary.items() if path_of(key) == KIND)
    kinds = next(varied_kinds, [scenario.contacts.kind])

    def is_rounded(key: str, span: Span, kind: Value) -> bool:
        allowed = allowed_values(scenario, key, span.low, span.high, kind)
        if sampled or not allowed:
            return bool(allowed)
        return any(nearest(allowed, value) != value for value in evenly_spaced(scenario, key, span))

    spans = spans_of(vary).items()
    return [key for key, span in spans if any(is_rounded(key, span, kind) for kind in kinds)]


def _dropped_at(scenario: Scenario, point: Point) -> list[Dropped]:
    try:
        return apply_changes(editable_keys(scenario), point)
    except InputError:  # which is reported when the point is tried
        return []


def notes_on(scenario: Scenario, vary: Mapping[str, Value], *, sampled: bool) -> list[str]:
    """How the study reads its keys, and what of the scenario it leaves unused."""
    read = read_vary(vary)
    notes = [
        f"{key} varies the mean of the stay, which keeps its form."
        for key in _keys_with_forms(scenario, read)
    ]
    for key in _rounded_keys(scenario, read, sampled=sampled):
        notes.append(f"{key} takes only some values in its range, so only those are tried.")
    for key, span in spans_of(read).items():
        if sampled and span.count is not None:
            notes.append(f"The range of {key} is sampled, so its count of {span.count} is unused.")
    return notes + [str(dropped) for dropped in _settings_lost(scenario, read)]


def _settings_lost(scenario: Scenario, vary: Varied) -> list[Dropped]:
    """What the user had stated in the scenario, and any value of a varied key replaces."""
    lost = {}
    for key, values in vary.items():
        tried = [values.low] if isinstance(values, Span) else values
        for value in tried:
            for dropped in _dropped_at(scenario, {key: value}):
                if not dropped.is_form:
                    lost[dropped.path] = dropped
    return [dropped for dropped in lost.values() if not is_default(scenario, dropped)]

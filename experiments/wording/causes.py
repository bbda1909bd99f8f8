"""Causes in plain words. Only what was measured, and stands out of its noise, is blamed."""

from collections.abc import Mapping
from dataclasses import replace

from experiments.analysis.verdicts.cause_names import OF_AVERAGING
from experiments.analysis.verdicts.findings import TEXTBOOK, Findings
from experiments.analysis.verdicts.outcomes import DAYS
from experiments.analysis.verdicts.split import Split
from experiments.wording.numbers import counted, outcome_text, percent
from experiments.wording.verdicts import SUBJECTS, fault_clauses, faults

# A cause is the main one if its share of the gap is more than so many times the next.
_DOMINANCE = 2
_UNEXPLAINED = "unexplained"


def faults_with_causes(found: Findings) -> list[str]:
    """Sentences on what the textbook twin gets wrong. Outcomes share one if they share causes."""
    verdict = found.verdicts[TEXTBOOK]
    named = [outcome for outcomes in fault_clauses(verdict) for outcome in outcomes]
    by_clause: dict[str, list[str]] = {}
    for outcome in named:
        by_clause.setdefault(_why_it_misses(found.causes.get(outcome)), []).append(outcome)
    sentences = []
    subject = found.twins[TEXTBOOK].title
    if found.some_runs_are_set_apart:
        subject = f"Against the runs that took off, {subject[0].lower()}{subject[1:]}"
    for clause, outcomes in by_clause.items():
        sentences.append(f"{subject} {faults(replace(verdict, at_fault=tuple(outcomes)))}{clause}.")
        subject = "It"
    return sentences


def _why_it_misses(split: Split | None) -> str:
    if split is None:
        return ""
    gap = split.compared_runs - split.judged_twin
    return _because(gap, split.missed_by(TEXTBOOK), split.reasons)


def _because(gap: float, effects: Mapping[str, float], reasons: Mapping[str, str]) -> str:
    """The one or two effects that make most of a gap, as a clause. The rest is unexplained."""
    if gap == 0:
        return ""
    shares = {part: effect / gap for part, effect in effects.items()}
    shares[_UNEXPLAINED] = 1 - sum(shares.values())
    first, *others = sorted(shares, key=lambda part: shares[part], reverse=True)
    if not others or shares[first] > _DOMINANCE * shares[others[0]]:
        if first == _UNEXPLAINED:
            return ", which is mostly unexplained" if effects else ", which is unexplained"
        return f", mostly because {reasons[first]}"
    leading = [first, others[0]]
    # In the order of the ladder, so that outcomes with the same two causes get the same words.
    named = [reasons[part] for part in effects if part in leading]
    if _UNEXPLAINED in leading:
        return f", partly because {named[0]}; much of it is unexplained"
    return f", partly because {named[0]} and partly because {named[1]}"


def on_cancelling(found: Findings) -> list[str]:
    """A sentence if the simplest twin that agrees misses large effects of opposite signs."""
    twin = found.simplest
    if twin is None or twin in found.own:
        return []
    for outcome, split in found.splits.items():
        effects = split.missed_by(twin)
        if not effects or found.verdicts[twin].errors.get(outcome) is None:
            continue
        up = max(effects, key=lambda part: effects[part])
        down = min(effects, key=lambda part: effects[part])
        if min(effects[up], -effects[down]) > _allowed_gap(outcome, split, found.tolerance):
            more, less = ("later", "earlier") if outcome in DAYS else ("higher", "lower")
            return [
                f"That agreement comes from causes that cancel: {SUBJECTS[outcome]} is "
                f"{_size(outcome, effects[up], split)} {more} because {split.reasons[up]}, and "
                f"{_size(outcome, effects[down], split)} {less} because {split.reasons[down]}."
            ]
    return []


def on_chance_at_start(found: Findings) -> list[str]:
    """A sentence if the textbook twin misses mainly for want of the treatment that it was given."""
    for outcome, split in found.splits.items():
        gap = split.compared_runs - split.plain_twin
        left = split.compared_runs - split.judged_twin
        by_chance = gap - left
        is_large = abs(gap) > _allowed_gap(outcome, split, found.tolerance)
        if not is_large or abs(by_chance) <= _DOMINANCE * abs(left):
            continue
        # The twin's treatment follows the runs, so it can also take up the work of other causes.
        others = split.missed_by(TEXTBOOK).values()
        if any(_DOMINANCE * abs(effect) > abs(by_chance) for effect in others):
            continue
        plain, seen = (outcome_text(outcome, x) for x in (split.plain_twin, split.compared_runs))
        if plain != seen:
            return [
                f"Solved plainly, the textbook equations put {SUBJECTS[outcome]} at {plain}, "
                f"against {seen} in the compared runs, mostly "
                f"because {split.reasons['chance_at_start']}."
            ]
    return []


def on_the_plain_mean(found: Findings) -> list[str]:
    """A sentence if averaging the runs as they are would flatten the peak by much."""
    split = found.causes.get("peak_infectious")
    if split is None:
        return []
    gap = split.agents - split.compared_runs
    if -gap <= found.tolerance * split.compared_runs:
        return []
    # These are facts about the very runs that were averaged, so noise does not come into it.
    effects = {cause: split.causes[cause].value for cause in OF_AVERAGING}
    return [
        f"The plain mean of all runs peaks {percent(-gap / split.compared_runs)} lower than a "
        f"typical outbreak{_because(gap, effects, split.reasons)}."
    ]


def parts_of(cause: str, splits: Mapping[str, Split]) -> dict[str, str]:
    """Their reasons by name, for a table; none for a cause that is its own only part."""
    parts = {part: split.reasons[part] for split in splits.values() for part in split.parts[cause]}
    return {} if list(parts) == [cause] else parts


def _allowed_gap(outcome: str, split: Split, tolerance: float) -> float:
    allowed = tolerance * split.compared_runs
    return max(allowed, 1) if outcome in DAYS else allowed


def _size(outcome: str, effect: float, split: Split) -> str:
    if outcome in DAYS:
        return counted(abs(effect), "day")
    return percent(abs(effect) / split.compared_runs)

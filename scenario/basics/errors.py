"""The one error that users see, and help with wording it."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_CHOICES_LISTED = 12
_SHORT_NAME_LETTERS = 3


class InputError(ValueError):
    """Something is wrong with what was given. The message says where, what, and what to do."""


def suggest(name: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choices nearest to a name that was not found.

    >>> suggest("dayz", ["days", "name"])
    "Did you mean 'days'?"
    """
    by_folded = {choice.casefold(): choice for choice in choices}
    # One slip is a larger part of a short name.
    least_likeness = 0.5 if len(name) <= _SHORT_NAME_LETTERS else 0.6
    near = get_close_matches(name.casefold(), by_folded, n=3, cutoff=least_likeness)
    if near:
        return did_you_mean(by_folded[match] for match in near)
    if not by_folded:
        return "There are none to choose from."
    listed = ", ".join(list(by_folded.values())[:_MOST_CHOICES_LISTED])
    ending = ", ..." if len(by_folded) > _MOST_CHOICES_LISTED else "."
    return f"Choose from: {listed}{ending}"


def list_some(names: Iterable[str]) -> str:
    """The first few, in quotes.

    >>> list_some(["a", "b"])
    "'a', 'b'"
    """
    every = list(names)
    listed = ", ".join(repr(name[:60]) for name in every[:_MOST_CHOICES_LISTED])
    more = len(every) - _MOST_CHOICES_LISTED
    return f"{listed} and {more:,} more" if more > 0 else listed


def did_you_mean(names: Iterable[str]) -> str:
    """Empty if there are none."""
    offered = " or ".join(map(repr, dict.fromkeys(names)))
    return f"Did you mean {offered}?" if offered else ""

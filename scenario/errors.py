"""The one error that users see, and help with wording it."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_CHOICES_LISTED = 12


class InputError(ValueError):
    """Something is wrong with what was given. The message says where, what, and what to do."""


def suggest(name: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choices nearest to a name that was not found.

    >>> suggest("dayz", ["days", "name"])
    "Did you mean 'days'?"
    """
    by_folded = {choice.casefold(): choice for choice in choices}
    # One slip is a larger part of a short name.
    near = get_close_matches(name.casefold(), by_folded, n=3, cutoff=0.5 if len(name) < 4 else 0.6)
    if near:
        return f"Did you mean {' or '.join(repr(by_folded[match]) for match in near)}?"
    if not by_folded:
        return "There are none to choose from."
    listed = ", ".join(list(by_folded.values())[:_MOST_CHOICES_LISTED])
    return f"Choose from: {listed}{', ...' if len(by_folded) > _MOST_CHOICES_LISTED else '.'}"

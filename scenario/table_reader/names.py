"""Matching names whatever their case, accents, punctuation or stray spaces."""

import re
import unicodedata
from collections.abc import Iterable

from scenario.basics.errors import suggest

# Letters that Unicode does not split into a base and an accent.
_PLAIN_LETTERS = str.maketrans("øłđı", "oldi")
_MOST_OFFERED = 5


def words(name: str) -> list[str]:
    """The words of a name, in lower case and without accents.

    >>> words("newCases_Barcelonès")
    ['new', 'cases', 'barcelones']
    """
    letters = unicodedata.normalize("NFKD", name)
    plain = re.sub("[\u0300-\u036f]", "", letters)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain)
    # The signs are kept because "PCR+" is not "PCR", nor "<65" ">65".
    return re.findall(r"[^\W_]+|[+<>%]", spaced.casefold().translate(_PLAIN_LETTERS))


def joined_words(name: str) -> str:
    return "".join(words(name))


def comparable(name: str) -> str:
    """What two spellings of a name have in common. Digits that were apart stay apart.

    >>> comparable(" United_Kingdom") == comparable("united kingdom")
    True
    >>> comparable("1-4") == comparable("14")
    False
    """
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(words(name))) or name.strip()


def matches(name: str, choices: Iterable[str]) -> list[str]:
    """The choices that spell `name`, in any way."""
    wanted = comparable(name)
    return [choice for choice in choices if comparable(choice) == wanted]


def offer(name: str, choices: Iterable[str]) -> str:
    """A sentence with the choices that contain `name`, or else those that are spelt like it."""
    listed = [choice for choice in choices if choice]
    wanted = comparable(name)
    containing = [choice for choice in listed if len(wanted) > 2 and wanted in comparable(choice)]
    if containing:
        nearest = sorted(containing, key=len)[:_MOST_OFFERED]
        return f"Did you mean {' or '.join(map(repr, nearest))}?"
    return suggest(name, listed)

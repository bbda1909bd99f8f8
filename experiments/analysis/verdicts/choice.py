"""Which twins to solve: what `solve=`, `--twins` and `--no-twins` ask for."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, Self, TypeAlias

from aggregate.facade.twins import COSTLY, NAMES
from scenario import InputError
from scenario.basics.errors import suggest
from scenario.sections.base import fold

# A name, names with commas between them or in a list, "all", or False for no twins.
Solve: TypeAlias = str | Iterable[str] | bool | None

_ALL, _NONE = "all", "none"


@dataclass(frozen=True)
class TwinChoice:
    """The quick twins are solved in every mode but "none". The costly ones depend on the mode."""

    mode: Literal["as_needed", "named", "all", "none"] = "as_needed"
    named: tuple[str, ...] = ()  # simplest first

    @classmethod
    def of(cls, solve: Solve, *, option: str = "solve") -> Self:
        """`option` is what an error calls it.

        >>> TwinChoice.of("Edge-based, pairwise").named
        ('pairwise', 'edge_based')
        """
        if solve is None or solve is True:
            return cls()
        words = [] if solve is False else _words_in(solve, option)
        if set(words) <= {_NONE}:
            return cls("none")
        if _NONE in words:
            raise InputError(f"{option} asks both for twins and for none. Leave one of them out.")
        named = tuple(name for name in NAMES if name in words)
        return cls("all" if _ALL in words else "named", named)

    @property
    def has_twins(self) -> bool:
        return self.mode != "none"

    def always_solves(self, name: str) -> bool:
        """Whether it solves a twin whatever the others' verdicts."""
        return self.has_twins and (name not in COSTLY or name in self.named or self.mode == "all")

    @property
    def description(self) -> dict[str, list[str]]:
        """Its entry in the description of stored work. The default has none."""
        if self.mode == "as_needed":
            return {}
        return {"twins": [name for name in NAMES if self.always_solves(name)]}


def _words_in(solve: str | Iterable[str], option: str) -> list[str]:
    if isinstance(solve, Mapping):
        raise InputError(f"{option} takes names of built-in twins. Pass your own as twins=.")
    is_list = isinstance(solve, Iterable) and not isinstance(solve, str)
    words = []
    for entry in solve if is_list else [solve]:
        if not isinstance(entry, str):
            raise InputError(
                f"{option} takes names of twins, 'all' or False, and not {entry!r:.40}."
            )
        typed = [word.strip() for word in entry.split(",") if word.strip()]
        if not typed:
            raise InputError(f"{option} has an empty name. Give all, or any of {', '.join(NAMES)}.")
        for word in typed:
            if fold(word) not in (*NAMES, _ALL, _NONE):
                offer = suggest(word, (*NAMES, _ALL))
                raise InputError(f"{option} names {word!r}, which is not a twin. {offer}")
            words.append(fold(word))
    return words

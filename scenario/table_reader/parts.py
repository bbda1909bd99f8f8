"""Which part of a file is wanted, and how a user says so."""

import json
import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Part:
    """A file of an archive, a sheet of a workbook or a table of JSON, and some of its rows.

    Attributes
    ----------
    sheet
        If no `member` is given, it may name that instead.
    where
        By column, the values of which a row must have one.
    key
        The scenario's key that holds these choices. Without one, `--sheet` makes them.
    """

    member: str | None = None
    sheet: str | None = None
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    key: str | None = None

    def name_of(self, choice: str) -> str:
        """The key or option for "member", "sheet" or "where"."""
        return f"{self.key}.{choice}" if self.key else "--sheet"

    def how_to_choose(self, choice: str, example: str) -> str:
        """Words to follow "Choose one", for a "member", a "sheet" or a "column"."""
        if self.key is None:
            return f"with --sheet, as in --sheet {shlex.quote(example)}"
        return self._as_advice(choice, example, self._as_toml() | {choice: _text(example)})

    def how_to_choose_rows(self, column: str, example: str) -> str:
        chosen = replace(self, where={**self.where, column: (example,)})
        # A dot would start another key, and punctuation does not count in a column's name.
        name = re.sub(r"[.=\s]+", "_", column)
        return self._as_advice(f"where.{name}", example, chosen._as_toml())

    def _as_advice(self, dotted: str, example: str, keys: dict[str, str]) -> str:
        """For the command line, and for the scenario's file, which is to have all these `keys`."""
        if self.key is None:
            return "by removing the others from the file"
        # In quotes, where --set might take it for something other than this text.
        is_plain = re.fullmatch(r"(?!none$)(\d+|[^\W\d][\w ./()-]*)", example, re.IGNORECASE)
        setting = shlex.quote(f"{self.key}.{dotted}={example if is_plain else _text(example)}")
        section, _, name = self.key.partition(".")
        if name:
            pairs = ", ".join(f"{choice} = {value}" for choice, value in keys.items())
            written = f'{name} = {{ path = "...", {pairs} }}'
        else:
            choice = dotted.partition(".")[0]
            written = f"{choice} = {keys[choice]}"
        return f"with --set {setting}, or in [{section}] with {written}"

    def _as_toml(self) -> dict[str, str]:
        names = {"member": self.member, "sheet": self.sheet}
        keys = {choice: _text(name) for choice, name in names.items() if name is not None}
        if self.where:
            conditions = (
                f"{_text(column)} = {_text(wanted[0] if len(wanted) == 1 else wanted)}"
                for column, wanted in self.where.items()
            )
            keys["where"] = f"{{ {', '.join(conditions)} }}"
        return keys


WHOLE = Part()


def _text(value: str | tuple[str, ...]) -> str:
    """TOML writes text, and lists of it, as JSON does."""
    return json.dumps(value, ensure_ascii=False)

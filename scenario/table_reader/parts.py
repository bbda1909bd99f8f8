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
        """Words to follow "Choose one", for a "member" or a "sheet"."""
        if self.key is None:
            return f"with --sheet, as in --sheet {shlex.quote(example)}"
        if choice == "member":
            return replace(self, member=example)._as_advice(choice, choice, example)
        return replace(self, sheet=example)._as_advice(choice, choice, example)

    def how_to_choose_rows(self, column: str, example: str) -> str:
        chosen = replace(self, where={**self.where, column: (example,)})
        # A dot would start another key, and punctuation does not count in a column's name.
        name = re.sub(r"[.=\s]+", "_", column)
        return chosen._as_advice("where", f"where.{name}", example)

    def _as_advice(self, choice: str, dotted: str, example: str) -> str:
        if self.key is None:
            return "by removing the others from the file"
        # In quotes, where --set would take it for something other than text.
        value = example if re.fullmatch(r"(?!none$)[\w ./()-]+", example, re.I) else _text(example)
        setting = shlex.quote(f"{self.key}.{dotted}={value}")
        section, _, name = self.key.partition(".")
        if name:
            written = f'{name} = {{ path = "...", {", ".join(self._as_toml().values())} }}'
        else:
            written = self._as_toml()[choice]
        return f"with --set {setting}, or in [{section}] with {written}"

    def _as_toml(self) -> dict[str, str]:
        values = {
            "member": self.member and _text(self.member),
            "sheet": self.sheet and _text(self.sheet),
        }
        if self.where:
            conditions = (
                f"{_text(column)} = {_text(wanted[0] if len(wanted) == 1 else wanted)}"
                for column, wanted in self.where.items()
            )
            values["where"] = f"{{ {', '.join(conditions)} }}"
        return {choice: f"{choice} = {value}" for choice, value in values.items() if value}


WHOLE = Part()


def _text(value: str | tuple[str, ...]) -> str:
    """TOML writes text, and lists of it, as JSON does."""
    return json.dumps(value, ensure_ascii=False)

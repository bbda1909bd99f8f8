"""The files that a scenario reads, and the keys that choose a part of one."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Protocol

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag

from scenario.sections.base import PLAIN, UNLESS_DEFAULT, InputPath, Section, fold
from scenario.table_reader.parts import Part

# The keys that can stand beside a `path`.
CHOICES = ("member", "sheet", "where")
PART_OF_FILE = "<part of a file>"


def _as_text(given: object) -> object:
    """A sheet may be called 2020, and a cell may hold a number or a date."""
    if isinstance(given, bool):
        return str(given).lower()
    return str(given) if isinstance(given, int | float | datetime.date) else given


def _as_values(given: object) -> object:
    return given if isinstance(given, list | tuple) else [given]


Title = Annotated[str, BeforeValidator(_as_text)]
_Values = Annotated[tuple[Title, ...], Field(min_length=1), BeforeValidator(_as_values)]
OptionalTitle = Annotated[Title | None, UNLESS_DEFAULT]
Where = Annotated[
    Mapping[Title, _Values] | None, AfterValidator(lambda where: where or None), UNLESS_DEFAULT
]


class File(Section):
    """A part of a file: a `member` of an archive, a `sheet`, and the rows `where` values match."""

    path: InputPath
    member: OptionalTitle = None
    sheet: OptionalTitle = None
    where: Where = None


class PyramidFile(File):
    """`column` says which one holds the counts."""

    column: OptionalTitle = None


def names_a_file(given: object) -> bool:
    """Whether this is a table of a `File`'s keys, and not one by age or by layer."""
    if not isinstance(given, Mapping):
        return isinstance(given, File)
    keys = set(map(fold, given))
    return "path" in keys and not any(
        isinstance(value, Path) for key, value in given.items() if fold(key) != "path"
    )


def plain_if_whole(file: File) -> File | Path:
    """So that the two ways to name a whole file are the same work."""
    chooses = any(value is not None for key, value in file if key != "path")
    return file if chooses else file.path


def _path_or_table(given: object) -> str:
    return PART_OF_FILE if isinstance(given, Mapping | Section) else "<plain>"


FilePart = Annotated[File, AfterValidator(plain_if_whole), Tag(PART_OF_FILE)]
FileOrPart = Annotated[Annotated[InputPath, PLAIN] | FilePart, Discriminator(_path_or_table)]


class _Chooses(Protocol):
    @property
    def member(self) -> str | None: ...
    @property
    def sheet(self) -> str | None: ...
    @property
    def where(self) -> Mapping[str, tuple[str, ...]] | None: ...


def part_chosen_by(section: _Chooses, key: str) -> Part:
    return Part(member=section.member, sheet=section.sheet, where=section.where or {}, key=key)


def located(given: File | Path, key: str) -> tuple[Path, Part]:
    """The file that the scenario names at `key`, and the part of it that is wanted."""
    if isinstance(given, Path):
        return given, Part(key=key)
    return given.path, part_chosen_by(given, key)

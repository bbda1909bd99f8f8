"""What a user said about how to read a series, checked."""

from dataclasses import dataclass
from typing import TypeVar, get_args

from aggregate.reported.absent import Absent
from aggregate.reported.days import Day
from aggregate.reported.kinds import Kind, check_kind
from aggregate.reported.layouts.titles import Dated
from aggregate.reported.layouts.weeks import CALENDARS, Calendar
from scenario import InputError

_Word = TypeVar("_Word", bound=str)


@dataclass(frozen=True, kw_only=True)
class Choices:
    """The arguments of `read_reported` that are the same for every series in a file."""

    column: str | None = None
    sum_rows: bool = False
    kind: str | None = None
    start: Day | None = None
    end: Day | None = None
    date_column: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    weeks: str | None = None
    dated: str | None = None
    absent: str | None = None
    count_rows: bool = False

    def __post_init__(self) -> None:
        if self.count_rows and self.column is not None:
            raise InputError(
                f"--count-rows counts each row as one case, so it can't go with the column "
                f"{self.column!r}. To count only some rows, choose them with --where; to add up a "
                "column, set --sum in place of --count-rows."
            )

    @property
    def kind_given(self) -> Kind | None:
        return None if self.kind is None else check_kind(self.kind)

    @property
    def calendar(self) -> Calendar | None:
        return _one_of(CALENDARS, self.weeks, "--weeks")

    @property
    def side(self) -> Dated | None:
        sides: tuple[Dated, ...] = get_args(Dated)
        return _one_of(sides, self.dated, "--dated")

    @property
    def absent_means(self) -> Absent | None:
        meanings: tuple[Absent, ...] = get_args(Absent)
        return _one_of(meanings, self.absent, "--absent")


def _one_of(allowed: tuple[_Word, ...], given: str | None, option: str) -> _Word | None:
    if given is None:
        return None
    for word in allowed:
        if word == str(given).strip().casefold():
            return word
    raise InputError(f"{option} is {' or '.join(allowed)}, not {given!r}.")

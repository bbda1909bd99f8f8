"""What a user's graph or table says of each person."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np
import pandas as pd

from abm.networks.people import People
from scenario import InputError, Scenario
from scenario.basics import limits
from scenario.basics.errors import list_some, suggest
from scenario.basics.notes import mention
from scenario.input_files.people import ATTRIBUTES
from scenario.sections.base import Section, fold
from scenario.sections.by_person import ByPerson
from scenario.setting import NEVER, UNSTATED

_YES = {"true", "yes", "y", "1", "1.0"}
_NO = {"false", "no", "n", "0", "0.0", "none"}
_TRUTH = {"true": True, "yes": True, "false": False, "no": False}
# A plain yes means the first type of mask, or the first campaign's vaccine.
_FIRST_ENTRY = 0
# These count by their names alone.
_TRAITS = ("susceptibility", "infectiousness")
# What a column may have been meant for, by the words in its name.
_HINTS = {
    ("infected", "seed"): "To start with certain people, list them in population.initial_infected.",
    ("vaccine", "vaccination", "vax"): "A column named vaccinated says who is.",
    ("age", "ages", "edad"): "A column named age gives people their ages.",
    ("masks", "mask"): "A column named mask says who wears one.",
}


def stated_people(
    table: pd.DataFrame, labels: Sequence[Hashable], scenario: Scenario, place: str
) -> People:
    """From a row for each label, in order, and a column for each attribute."""
    table = table.dropna(axis=1, how="all")
    stated = _Attributes(table, labels, place)
    own_columns = {name: _typed(table[name]) for name in table if name not in ATTRIBUTES}
    people = People(labels=labels, own_columns=own_columns)
    if "age" in table:
        people = replace(people, ages=stated.ages())
    if "region" in table:
        regions, region_names = stated.regions()
        people = replace(people, regions=regions, region_names=region_names)
    if "mask" in table:
        if scenario.masks:
            types = [masks.type for masks in scenario.masks]
            people = replace(people, masks=stated.statuses("mask", choices=types))
        else:
            _mention_unused("mask", section="masks")
    if "vaccinated" in table:
        if scenario.vaccination:
            people = replace(people, vaccinated=stated.statuses("vaccinated"))
        else:
            _mention_unused("vaccinated", section="vaccination")
    return people


def mention_unused_columns(names: Sequence[str], scenario: Scenario) -> None:
    """Of the people's own columns, those that no key of the scenario names."""
    used = {*_TRAITS, *_columns_named_in(scenario)}
    unused = [name for name in names if name not in used]
    if not unused:
        return
    words = {word for name in unused for word in name.split("_")}
    hints = [hint for signs, hint in _HINTS.items() if words.intersection(signs)]
    note = f"Attributes of the people are unused, unless your code reads them: {list_some(unused)}."
    mention(" ".join([note, *hints]))


def _columns_named_in(value: object) -> Iterator[str]:
    if isinstance(value, ByPerson) and value.column:
        yield value.column
    elif isinstance(value, Section):
        for _, item in value:
            yield from _columns_named_in(item)
    elif isinstance(value, tuple):
        for item in value:
            yield from _columns_named_in(item)


def _typed(column: pd.Series) -> np.ndarray:
    """True or false, numbers, or text. Where nothing is stated it holds false, NaN or ""."""
    stated = column.dropna()
    if all(fold(value) in _TRUTH for value in stated.unique()):
        return np.array([_TRUTH.get(fold(value), False) for value in column])
    if all(isinstance(value, Real) for value in stated):
        numbers = column.to_numpy(float, na_value=np.nan)
        are_whole = (numbers == numbers.round()) & (np.abs(numbers) < 2**53)
        return numbers.astype(int) if are_whole.all() else numbers
    return column.astype(object).where(column.notna(), "").map(str).to_numpy(object)


def _mention_unused(column: str, *, section: str) -> None:
    mention(f"The people's attribute {column!r} has no effect without [[{section}]].")


@dataclass(frozen=True, eq=False)
class _Attributes:
    """Turns the table's columns into the arrays of `People`."""

    table: pd.DataFrame
    labels: Sequence[Hashable]
    place: str

    def ages(self) -> np.ndarray:
        ages = pd.to_numeric(self.table["age"], errors="coerce")
        cure = f"Give everyone one, from 0 to {limits.OLDEST_AGE}."
        self._refuse("age", ~ages.between(0, limits.OLDEST_AGE), cure)
        return ages.to_numpy(float).astype(np.uint8)

    def regions(self) -> tuple[np.ndarray, tuple[str, ...]]:
        """Each person's region, and the regions' names as they are first spelt."""
        self._refuse("region", self.table["region"].isna(), "Give everyone one.")
        written = self.table["region"].map(lambda name: str(name).strip().removesuffix(".0"))
        codes, distinct = pd.factorize(written.map(fold), sort=True)
        if len(distinct) > limits.REGIONS:
            raise InputError(
                f"{self.place} has {len(distinct):,} regions; the limit is {limits.REGIONS:,}."
            )
        return codes.astype(np.int16), tuple(written.groupby(codes).first())

    def statuses(self, column: str, *, choices: Sequence[str] = ()) -> np.ndarray:
        """A position among the choices, NEVER or UNSTATED."""
        meanings = {name: choices.index(name) for name in choices}
        meanings |= dict.fromkeys(_YES, _FIRST_ENTRY) | dict.fromkeys(_NO, NEVER)
        written = self.table[column]
        statuses = written.map(fold).map(meanings).mask(written.isna(), UNSTATED)
        self._refuse(column, statuses.isna(), suggest("", ["yes", "no", *choices]))
        return statuses.to_numpy(np.int8)

    def _refuse(self, column: str, faulty: pd.Series, cure: str) -> None:
        if faulty.any():
            first = int(np.argmax(faulty.to_numpy()))
            given = self.table[column].iloc[first]
            has = f"no {column}" if pd.isna(given) else f"{column} {given!r}"
            raise InputError(f"{self.place}: the person {self.labels[first]!r} has {has}. {cure}")

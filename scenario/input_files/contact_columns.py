"""What each column of a contact file holds."""

import json
import re
from collections.abc import Sequence
from itertools import combinations
from typing import Literal

import pandas as pd

from scenario.basics.errors import InputError, suggest
from scenario.basics.notes import mention
from scenario.table_reader.names import comparable, words
from scenario.table_reader.numbers import parse_number
from scenario.table_reader.tables import Table

# The title of the column that has each role.
Roles = dict[str, str]
# The title of the weights, False if there are to be none, or None to go by the header.
Weight = str | Literal[False] | None

_PERSON = r"(node|person|id|vertex|agent|user|individual|participant)(id)?"
ROLES = {
    "source": re.compile(rf"(source|src|from){_PERSON}?|source|src|from|i|u|ego|{_PERSON}(1|a|i)"),
    "target": re.compile(rf"(target|dst|to){_PERSON}?|target|dst|to|j|v|alter|{_PERSON}(2|b|j)"),
    "weight": re.compile(r"weights?|w|strength"),
    "time": re.compile(r"time|t|timestamp|datetime|date|day"),
    "layer": re.compile(r"layer|setting"),
}
# Titles that name the two people only if both are there, and none of the above.
_OTHER_PAIRS = (
    (rf"({_PERSON}|name|ind)1(id)?", rf"({_PERSON}|name|ind)2(id)?"),
    (r"(case|index|indexcase|participant|respondent|part)(id)?", r"(contact|cont|partner)id"),
    (r"case|indexcase", r"contact"),
    (r"infector(id)?", r"infectee(id)?"),
    (r"sender(id)?", r"(recipient|receiver)(id)?"),
    (r"caller(id)?", r"callee(id)?"),
)
# Columns that may or may not be meant as weights.
_MEASURES = ("duration", "count", "value")
_WORDS_OF_AMOUNTS = {
    *("duration", "seconds", "secs", "minutes", "mins", "hours", "count", "contacts"),
    *("frequency", "freq", "intensity", "interactions", "encounters", "meetings", "times"),
}
# Columns of these have values in common too, but are not people.
_OF_TRAITS = re.compile(r"age(?!nt)|sex|gender|class|status|role")
_MOST_COLUMNS_COMPARED = 20
_FEWEST_PEOPLE = 3
_WEIGHTED = ["source", "target", "weight"]
_SKIP = "skip"
_EXAMPLES = '["time", "source", "target"] or ["source", "target", "weight"]'
# Whole numbers above this may well be times, and those above the next surely are.
_LARGEST_LIKELY_WEIGHT = 1000
_SMALLEST_SURE_TIME = 1e8


def role_of(title: str) -> str | None:
    """What a column's title says it holds, whatever its comment mark or its unit in brackets."""
    name = comparable(re.sub(r"^[#%/ ]+|[(\[].*", "", title))
    return next((role for role, pattern in ROLES.items() if pattern.fullmatch(name)), None)


def roles_by_name(table: Table) -> Roles:
    titles = [title for title in table.cells if not counts_rows(table, title)]
    roles: Roles = {}
    for title in titles:
        role = role_of(title)
        if role:
            roles.setdefault(role, title)
    if "source" in roles and "target" in roles:
        return roles
    if len(titles) == 2 and not {"weight", "time", "layer"} & set(roles):
        _mention_unlike_columns(table, *titles)
        return dict(zip(("source", "target"), titles, strict=True))
    if len(titles) < 2:
        raise InputError(
            f"{table.path} has one column, and a contact needs two people. Separate them with "
            "spaces, tabs, commas or semicolons."
        )
    for patterns in _OTHER_PAIRS:
        source, target = (
            next((title for title in titles if re.fullmatch(pattern, comparable(title))), None)
            for pattern in patterns
        )
        if source and target:
            return roles | {"source": source, "target": target}
    likely = _likely_columns(table)
    if _is_plainly_weighted(table, likely):
        mention(
            f"{table.path}: the third column is read as the weight. If it is something else, "
            'say so with contacts.columns, as in ["source", "target", "time"].'
        )
        return dict(zip(_WEIGHTED, table.cells, strict=True))
    found = (
        f"the columns {', '.join(titles[:10])}"
        if table.has_header
        else f"{len(titles)} columns and no header"
    )
    example = f"perhaps {json.dumps(likely)}" if likely else f"such as {_EXAMPLES}"
    raise InputError(
        f"{table.path} has {found}, so it is not plain which are the source and the target. If "
        f"each line is one contact, say what each column is with contacts.columns, {example}; "
        '"skip" ignores one.'
    )


def _mention_unlike_columns(table: Table, first: str, second: str) -> None:
    """Any two columns pass for contacts, also those of a table of people and their ages."""
    sources, targets = (set(table.cells[title].unique()) for title in (first, second))
    if len(table.cells) > 2 and sources.isdisjoint(targets):
        mention(
            f"{table.path}: nobody is in both of its columns. Check that each holds people, and "
            "not their places or ages."
        )


def counts_rows(table: Table, title: str) -> bool:
    """Whether this is the untitled first column in which R and pandas number the rows."""
    cells = table.cells
    if not (table.has_header and title == cells.columns[0] == "1" and cells.shape[1] > 2):
        return False
    return cells[title].is_unique and table.content(title) == "number"


def _likely_columns(table: Table) -> list[str]:
    """The people are the two columns with the most values in common. Empty if that is in doubt."""
    titles = list(table.cells)
    values = {
        title: set(table.cells[title].unique())
        for title in titles[:_MOST_COLUMNS_COMPARED]
        if not counts_rows(table, title) and not _OF_TRAITS.match(comparable(title))
    }

    def likeness(pair: tuple[str, str]) -> float:
        first, second = (values[title] for title in pair)
        # The square favours people over the few classes that they may be in.
        return len(first & second) ** 2 / len(first | second)

    pairs = sorted(combinations(values, 2), key=likeness, reverse=True)
    if not pairs or not likeness(pairs[0]) or not (table.cells != "").all(axis=None):
        return []
    source, target = pairs[0]
    rivals = [pair for pair in pairs[1:] if source in pair or target in pair]
    is_few = len(values[source] | values[target]) < _FEWEST_PEOPLE
    if is_few or any(2 * likeness(pair) > likeness(pairs[0]) for pair in rivals):
        return []
    likely = [{source: "source", target: "target"}.get(title, _SKIP) for title in titles]
    for position, title in enumerate(titles):
        role = _likely_role(table, title, is_before_people=position < titles.index(source))
        if likely[position] == _SKIP and role not in likely:
            likely[position] = role
    return likely


def _likely_role(table: Table, title: str, *, is_before_people: bool) -> str:
    if role_of(title) in ("weight", "time", "layer"):
        return str(role_of(title))
    content = table.content(title)
    if content == "date":
        return "time"
    if content != "number":
        return _SKIP
    if table.has_header:
        return "weight" if _WORDS_OF_AMOUNTS.intersection(words(title)) else _SKIP
    are_times = is_before_people or _numbers(table, title).max() > _SMALLEST_SURE_TIME
    return "time" if are_times else "weight"


def _numbers(table: Table, title: str) -> pd.Series:
    cells = table.cells[title]
    return cells.map({cell: parse_number(cell, ".") for cell in cells.unique()}).astype(float)


def _is_plainly_weighted(table: Table, likely: list[str]) -> bool:
    """As networkx and igraph write it. Records in time repeat their pairs, or come in order."""
    if table.has_header or table.cells.shape[1] != len(_WEIGHTED):
        return False
    source, target, third = table.cells
    if table.content(third) != "number" or table.cells.duplicated([source, target]).any():
        return False
    numbers = _numbers(table, third)
    if numbers.max() > _SMALLEST_SURE_TIME:
        return False
    if numbers.is_monotonic_increasing and numbers.nunique() > 2:
        return False
    if (numbers % 1 > 0).any():  # which no label has
        return True
    return likely == _WEIGHTED and numbers.max() <= _LARGEST_LIKELY_WEIGHT


def with_weight(roles: Roles, table: Table, weight: Weight) -> Roles:
    """As `contacts.weight` says."""
    if weight is None:
        return roles
    others = {role: title for role, title in roles.items() if role != "weight"}
    if weight is False:
        return others
    title = table.find_column(weight)
    if title in (roles["source"], roles["target"]):
        raise InputError(f"contacts.weight: {title!r} holds people in {table.path}. Name another.")
    # A column titled "time" may say how long they met.
    return {role: other for role, other in others.items() if other != title} | {"weight": title}


def refuse_likely_weights(table: Table, unused: Sequence[str]) -> None:
    for title in unused:
        name = comparable(title)
        is_amount = table.content(title) == "number" and _WORDS_OF_AMOUNTS & set(words(title))
        if "weight" in name or name in _MEASURES or is_amount:
            raise InputError(
                f"{table.path}: is the column {title!r} the weight of a contact? If so, set "
                f"contacts.weight = {json.dumps(title, ensure_ascii=False)}. If not, set "
                "contacts.weight = false, or say what each column is with contacts.columns."
            )


def roles_as_given(table: Table, columns: Sequence[str]) -> Roles:
    given = [comparable(name) for name in columns]
    for name in given:
        if name != _SKIP and name not in ROLES:
            raise InputError(
                f"contacts.columns: {name!r} is unknown. {suggest(name, [*ROLES, _SKIP])}"
            )
        if name != _SKIP and given.count(name) > 1:
            raise InputError(f'contacts.columns has {name!r} twice. Use "skip" for the other.')
    if not {"source", "target"} <= set(given):
        raise InputError(f"contacts.columns needs a source and a target, as in {_EXAMPLES}.")
    titles = list(table.cells)
    if len(given) != len(titles):
        line = (table.cells[titles[-1]] != "").idxmax()
        raise InputError(
            f"{table.path}, line {line} has {len(titles)} columns, but contacts.columns names "
            f'{len(given)}. Name each column in order; "skip" ignores one.'
        )
    # A header that uses the same names knows their order better.
    named = {role_of(title): title for title in titles}
    wanted = [name for name in given if name != _SKIP]
    if all(name in named for name in wanted):
        return {name: named[name] for name in wanted}
    return {name: title for name, title in zip(given, titles, strict=True) if name != _SKIP}

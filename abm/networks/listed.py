"""Matching a table of people with the people of their contacts."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from scenario import InputError
from scenario.basics.errors import list_some
from scenario.basics.notes import mention
from scenario.input_files.people import read_people
from scenario.sections.base import fold
from scenario.sections.files import File, located

_MOST_EXAMPLES = 3


class Matched(NamedTuple):
    # By label, as the contacts spell it, with columns named as a graph's attributes are.
    people: pd.DataFrame
    # Those of the contacts whose rows were not chosen, and who are left out with them.
    left_out: frozenset[str] = frozenset()
    # The columns that chose the rows.
    choosing: frozenset[str] = frozenset()


def matched_people(
    file: File | Path | None,
    labels: Sequence[str],
    *,
    other_names: Mapping[str, Sequence[str]] | None = None,
    is_positional: bool = False,
) -> Matched:
    """The table that `file` holds, for the people with these `labels`.

    The table may know them by `other_names`, which has a name for each label under the attribute
    that holds it. If the labels are just positions, it may list the people in that order.
    """
    if file is None:
        return Matched(pd.DataFrame())
    path, part = located(file, "contacts.people")
    other_names = other_names or {}
    known = {*labels, *(name for names in other_names.values() for name in names)}
    listed = read_people(path, part, known=known)
    people = _with_folded_columns(listed.people, path)

    ids = [*people.index.tolist(), *listed.left_out]
    if is_positional and (in_order := _by_position(ids, labels, listed.left_out, path)):
        label_of = in_order
    else:
        label_of = _by_other_name(ids, labels, other_names, path) or _by_spelling(ids, labels)
    if label_of:
        people = people.rename(index=label_of)
    left_out = frozenset(label_of.get(name, name) for name in listed.left_out) & set(labels)
    if left_out:
        mention(f"{part.name_of('where')} leaves out {len(left_out):,} people and their contacts.")
    _compare(people.index.tolist(), [label for label in labels if label not in left_out], path)
    return Matched(people, left_out, frozenset(map(fold, listed.choosing)))


def _with_folded_columns(people: pd.DataFrame, path: Path) -> pd.DataFrame:
    people = people.rename(columns=fold)
    is_repeat = people.columns.duplicated()
    for name in people.columns[is_repeat]:
        mention(f"{path} has several columns named {name!r}. The first is used.")
    return people.loc[:, ~is_repeat]


def _by_position(
    ids: list[str], labels: Sequence[str], left_out: Collection[str], path: Path
) -> dict[str, str]:
    """For as many rows as people, under ids that are not the numbers from 1."""
    if len(ids) != len(labels) or set(ids) == set(labels):
        return {}
    from_zero = [str(number) for number in range(len(ids))]
    if set(ids) == set(from_zero):
        mention(f"{path} numbers the people from 0, so its 0 is the matrix's first row.")
        return dict(zip(from_zero, labels, strict=True))
    if left_out:  # and so the order of the rows is lost
        return {}
    mention(f"The matrix names nobody, so the rows of {path} are taken to be in its order.")
    return dict(zip(ids, labels, strict=True))


def _by_other_name(
    ids: list[str], labels: Sequence[str], other_names: Mapping[str, Sequence[str]], path: Path
) -> dict[str, str]:
    listed = set(ids)
    found = {attribute: len(listed & set(names)) for attribute, names in other_names.items()}
    best = max(found, key=found.__getitem__, default=None)
    # Numbers from 0 and numbers from 1 have most in common by chance, so it must be plain.
    as_labelled = len(listed & set(labels))
    if best is None or found[best] <= as_labelled or (as_labelled and found[best] < len(listed)):
        return {}
    mention(f"The people of {path} are matched with the nodes by their attribute {best!r}.")
    return dict(zip(other_names[best], labels, strict=True))


def _by_spelling(ids: list[str], labels: Sequence[str]) -> dict[str, str]:
    """Each person as the contacts spell them, where that can mean only one of them."""

    def plain(name: str) -> str:
        """A spreadsheet drops the zeros before a number."""
        return name.lstrip("0") if name.isdecimal() else fold(name)

    in_contacts = set(labels)
    if in_contacts.issuperset(ids) or in_contacts.issubset(ids):
        return {}
    spellings = Counter(map(plain, in_contacts)) + Counter(map(plain, ids))
    # Twice: once in the contacts, and once among the people.
    usual = {plain(label): label for label in in_contacts if spellings[plain(label)] == 2}
    return {name: usual.get(plain(name), name) for name in ids if name not in in_contacts}


def _compare(listed: list[str], labels: list[str], path: Path) -> None:
    in_table = set(listed)
    in_contacts = set(labels)
    unlisted = [label for label in labels if label not in in_table]
    isolated = [name for name in listed if name not in in_contacts]
    if unlisted and isolated and len(unlisted) == len(labels):
        raise InputError(
            f"{path} has none of the people of the contacts. It lists {_examples(isolated)}, and "
            f"the contacts have {_examples(unlisted)}. Give it a column id with those labels."
        )
    if unlisted and isolated:
        mention(
            f"{path} does not match the contacts: {len(unlisted):,} of their people are not in it "
            f"({_examples(unlisted)}), and {len(isolated):,} of its own have no contacts "
            f"({_examples(isolated)}). All count as people. If some are the same, label them alike."
        )
    elif unlisted:
        mention(f"{path} lacks {len(unlisted):,} of the contacts' people ({_examples(unlisted)}).")
    elif isolated:
        mention(
            f"{len(isolated):,} of the people in {path} have no contacts ({_examples(isolated)})."
        )


def _examples(labels: list[str]) -> str:
    more = ", ..." if len(labels) > _MOST_EXAMPLES else ""
    return list_some(labels[:_MOST_EXAMPLES]) + more

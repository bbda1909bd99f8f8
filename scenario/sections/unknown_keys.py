"""Advice on a key that a section does not have.

A wrong guess is worse than none, since following it gives a valid scenario that means something
else. So a key is offered only for a misspelling, or for a name that is known to stand for it.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import get_args

from pydantic import BaseModel

from scenario.basics.errors import did_you_mean
from scenario.basics.spelling import misspelt
from scenario.sections.other_names import OTHER_NAMES, PLAIN_WORDS, OtherNames

# A key's section and its own name, without positions in lists.
_Path = tuple[str, ...]

_MOST_PLACES = 4
# Words that a name can gain or lose and still mean the same.
_FILLERS = {"days", "period", "duration", "time", "length", "against", "of"}
_OTHER_UNITS = {"hours", "weeks", "months", "years"}


def advice_on(key: str, section: type[BaseModel], *, path: _Path, whole: type[BaseModel]) -> str:
    """What to write in place of a folded `key`, in a `section` at `path` within the `whole`."""
    every = list(dict.fromkeys(_paths_within(whole)))
    here = keys_at(path, whole) or list(section.model_fields)
    if key in here:
        return f"It does not go with {' or '.join(section.model_fields)}. Keep one form."
    elsewhere = [each for each in every if each[:-1] != path]
    is_key_elsewhere = any(each[-1] == key for each in elsewhere)
    other_names = _with_other_name(key, may_be_misspelt=not is_key_elsewhere)
    if key in PLAIN_WORDS:
        other_names = [each for each in other_names if _own_name(each) in here]
    # Nobody is sent to the section that they are in.
    other_names = [each for each in other_names if each.key not in path]
    return (
        _on_other_names(_nearest(other_names, here), here)
        or did_you_mean(misspelt(key, here))
        or _on_places([each for each in elsewhere if each[-1] == key], key, here)
        or _on_rewording(key, here)
        or _on_other_names(other_names, here)
        or _on_places([each for each in elsewhere if misspelt(key, each[-1:])], key, here)
        or _choices(here)
    )


def keys_at(path: _Path, whole: type[BaseModel]) -> list[str]:
    """Those of the table at `path`, in all the forms that it can take."""
    return list(dict.fromkeys(each[-1] for each in _paths_within(whole) if each[:-1] == path))


def _paths_within(annotation: object, path: _Path = ()) -> Iterator[_Path]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for key, field in annotation.model_fields.items():
            yield (*path, key)
            yield from _paths_within(field.annotation, (*path, key))
    for argument in get_args(annotation):
        yield from _paths_within(argument, path)


def _with_other_name(key: str, *, may_be_misspelt: bool) -> list[OtherNames]:
    names = (name for each in OTHER_NAMES for name in each.names.split())
    spellings = misspelt(key, names) if may_be_misspelt else [key]
    # Among so many short names, one slip would lead from almost any word to one of them.
    meant = {name for name in spellings if name == key or "_" in name}
    return [each for each in OTHER_NAMES if meant.intersection(each.names.split())]


def _own_name(entry: OtherNames) -> str:
    return entry.key.rpartition(".")[-1]


def _nearest(entries: Sequence[OtherNames], here: Collection[str]) -> list[OtherNames]:
    """Those for keys of this section. Unless one is just what was meant, the others follow."""
    own = [each for each in entries if _own_name(each) in here]
    if not own or not all(each.difference for each in own):
        return own
    offered = set(map(_own_name, own))
    return own + [each for each in entries if _own_name(each) not in offered]


def _on_other_names(entries: Sequence[OtherNames], here: Collection[str]) -> str:
    keys = [_own_name(each) if _own_name(each) in here else each.key for each in entries]
    if not any(each.difference for each in entries):
        return did_you_mean(keys)
    return " ".join(
        f"There is {key!r}, which is {each.difference}."
        if each.difference
        else f"There is {key!r}."
        for key, each in zip(keys, entries, strict=True)
    )


def _on_places(paths: Sequence[_Path], key: str, here: Iterable[str]) -> str:
    """For a key of other sections. It may be misplaced, or be meant for something else here."""
    if not paths or len(paths) > _MOST_PLACES:
        return ""
    places = " or ".join(
        f"in [{'.'.join(path[:-1])}]" if path[:-1] else "above the first section" for path in paths
    )
    subject = "It" if paths[0][-1] == key else repr(paths[0][-1])
    return f"{subject} belongs {places}. The keys here are: {', '.join(here)}."


def _on_rewording(key: str, here: Iterable[str]) -> str:
    """For the same words in another order, or with another word for their unit."""
    words = set(key.split("_"))
    telling = words - _FILLERS - _OTHER_UNITS
    alike = [known for known in here if telling and set(known.split("_")) - _FILLERS == telling]
    if words.isdisjoint(_OTHER_UNITS):
        return did_you_mean(alike)
    in_days = [known for known in alike if known.endswith("_days")]
    return f"There is {in_days[0]!r}, which is in days." if in_days else ""


def _choices(here: Iterable[str]) -> str:
    return f"Choose from: {', '.join(here)}."

"""Copying and pickling people without following the links between them.

Both `copy.deepcopy` and `pickle` recurse, so a chain of people who refer to each other would
overflow the stack. A person therefore travels as a blank, and their model fills in all the blanks.
"""

import copy
from typing import Any, Self


class CopiedWithModel:
    """An agent whose attributes are copied by their model, which lists them as `Attributes`."""

    model: Any
    index: int
    unique_id: Any

    def __reduce__(self) -> tuple:
        return _blank, (type(self), self.model, self.index, self.unique_id)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        model = copy.deepcopy(self.model, memo)
        # If the copying began with this person, the model has just copied them.
        if id(self) in memo:
            return memo[id(self)]
        return _blank(type(self), model, self.index, self.unique_id)

    def __copy__(self) -> Self:
        shallow = object.__new__(type(self))
        vars(shallow).update(vars(self))
        return shallow


class Attributes:
    """Copying or unpickling this gives the person's blank their attributes."""

    def __init__(self, person: CopiedWithModel) -> None:
        self.person = person

    def __reduce__(self) -> tuple:
        return _itself, (self.person,), self.person.__getstate__()


def _blank(kind: type, model: Any, index: int, unique_id: int) -> Any:
    person: Any = object.__new__(kind)
    # A subclass may hash by these, and sets of people are rebuilt before the blanks are filled.
    person.model, person.index, person.unique_id = model, index, unique_id
    return person


def _itself(person: CopiedWithModel) -> CopiedWithModel:
    return person

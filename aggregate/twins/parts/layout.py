"""A twin's state as named arrays, and as the flat vector that a solver takes."""

from typing import Generic, TypeVar

import numpy as np

# A named tuple of arrays.
State = TypeVar("State", bound=tuple)


class Layout(Generic[State]):
    """Where each part of a state lies in the vector, as an example state shows it.

    >>> from typing import NamedTuple
    >>> class Pair(NamedTuple):
    ...     people: np.ndarray
    ...     total: np.ndarray
    >>> layout = Layout(Pair(people=np.zeros((2, 2)), total=np.zeros(())))
    >>> layout.split(np.arange(5.0)).people.tolist()
    [[0.0, 1.0], [2.0, 3.0]]
    """

    def __init__(self, example: State) -> None:
        self._kind = type(example)
        self._parts: list[tuple[slice, tuple[int, ...]]] = []
        self.size = 0
        for part in example:
            self._parts.append((slice(self.size, self.size + np.size(part)), np.shape(part)))
            self.size += np.size(part)

    def split(self, vectors: np.ndarray) -> State:
        """Any axes before the last, such as the day, come first in each part too."""
        leading = vectors.shape[:-1]
        parts = [vectors[..., where].reshape(leading + shape) for where, shape in self._parts]
        return self._kind(*parts)

    def join(self, state: State) -> np.ndarray:
        return np.concatenate([np.ravel(part) for part in state])

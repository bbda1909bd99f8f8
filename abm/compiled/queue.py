"""A calendar queue: future events wait unsorted, in blocks, by slice of time.

A slice is sorted when its turn comes, so the kernel can see what is next and fetch it from memory
early. The few events that arise within the slice under way wait in a heap beside it.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from abm.compiled.tables import record
from abm.jit import inlined, part

EVENT = record(time="f8", dose="f8", person="i4", detail="i4", kind="u1", layer="u1", stage="u1")
_CURSOR = record(slice="i8", next="i8", ready="i8", late="i8", used="i8", free="i8", full="?")
_NONE = -1
_BLOCK = 16


class Queue(NamedTuple):
    slices_per_day: float
    waiting: np.ndarray
    tails: np.ndarray  # where in `waiting` each slice's latest event is
    earlier: np.ndarray  # for each block, the last place of the one before it in its chain
    ready: np.ndarray  # the slice under way, in order
    bins: np.ndarray  # for sorting it
    late: np.ndarray  # the heap, from place 1 on
    cursor: np.ndarray

    @classmethod
    def empty(cls, *, capacity: int, people: int, days: int) -> Self:
        per_day = max(1, min(people // 2000, 256))
        slices = per_day * days + 1
        blocks = capacity // _BLOCK + min(slices, capacity)
        return cls(
            slices_per_day=float(per_day),
            waiting=np.empty(blocks * _BLOCK, EVENT),
            tails=np.empty(slices, np.int64),
            earlier=np.empty(blocks, np.int64),
            ready=np.empty(capacity, EVENT),
            bins=np.empty(capacity + 2, np.int32),
            late=np.empty(capacity + 2, EVENT),
            cursor=np.empty(1, _CURSOR),
        )

    def clear(self) -> None:
        self.tails.fill(_NONE)
        self.cursor[0] = (_NONE, 0, 0, 0, 0, _NONE, False)


@inlined
def push(queue: Queue, time: float) -> Any:
    """A new event, no later than the last day, to be filled in. A full queue voids the run."""
    cursor = queue.cursor[0]
    due = int(time * queue.slices_per_day)
    if due <= cursor.slice:
        return _push_late(queue.late, cursor, time)
    place = queue.tails[due] + 1
    if place % _BLOCK == 0:
        block = cursor.free
        if block != _NONE:
            cursor.free = queue.earlier[block]
        elif cursor.used < len(queue.earlier):
            block = cursor.used
            cursor.used += 1
        else:
            cursor.full = True
            return queue.late[0]
        queue.earlier[block], place = place - 1, block * _BLOCK
    queue.tails[due] = place
    queue.waiting[place].time = time
    return queue.waiting[place]


@inlined
def has_begun(queue: Queue) -> bool:
    return queue.cursor[0].slice != _NONE


@inlined
def has_more(queue: Queue) -> bool:
    """Moves on to the next slice with events, if the one under way is done."""
    cursor = queue.cursor[0]
    while cursor.next == cursor.ready and cursor.late == 0 and not cursor.full:
        if cursor.slice + 1 == len(queue.tails):
            return False
        cursor.slice += 1
        if queue.tails[cursor.slice] != _NONE:
            _sort_slice(queue)
    return not cursor.full


@inlined
def pop(queue: Queue) -> Any:
    """The earliest event. It stays valid until the next `pop`."""
    cursor = queue.cursor[0]
    if cursor.late and (
        cursor.next == cursor.ready or queue.late[1].time < queue.ready[cursor.next].time
    ):
        return _pop_late(queue.late, cursor)
    cursor.next += 1
    return queue.ready[cursor.next - 1]


@inlined
def upcoming(queue: Queue, ahead: int) -> int:
    """The person whom an event a little way ahead concerns."""
    cursor = queue.cursor[0]
    return queue.ready[min(cursor.next + ahead, cursor.ready - 1)].person


@part
def _sort_slice(queue: Queue) -> None:
    """Deal the events into as many bins as there are events; insertion sort does the rest."""
    cursor, waiting, ready, bins = queue.cursor[0], queue.waiting, queue.ready, queue.bins
    count, first, last = 0, np.inf, -np.inf
    tail = queue.tails[cursor.slice]
    while tail != _NONE:
        for place in range(tail - tail % _BLOCK, tail + 1):
            first, last = min(first, waiting[place].time), max(last, waiting[place].time)
        count += tail % _BLOCK + 1
        tail = queue.earlier[tail // _BLOCK]
    if count > len(ready):
        cursor.full = True
        return

    scale = count / max(last - first, 1e-12)
    for index in range(count + 2):
        bins[index] = 0
    tail = queue.tails[cursor.slice]
    while tail != _NONE:
        for place in range(tail - tail % _BLOCK, tail + 1):
            bins[int((waiting[place].time - first) * scale) + 1] += 1
        tail = queue.earlier[tail // _BLOCK]
    for index in range(count):
        bins[index + 1] += bins[index]
    tail = queue.tails[cursor.slice]
    while tail != _NONE:
        for place in range(tail - tail % _BLOCK, tail + 1):
            index = int((waiting[place].time - first) * scale)
            ready[bins[index]] = waiting[place]
            bins[index] += 1
        block = tail // _BLOCK
        tail, queue.earlier[block], cursor.free = queue.earlier[block], cursor.free, block

    held = queue.late
    for place in range(1, count):
        if ready[place].time < ready[place - 1].time:
            held[0], hole = ready[place], place
            while hole > 0 and held[0].time < ready[hole - 1].time:
                ready[hole] = ready[hole - 1]
                hole -= 1
            ready[hole] = held[0]
    cursor.next, cursor.ready = 0, count


@part
def _push_late(heap: np.ndarray, cursor: Any, time: float) -> Any:
    if cursor.late + 2 == len(heap):
        cursor.full = True
        return heap[0]
    cursor.late += 1
    hole = cursor.late
    while hole > 1 and time < heap[hole >> 1].time:
        heap[hole] = heap[hole >> 1]
        hole >>= 1
    heap[hole].time = time
    return heap[hole]


@part
def _pop_late(heap: np.ndarray, cursor: Any) -> Any:
    heap[0], last = heap[1], cursor.late
    cursor.late -= 1
    hole, child = 1, 2
    while child < last:
        child += heap[child + 1].time < heap[child].time
        if heap[last].time <= heap[child].time:
            break
        heap[hole] = heap[child]
        hole, child = child, 2 * child
    heap[hole] = heap[last]
    return heap[0]

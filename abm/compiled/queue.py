"""A calendar queue: future events wait unsorted, in blocks, by slice of time.

A slice is sorted when its turn comes, so the kernel can see what is next and fetch it from memory
early. The few events that arise within the slice under way wait in a heap beside it.
"""

from typing import NamedTuple, Self

import numpy as np

from abm.compiled.events import EVENT, void_if_marked
from abm.compiled.records import Record, record_type
from abm.machine.jit import copy_record, inlined, part

_CURSOR = record_type(
    slice="i8",  # the one under way
    next="i8",  # the place in `ready` of its next event
    ready="i8",  # how many events `ready` holds
    late="i8",  # how many the heap holds
    used="i8",  # how many blocks have been handed out
    free="i8",  # the first of a chain of blocks that can be used again
    until="f8",  # later events are held back
    last_slice="i8",  # the one that holds that time
    full="?",
)
_NONE = -1
_BLOCK = 16
_PEOPLE_A_SLICE, _MOST_SLICES_A_DAY = 2000, 256


class Queue(NamedTuple):
    slices_per_day: float
    waiting: np.ndarray
    tails: np.ndarray  # where in `waiting` each slice's latest event is
    earlier: np.ndarray  # for each block, the last place of the one before it in its chain
    ready: np.ndarray  # the slice under way, in order
    bins: np.ndarray  # for sorting it
    late: np.ndarray  # the heap, from place 1 on; place 0 holds an event for a moment
    cursor: np.ndarray

    @classmethod
    def empty(cls, *, capacity: int, people: int, days: int) -> Self:
        per_day = max(1, min(people // _PEOPLE_A_SLICE, _MOST_SLICES_A_DAY))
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
        self.cursor.fill(0)
        cursor = self.cursor[0]
        cursor["slice"] = cursor["free"] = _NONE
        # As if one event were done, so that `upcoming` has a person to name before any slice does.
        self.ready["person"][0] = 0
        cursor["next"] = cursor["ready"] = 1
        cursor["until"] = np.inf
        cursor["last_slice"] = len(self.tails) - 1

    def hold_back_after(self, time: float) -> None:
        """Until this is called again, the queue seems to have no later events."""
        self.cursor["until"] = time
        self.cursor["last_slice"] = int(time * self.slices_per_day)


@inlined
def push(queue: Queue, time: float) -> Record:
    """A new event, no later than the last day, to be filled in. A full queue voids the run."""
    cursor = queue.cursor[0]
    due = int(time * queue.slices_per_day)
    if due <= cursor.slice:
        return _push_late(queue.late, cursor, time)
    place = queue.tails[due] + 1
    if place % _BLOCK == 0:  # the slice has no block yet, or its latest is full
        block = cursor.free
        if block != _NONE:
            cursor.free = queue.earlier[block]
        elif cursor.used < len(queue.earlier):
            block = cursor.used
            cursor.used += 1
        else:
            cursor.full = True
            return queue.late[0]
        queue.earlier[block] = place - 1
        place = block * _BLOCK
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
        if cursor.slice == cursor.last_slice:
            return False
        cursor.slice = _next_slice(queue.tails, cursor.slice, cursor.last_slice)
        if queue.tails[cursor.slice] != _NONE:
            _sort_slice(queue)
    return not cursor.full and (cursor.slice < cursor.last_slice or _is_due(queue))


@inlined
def _next_slice(tails: np.ndarray, present: int, last: int) -> int:
    """That has events, or else the last. In a small outbreak most have none."""
    following = present + 1
    while following < last and tails[following] == _NONE:
        following += 1
    return following


@inlined
def _is_due(queue: Queue) -> bool:
    """Whether the earliest event is not held back."""
    cursor = queue.cursor[0]
    if cursor.late and queue.late[1].time <= cursor.until:
        return True
    return cursor.next < cursor.ready and queue.ready[cursor.next].time <= cursor.until


@inlined
def pop(queue: Queue) -> Record:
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


@inlined
def call_off(queue: Queue, stays: np.ndarray, contacts: np.ndarray) -> None:
    """Void the events that end the stays of some people, and the contacts that some will make."""
    cursor = queue.cursor[0]
    for place in range(cursor.next, cursor.ready):
        void_if_marked(queue.ready[place], stays, contacts)
    for place in range(1, cursor.late + 1):
        void_if_marked(queue.late[place], stays, contacts)
    for later_slice in range(cursor.slice + 1, len(queue.tails)):
        tail = queue.tails[later_slice]
        while tail != _NONE:
            for place in range(tail - tail % _BLOCK, tail + 1):
                void_if_marked(queue.waiting[place], stays, contacts)
            tail = queue.earlier[tail // _BLOCK]


@part
def _sort_slice(queue: Queue) -> None:
    """Deal the events into as many bins as there are events; insertion sort does the rest."""
    cursor = queue.cursor[0]
    count, first, last = _survey_slice(queue)
    if count > len(queue.ready):
        cursor.full = True
        return
    _deal_slice(queue, count, first, count / max(last - first, 1e-12))
    _insertion_sort(queue.ready, count, queue.late)
    cursor.next = 0
    cursor.ready = count


@inlined
def _survey_slice(queue: Queue) -> tuple[int, float, float]:
    """The number of its events, and the first and last of their times."""
    count = 0
    first = np.inf
    last = -np.inf
    tail = queue.tails[queue.cursor[0].slice]
    while tail != _NONE:
        for place in range(tail - tail % _BLOCK, tail + 1):
            first = min(first, queue.waiting[place].time)
            last = max(last, queue.waiting[place].time)
        count += tail % _BLOCK + 1
        tail = queue.earlier[tail // _BLOCK]
    return count, first, last


@inlined
def _deal_slice(queue: Queue, count: int, first: float, bins_a_day: float) -> None:
    """A counting sort by bin into `ready`, which also frees the slice's blocks."""
    cursor = queue.cursor[0]
    waiting = queue.waiting
    bins = queue.bins
    for index in range(count + 2):
        bins[index] = 0
    tail = queue.tails[cursor.slice]
    while tail != _NONE:
        for place in range(tail - tail % _BLOCK, tail + 1):
            bins[int((waiting[place].time - first) * bins_a_day) + 1] += 1
        tail = queue.earlier[tail // _BLOCK]
    for index in range(count):  # from the size of each bin to where it starts
        bins[index + 1] += bins[index]

    tail = queue.tails[cursor.slice]
    while tail != _NONE:
        for place in range(tail - tail % _BLOCK, tail + 1):
            index = int((waiting[place].time - first) * bins_a_day)
            copy_record(queue.ready[bins[index]], waiting[place])
            bins[index] += 1
        block = tail // _BLOCK
        tail = queue.earlier[block]
        queue.earlier[block] = cursor.free
        cursor.free = block


@inlined
def _insertion_sort(events: np.ndarray, count: int, spare: np.ndarray) -> None:
    for place in range(1, count):
        if events[place].time < events[place - 1].time:
            copy_record(spare[0], events[place])
            hole = place
            while hole > 0 and spare[0].time < events[hole - 1].time:
                copy_record(events[hole], events[hole - 1])
                hole -= 1
            copy_record(events[hole], spare[0])


@part
def _push_late(heap: np.ndarray, cursor: Record, time: float) -> Record:
    if cursor.late + 2 == len(heap):
        cursor.full = True
        return heap[0]
    cursor.late += 1
    hole = cursor.late
    while hole > 1 and time < heap[hole >> 1].time:
        copy_record(heap[hole], heap[hole >> 1])
        hole >>= 1
    heap[hole].time = time
    return heap[hole]


@inlined
def _pop_late(heap: np.ndarray, cursor: Record) -> Record:
    copy_record(heap[0], heap[1])
    last = cursor.late
    cursor.late -= 1
    hole = 1
    child = 2
    while child < last:
        if heap[child + 1].time < heap[child].time:
            child += 1
        if heap[last].time <= heap[child].time:
            break
        copy_record(heap[hole], heap[child])
        hole = child
        child = 2 * hole
    copy_record(heap[hole], heap[last])
    return heap[0]

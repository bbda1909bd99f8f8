"""Timed events under Mesa 3.3 (a simulator object) and Mesa 3.5 (the model's own event list)."""

import itertools
import math
import weakref
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import mesa

_MODEL_HAS_EVENTS = hasattr(mesa.Model, "schedule_event")

if _MODEL_HAS_EVENTS:
    from mesa.time import Event
else:
    from mesa.experimental.devs import DEVSimulator
    from mesa.experimental.devs.eventlist import SimulationEvent as Event

    class _CopyableEvent(Event):
        """A weak reference can't be pickled, and its copy would point at the original's call."""

        def __getstate__(self) -> dict[str, Any]:
            return vars(self) | {"fn": self.fn()}

        def __setstate__(self, state: dict[str, Any]) -> None:
            self.__dict__.update(state, fn=weakref.ref(state["fn"]))


class Clock:
    """Calls functions at given times, each as an event of Mesa's. `now` is the time in days.

    Mesa's event list slows down as it grows. So in a large model, calls wait here by slice of
    time, and join that list one slice before their own.
    """

    def __init__(self, model: mesa.Model, *, slices_per_day: int) -> None:
        self.now = 0.0
        self._model: Any = model
        self._in_call = False
        self._agents_numbered = 0
        # Mesa holds callbacks weakly, so something must keep them alive.
        self._waiting: set[Callable[[], None]] = set()
        self._held: defaultdict[int, list[_Call]] = defaultdict(list)
        self._slices_per_day, self._last_released = slices_per_day, 0
        if not _MODEL_HAS_EVENTS:
            self._simulator = DEVSimulator()
            self._simulator.setup(model)
        if slices_per_day:
            self._release_slice()

    def at(self, time: float, action: Callable[..., None], *arguments: Any) -> None:
        call = _Call(self, time, action, arguments)
        if (due := int(time * self._slices_per_day)) > self._last_released:
            self._held[due].append(call)
        else:
            self._hand_to_mesa(call)

    def _release_slice(self) -> None:
        self._last_released += 1
        for call in self._held.pop(self._last_released, ()):
            self._hand_to_mesa(call)
        self.at(self._last_released / self._slices_per_day, self._release_slice)

    def _hand_to_mesa(self, call: "_Call") -> None:
        self._waiting.add(call)
        if not _MODEL_HAS_EVENTS:
            self._simulator.event_list.add_event(_CopyableEvent(call.time, call))
            return
        # Mesa 3.5 steps first at a whole time, but what happens at t = d belongs to day d.
        early = math.nextafter(call.time, 0) if call.time % 1 == 0 else call.time
        self._model.schedule_event(call, at=max(early, self._model.time))

    def finish_day(self, day: int) -> None:
        """Run all that is due by the end of a day. Mesa 3.5 has done so before it calls `step`."""
        if not _MODEL_HAS_EVENTS:
            self._simulator.run_until(day)
        self.now = float(day)

    def number(self, agent: mesa.Agent) -> None:
        """Give a new agent its `unique_id`, where Mesa would keep a table of all models for that.

        Mesa 3.3's table keeps every model alive, and knows nothing of a copy.
        """
        if getattr(mesa.Agent, "_ids", {}).pop(self._model, None) is not None:
            self._agents_numbered += 1
            agent.unique_id = self._agents_numbered

    @property
    def in_mid_step(self) -> bool:
        """Whether a part of the day's work is left to callers, which a copy would not have."""
        if self._in_call:
            return True
        return _MODEL_HAS_EVENTS and self._model.steps > self._model.day

    @staticmethod
    def resume(model: Any) -> None:
        """Let a copy go on that was made within `step`. Mesa 3.5 plans the next one only after."""
        if _MODEL_HAS_EVENTS:
            steps = model._default_schedule
            if steps.is_active and steps._current_event not in model._event_list:
                steps._schedule_next(model.time + 1)

    def __getstate__(self) -> tuple[dict[str, Any], int]:
        return vars(self), next(Event._ids)

    def __setstate__(self, state: tuple[dict[str, Any], int]) -> None:
        attributes, events_made = state
        self.__dict__.update(attributes)
        # Events at one time run in the order of their numbers, which each process counts anew.
        Event._ids = itertools.count(max(events_made, next(Event._ids)))


class _Call:
    __slots__ = ("__weakref__", "action", "arguments", "clock", "time")

    def __init__(
        self, clock: Clock, time: float, action: Callable[..., None], arguments: tuple
    ) -> None:
        self.clock, self.time, self.action, self.arguments = clock, time, action, arguments

    def __call__(self) -> None:
        clock = self.clock
        clock._waiting.discard(self)
        clock.now = self.time
        clock._in_call = True
        self.action(*self.arguments)
        clock._in_call = False

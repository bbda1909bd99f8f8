"""Timed events under Mesa 3.3 (a simulator object) and Mesa 3.5 (the model's own event list)."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import mesa

_MODEL_HAS_EVENTS = hasattr(mesa.Model, "schedule_event")


class Clock:
    """Calls functions at given times, each as an event of Mesa's. `now` is the time in days.

    Mesa's event list slows down as it grows. So in a large model, calls wait here by slice of
    time, and join that list one slice before their own.
    """

    def __init__(self, model: mesa.Model, *, slices_per_day: int) -> None:
        self.now = 0.0
        self._model: Any = model
        # Mesa holds callbacks weakly, so something must keep them alive.
        self._waiting: set[Callable[[], None]] = set()
        self._held: defaultdict[int, list[_Call]] = defaultdict(list)
        self._slices_per_day, self._last_released = slices_per_day, 0
        if not _MODEL_HAS_EVENTS:
            from mesa.experimental.devs import DEVSimulator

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
            self._simulator.schedule_event_absolute(call, call.time)
            return
        # Mesa 3.5 steps first at a whole time, but what happens at t = d belongs to day d.
        early = math.nextafter(call.time, 0) if call.time % 1 == 0 else call.time
        self._model.schedule_event(call, at=max(early, self._model.time))

    def finish_day(self, day: int) -> None:
        """Run all that is due by the end of a day. Mesa 3.5 has done so before it calls `step`."""
        if not _MODEL_HAS_EVENTS:
            self._simulator.run_until(day)
        self.now = float(day)

    def release(self) -> None:
        """Mesa 3.3 keeps every model alive in its table of agent numbers."""
        getattr(mesa.Agent, "_ids", {}).pop(self._model, None)


class _Call:
    __slots__ = ("__weakref__", "action", "arguments", "clock", "time")

    def __init__(
        self, clock: Clock, time: float, action: Callable[..., None], arguments: tuple
    ) -> None:
        self.clock, self.time, self.action, self.arguments = clock, time, action, arguments

    def __call__(self) -> None:
        self.clock._waiting.discard(self)
        self.clock.now = self.time
        self.action(*self.arguments)

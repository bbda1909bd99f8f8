"""Timed events under Mesa 3.3 (a simulator object) and Mesa 3.5 (the model's own event list)."""

import math
from collections.abc import Callable
from typing import Any

import mesa

_MODEL_HAS_EVENTS = hasattr(mesa.Model, "schedule_event")


class Clock:
    """Calls functions at given times. `now` is the time in days."""

    def __init__(self, model: mesa.Model) -> None:
        self.now = 0.0
        self._model: Any = model
        # Mesa holds callbacks weakly, so something must keep them alive.
        self._waiting: set[Callable[[], None]] = set()
        if not _MODEL_HAS_EVENTS:
            from mesa.experimental.devs import DEVSimulator

            self._simulator = DEVSimulator()
            self._simulator.setup(model)

    def at(self, time: float, action: Callable[..., None], *arguments: Any) -> None:
        call = _Call(self, time, action, arguments)
        self._waiting.add(call)
        if not _MODEL_HAS_EVENTS:
            self._simulator.schedule_event_absolute(call, time)
            return
        # Mesa 3.5 steps first at a whole time, but what happens at t = d belongs to day d.
        early = math.nextafter(time, 0) if time % 1 == 0 else time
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

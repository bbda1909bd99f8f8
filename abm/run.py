"""What one run returns, from either engine."""

from dataclasses import dataclass

import numpy as np

# A move's cause is the infector's number or one of these. Isolation and quarantine change no stage.
OUTSIDE, PROGRESS, BIRTH, ISOLATION, QUARANTINE = range(-1, -6, -1)
MOVE = np.dtype(
    [("time", "f8"), ("person", "i4"), ("cause", "i4"), ("stage", "u1"), ("layer", "u1")],
    align=True,
)


@dataclass(frozen=True, eq=False)
class Run:
    number: int
    # A row a day. The columns are the stages, all infections so far, and people ever infected.
    counts: np.ndarray
    seconds: float
    # If asked for: every change of stage, or just the tallies made from that. Infections are in
    # order of time, and so are the moves of any one person.
    history: np.ndarray | None = None
    tallies: dict[str, np.ndarray] | None = None

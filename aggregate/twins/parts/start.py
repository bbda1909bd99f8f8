"""How an epidemic gets going: one way for a twin to start, and the chances of each."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Start:
    """Factors on the initial cases, and on the imports before a day."""

    initial: float = 1.0
    imports: float = 1.0
    until: float = 0.0


AS_STATED = Start()


@dataclass(frozen=True)
class RandomStart:
    """What chance does while few are infected, as a twin's own equations imply.

    Attributes
    ----------
    take_off
        The chance that a run does not die out; 0 if the twin has no real take-off. None if
        imports that begin after the twin's peak may start another outbreak, or with tracing.
    of_survivors, of_all
        A few starts with their weights, which stand for the runs that take off, or for all.
    typical
        The start that is as early as survivors are on average.
    lead_days
        By how much that is ahead of the stated start.
    """

    take_off: float | None
    of_survivors: dict[Start, float]
    of_all: dict[Start, float]
    typical: Start = AS_STATED
    lead_days: float = 0.0

    @classmethod
    def certain(cls, take_off: float | None) -> "RandomStart":
        """For an epidemic in which chance at the start changes no mean."""
        return cls(take_off, of_survivors={AS_STATED: 1.0}, of_all={AS_STATED: 1.0})

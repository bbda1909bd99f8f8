"""The few numbers about a network that the equations may know."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Setting:
    """A scenario's population and transmission, once its contacts have been built."""

    size: int
    r0: float
    transmission_rate: float
    # A person's edge weights, summed and averaged over people; 1 when well mixed.
    mean_strength: float = 1.0

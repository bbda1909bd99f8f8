"""What the ladder finds for one outcome, and which of it may be blamed."""

from dataclasses import dataclass

from aggregate import Estimate


@dataclass(frozen=True, eq=False)
class Gap:
    """What lies between one twin, as compared, and the compared runs.

    Attributes
    ----------
    twin
        Its outcome. Days have fractions.
    missed, reasons
        By part: the measured effects that it lacks, and each as it would follow "because".
    """

    twin: float
    missed: dict[str, Estimate]
    reasons: dict[str, str]

    @property
    def blamed(self) -> dict[str, float]:
        """The missed effects whose intervals leave out zero."""
        effects = self.missed.items()
        return {part: each.value for part, each in effects if each.low > 0 or each.high < 0}


@dataclass(frozen=True, eq=False)
class Split:
    """One outcome, from the textbook ODE's value to the plain ensemble mean's.

    Attributes
    ----------
    causes, parts
        Each adds up to `agents − textbook`. The parts are by cause and then by part.
    gaps
        For each built-in twin that predicts. Of a user's own, nothing is known.
    reasons
        By part, as it would follow "because".
    plain_twin, compared_runs
        The textbook twin from the scenario's own start, and the agents that the twins were compared
        with. Days have fractions.
    """

    textbook: float
    agents: float
    causes: dict[str, Estimate]
    parts: dict[str, dict[str, Estimate]]
    gaps: dict[str, Gap]
    reasons: dict[str, str]
    plain_twin: float
    compared_runs: float

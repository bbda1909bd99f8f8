"""What the ladder finds for one outcome, and which of it may be blamed."""

from collections.abc import Iterable
from dataclasses import dataclass

from aggregate import Estimate
from experiments.analysis.verdicts.cause_names import OF_AVERAGING

# What each twin has in its equations, so that it is no cause of that twin's errors.
_OF_NETWORK_TWINS = ("stage_shapes", "masks_and_vaccines", "unequal_contacts", "lasting_contacts")
_INCLUDED = {
    "mass_action": (),
    "stratified": ("stage_shapes", "masks_and_vaccines", "ages_and_regions", "regions"),
    "pairwise": (*_OF_NETWORK_TWINS, "clustering", "network_structure"),
    "edge_based": _OF_NETWORK_TWINS,
}
# A twin as compared has the first, the compared runs lack the next, and the last is no cause.
_NEVER_BLAMED = ("chance_at_start", *OF_AVERAGING, "unexplained")


@dataclass(frozen=True, eq=False)
class Split:
    """One outcome, from the textbook ODE's value to the plain ensemble mean's.

    Attributes
    ----------
    causes, parts
        Each adds up to `agents − textbook`. The parts are by cause and then by part.
    effects
        By part, summed over the causes in which it appears, and without what the judged textbook
        twin has of the time step.
    reasons
        By part, as it would follow "because".
    plain_twin, judged_twin, compared_runs
        The textbook twin from the scenario's own start and as compared, and the agents that it was
        compared with. Days have fractions.
    """

    textbook: float
    agents: float
    causes: dict[str, Estimate]
    parts: dict[str, dict[str, Estimate]]
    effects: dict[str, Estimate]
    reasons: dict[str, str]
    plain_twin: float
    judged_twin: float
    compared_runs: float

    def beyond_noise(self, parts: Iterable[str]) -> dict[str, float]:
        """The effects of those among the parts whose intervals leave out zero."""
        effects = {part: self.effects[part] for part in parts if part in self.effects}
        return {part: each.value for part, each in effects.items() if each.low > 0 or each.high < 0}

    def missed_by(self, twin: str) -> dict[str, float]:
        """The measured effects that lie between a twin, as compared, and the compared runs."""
        if twin not in _INCLUDED:  # of a user's own, nothing is known
            return {}
        innocent = (*_INCLUDED[twin], *_NEVER_BLAMED)
        return self.beyond_noise(part for part in self.effects if part not in innocent)

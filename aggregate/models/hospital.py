"""Nine compartments that follow cases through ward and intensive care (MUNQU, Valencia).

Infection moves aSI/N people a day from `susceptible` to `latent`. Every other arrow, listed in
`_ARROWS`, moves its rate times the people in its source.
"""

from dataclasses import dataclass
from typing import NamedTuple

from aggregate.models.compartments import (
    CompartmentModel,
    Flow,
    Occupancy,
    Rates,
    final_size,
    reproduction_number,
)
from aggregate.parameters import Varying
from scenario import InputError


class _Arrow(NamedTuple):
    source: str
    target: str


_ARROWS = {
    "quarantine_rate": _Arrow(source="susceptible", target="quarantined"),
    "release_rate": _Arrow(source="quarantined", target="susceptible"),
    "onset_rate": _Arrow(source="latent", target="infectious"),
    "recovery_rate": _Arrow(source="infectious", target="recovered"),
    "admission_rate": _Arrow(source="infectious", target="ward"),
    "discharge_rate": _Arrow(source="ward", target="recovered"),
    "icu_admission_rate": _Arrow(source="ward", target="icu"),
    "ward_death_rate": _Arrow(source="ward", target="dead"),
    "icu_discharge_rate": _Arrow(source="icu", target="ward_after_icu"),
    "icu_death_rate": _Arrow(source="icu", target="dead"),
    "late_discharge_rate": _Arrow(source="ward_after_icu", target="recovered"),
}


@dataclass(frozen=True, kw_only=True)
class Hospital(CompartmentModel):
    """Quarantine, latency, ward and intensive care, with one rate a day for each arrow.

    Each default is a share over a mean stay. Four figures are published for COVID-19: 5 days of
    incubation, 7 from symptoms to admission, 10 on the ward, and a quarter of those admitted
    going on to intensive care. All the others are illustrative.

    Only the `infectious` transmit, and N is the whole population. `r0` leaves quarantine out.

    Examples
    --------
    >>> curves = Hospital().solve(population=100_000, initial_infected=10, days=300)
    >>> round(curves.icu.max())
    253
    """

    transmission_rate: Varying = 2.5 / 7
    quarantine_rate: Varying = 0.0
    release_rate: Varying = 0.0
    onset_rate: Varying = 1 / 5
    recovery_rate: Varying = 0.95 / 7
    admission_rate: Varying = 0.05 / 7
    discharge_rate: Varying = 0.65 / 10
    icu_admission_rate: Varying = 0.25 / 10
    ward_death_rate: Varying = 0.10 / 10
    icu_discharge_rate: Varying = 0.7 / 14
    icu_death_rate: Varying = 0.3 / 14
    late_discharge_rate: Varying = 1 / 7

    compartments = (
        "susceptible",
        "quarantined",
        "latent",
        "infectious",
        "ward",
        "icu",
        "ward_after_icu",
        "recovered",
        "dead",
    )
    _entered_on_infection = "latent"

    def _flows(self, rates: Rates, people: Occupancy) -> list[Flow]:
        return [
            Flow(arrow.source, arrow.target, rates[name] * people[arrow.source])
            for name, arrow in _ARROWS.items()
        ]

    @property
    def r0(self) -> float:
        rates = self._rates(0)
        transmission = rates["transmission_rate"] if rates["onset_rate"] else 0.0
        return reproduction_number(transmission, rates["recovery_rate"] + rates["admission_rate"])

    @property
    def equilibrium(self) -> dict[str, float]:
        rates = self._rates(0)
        if rates["quarantine_rate"]:
            raise InputError(
                "With a quarantine_rate above 0 the final shares depend on when the epidemic "
                "starts. Read them off the last day of solve()."
            )
        # The compartments are listed in the order of the illness, so one pass empties them.
        after_infection = self.compartments[self.compartments.index("latent") :]
        shares = dict.fromkeys(after_infection, 0.0) | {"latent": final_size(self.r0)}
        for stage in shares:
            exits = {
                arrow.target: rates[name]
                for name, arrow in _ARROWS.items()
                if arrow.source == stage
            }
            total = sum(exits.values())
            if total:
                for target, rate in exits.items():
                    shares[target] += shares[stage] * rate / total
                shares[stage] = 0.0
        return self._shares(**shares)

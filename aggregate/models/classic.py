"""The textbook compartment models, each with its equations.

S, I and R are the susceptible, infectious and recovered, and N is their sum. a is the transmission
rate, b the recovery rate, μ the death rate and c the birth rate.
"""

from dataclasses import dataclass

from scipy.optimize import brentq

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


def _natural_deaths(rates: Rates, people: Occupancy) -> list[Flow]:
    return [Flow(name, None, rates["death_rate"] * count) for name, count in people.items()]


@dataclass(frozen=True, kw_only=True)
class SI(CompartmentModel):
    """Nobody recovers: S′ = −aSI/N, I′ = aSI/N.

    >>> SI(transmission_rate=0.5).equilibrium
    {'susceptible': 0.0, 'infectious': 1.0}
    """

    transmission_rate: Varying
    compartments = ("susceptible", "infectious")

    def _flows(self, rates: Rates, people: Occupancy) -> list[Flow]:
        return []

    @property
    def r0(self) -> float:
        return reproduction_number(self._rates(0)["transmission_rate"], 0)

    @property
    def equilibrium(self) -> dict[str, float]:
        return self._shares(infectious=1.0 if self.r0 else 0.0)


@dataclass(frozen=True, kw_only=True)
class SIS(CompartmentModel):
    """Recovery gives no immunity: S′ = −aSI/N + bI, I′ = aSI/N − bI.

    >>> SIS(transmission_rate=0.4, recovery_rate=0.1).equilibrium
    {'susceptible': 0.25, 'infectious': 0.75}
    """

    transmission_rate: Varying
    recovery_rate: Varying
    compartments = ("susceptible", "infectious")

    def _flows(self, rates: Rates, people: Occupancy) -> list[Flow]:
        recoveries = rates["recovery_rate"] * people["infectious"]
        return [Flow("infectious", "susceptible", recoveries)]

    @property
    def r0(self) -> float:
        rates = self._rates(0)
        return reproduction_number(rates["transmission_rate"], rates["recovery_rate"])

    @property
    def equilibrium(self) -> dict[str, float]:
        return self._shares(infectious=1 - 1 / max(self.r0, 1))


@dataclass(frozen=True, kw_only=True)
class KermackMcKendrick(CompartmentModel):
    """The SIR model: S′ = −aSI/N, I′ = aSI/N − bI, R′ = bI.

    >>> model = KermackMcKendrick(transmission_rate=2.5 / 7, recovery_rate=1 / 7)
    >>> int(model.solve(population=50_000, initial_infected=100).infectious.idxmax())
    31
    """

    transmission_rate: Varying
    recovery_rate: Varying
    compartments = ("susceptible", "infectious", "recovered")

    def _flows(self, rates: Rates, people: Occupancy) -> list[Flow]:
        recoveries = rates["recovery_rate"] * people["infectious"]
        return [Flow("infectious", "recovered", recoveries)]

    @property
    def r0(self) -> float:
        rates = self._rates(0)
        return reproduction_number(rates["transmission_rate"], rates["recovery_rate"])

    @property
    def equilibrium(self) -> dict[str, float]:
        end = "recovered" if self._rates(0)["recovery_rate"] else "infectious"
        return self._shares(**{end: final_size(self.r0)})


@dataclass(frozen=True, kw_only=True)
class Hethcote(CompartmentModel):
    """SIR with births that balance deaths at the rate μ, so the disease can stay.

    S′ = μN − μS − aSI/N, I′ = aSI/N − (b + μ)I, R′ = bI − μR.

    >>> model = Hethcote(transmission_rate=0.5, recovery_rate=0.1, death_rate=0.025)
    >>> model.r0, round(model.equilibrium["susceptible"], 6)
    (4.0, 0.25)
    """

    transmission_rate: Varying
    recovery_rate: Varying
    death_rate: Varying
    compartments = ("susceptible", "infectious", "recovered")

    def _flows(self, rates: Rates, people: Occupancy) -> list[Flow]:
        return [
            Flow("infectious", "recovered", rates["recovery_rate"] * people["infectious"]),
            Flow(None, "susceptible", rates["death_rate"] * sum(people.values())),
            *_natural_deaths(rates, people),
        ]

    @property
    def r0(self) -> float:
        rates = self._rates(0)
        return reproduction_number(
            rates["transmission_rate"], rates["recovery_rate"] + rates["death_rate"]
        )

    @property
    def equilibrium(self) -> dict[str, float]:
        rates = self._rates(0)
        a = rates["transmission_rate"]
        b = rates["recovery_rate"]
        mu = rates["death_rate"]
        if mu == 0:
            return KermackMcKendrick(transmission_rate=a, recovery_rate=b).equilibrium
        # At rest S/N = 1/R0, and R′ = 0 divides the rest as I : R = μ : b.
        reached = 1 - 1 / max(self.r0, 1)
        return self._shares(infectious=reached * mu / (b + mu), recovered=reached * b / (b + mu))


@dataclass(frozen=True, kw_only=True)
class DiekmannHeesterbeek(CompartmentModel):
    """SIR in a population that changes: the ill have no children, and only a share q survives.

    S′ = c(S + R) − μS − aSI/N, I′ = aSI/N − (b + μ)I, R′ = qbI − μR, with c the birth rate.

    Cases multiply if R0 = a/(b + μ) is above 1, but their share grows only if a > b + c.
    `equilibrium` holds the shares, which settle while N goes on growing or shrinking.

    >>> model = DiekmannHeesterbeek(
    ...     transmission_rate=0.5, recovery_rate=0.1, birth_rate=0.03, death_rate=0.025,
    ...     immune_share=0.9,
    ... )
    >>> model.r0, round(model.equilibrium["infectious"], 3)
    (4.0, 0.157)
    """

    transmission_rate: Varying
    recovery_rate: Varying
    birth_rate: Varying
    death_rate: Varying
    immune_share: Varying
    compartments = ("susceptible", "infectious", "recovered")

    def _flows(self, rates: Rates, people: Occupancy) -> list[Flow]:
        ending = rates["recovery_rate"] * people["infectious"]
        return [
            Flow("infectious", "recovered", rates["immune_share"] * ending),
            Flow("infectious", None, (1 - rates["immune_share"]) * ending),
            Flow(
                None,
                "susceptible",
                rates["birth_rate"] * (people["susceptible"] + people["recovered"]),
            ),
            *_natural_deaths(rates, people),
        ]

    @property
    def r0(self) -> float:
        rates = self._rates(0)
        return reproduction_number(
            rates["transmission_rate"], rates["recovery_rate"] + rates["death_rate"]
        )

    @property
    def equilibrium(self) -> dict[str, float]:
        rates = self._rates(0)
        a = rates["transmission_rate"]
        b = rates["recovery_rate"]
        c = rates["birth_rate"]
        immunising = rates["immune_share"] * b
        if a <= b + c:
            return self._shares()
        if immunising == 0:
            return self._shares(infectious=1.0)
        if c == 0:
            raise InputError("With a birth_rate of 0 there is no endemic state. Use solve().")

        # At rest, with h = N′/N + μ: s = (b + h)/a, i = (c − h)/(c + b − qb) and r = qbi/h.
        def infectious(h: float) -> float:
            return (c - h) / (c + b - immunising)

        def excess(h: float) -> float:
            """h(s + i + r − 1), where the factor h keeps it finite at 0."""
            return h * ((b + h) / a - 1) + infectious(h) * (h + immunising)

        h = brentq(excess, 0, c, xtol=1e-300)
        return self._shares(infectious=infectious(h), recovered=immunising * infectious(h) / h)

"""Mass action between groups, with the shapes of stays.

In continuous time it is an ODE. For a stepped run it is the difference equation, with
S(1 − exp(−λΔ)) new cases a step.
"""

import numpy as np

from aggregate.twins.parts import describing
from aggregate.twins.parts.conditions import Conditions, Detail
from aggregate.twins.parts.integration import check_equations, integrate
from aggregate.twins.twin import Twin
from scenario import Scenario
from scenario.setting import Setting


def stratified(scenario: Scenario, setting: Setting, *, groups: bool = True) -> Twin:
    detail = Detail(shapes=True, groups=groups, places=groups, stepped=True)
    return mixing_twin("stratified", "The stratified model", Conditions(scenario, setting, detail))


def mixing_twin(name: str, title: str, conditions: Conditions) -> Twin:
    phases, places, shares, step = (
        conditions.phases,
        conditions.places,
        conditions.shares,
        conditions.step,
    )
    check_equations(shares.size * len(phases))
    mixing = _scaled_mixing(conditions)
    susceptible, infectiousness, infected = (
        phases.susceptible,
        phases.infectiousness,
        phases.infected,
    )
    start = shares[..., None] * phases.start(places.seeded)[:, None, None]
    has_births = conditions.births.any()

    def change(day: float, state: np.ndarray) -> np.ndarray:
        now, people = conditions.at(day), state[:-1].reshape(start.shape)
        shedding = (people @ infectiousness).sum(axis=2) @ now.outward.T / places.shares[:, None]
        pressure = np.einsum("lab,bl->al", mixing, shedding) * now.level
        force = (pressure @ now.inward + now.imports)[:, :, None] * now.susceptibility[:, None]
        cases = (
            (-np.expm1(-force * step) / step if step else force)[..., None] * people * susceptible
        )
        staying = people - step * cases
        flows = now.progress(staying)
        if has_births:
            flows += (staying + step * flows) @ conditions.births
        return np.append(flows - cases + cases.sum(axis=-1, keepdims=True) * infected, cases.sum())

    def read(states: np.ndarray) -> np.ndarray:
        return phases.counts(
            states[:, :-1].reshape(len(states), -1, len(phases)).sum(axis=1), states[:, -1]
        )

    counts = integrate(change, np.append(start, places.shares @ places.seeded), conditions, read)
    equations, parameters = describing.mixing(conditions, mixing)
    return Twin(name, title, counts, describing.ignored(conditions), equations, parameters)


def _scaled_mixing(conditions: Conditions) -> np.ndarray:
    """Contact rates that give the same R0 or, where infection never ends, the agents' own."""
    setting, mixing, days = (
        conditions.setting,
        conditions.places.mixing,
        conditions.infectious_days(),
    )
    if not np.isfinite(days).all():
        return setting.transmission_rate * mixing * (setting.size > 1)
    per_unit = np.abs(np.linalg.eigvals(mixing.sum(axis=0) * days)).max()
    return mixing * (setting.r0 / per_unit if per_unit else 0.0)

"""Mass action between groups, with the shapes of stays.

These are the equations of Kermack and McKendrick, for many groups and phases. With
X[a, m, v, k] the share of all people in place a, mask cohort m, vaccine cohort v and phase k:

    shedding[b, l] = Σmvk out[l, m] · ι[k] · X[b, m, v, k] / N[b]
    pressure[a, l] = c[l] · Σb β[l, a, b] · shedding[b, l]
    λ[a, m, v] = susceptibility[a, v] · (Σl in[l, m] · pressure[a, l] + imports)
    cases = λ · X, in the susceptible phases
    dX/dt = progression(X) + births(X) − cases + in the first phase, Σk cases

Here l is a layer, ι a phase's infectiousness, N[b] the share of people in place b, c the contact
level, and β the rates of contact, scaled to the scenario's R0.

For a stepped run it is the difference equation with steps of Δ. The force of infection λ becomes
(1 − exp(−λΔ))/Δ, and in each step infection comes first, then progression, then births.
"""

from typing import NamedTuple

import numpy as np

from aggregate.twins.parts import describing
from aggregate.twins.parts.conditions import Conditions, Detail
from aggregate.twins.parts.integration import check_equations, integrate
from aggregate.twins.parts.omissions import ignored
from aggregate.twins.twin import Twin
from scenario import Scenario
from scenario.counts import Counts
from scenario.setting import Setting


class _State(NamedTuple):
    people: np.ndarray  # X
    infections: np.ndarray  # all so far


def stratified(scenario: Scenario, setting: Setting, *, groups: bool = True) -> Twin:
    detail = Detail(shapes=True, groups=groups, places=groups, stepped=True)
    return mixing_twin("stratified", "The stratified model", Conditions(scenario, setting, detail))


def mixing_twin(name: str, title: str, conditions: Conditions) -> Twin:
    phases = conditions.phases
    places = conditions.places
    step = conditions.step
    check_equations(conditions.shares.size * len(phases))
    beta = _contact_rates(conditions)
    has_births = conditions.births.any()

    def change(day: float, state: _State) -> _State:
        now = conditions.at(day)
        infectious = (state.people @ phases.infectiousness).sum(axis=2)  # by place and mask cohort
        shedding = infectious @ now.outward.T / places.shares[:, None]
        pressure = np.einsum("lab,bl->al", beta, shedding) * now.level
        force = (pressure @ now.inward + now.imports)[:, :, None] * now.susceptibility[:, None]
        if step:
            force = -np.expm1(-force * step) / step
        cases = force[..., None] * state.people * phases.susceptible

        not_infected = state.people - step * cases
        flows = now.progression(not_infected)
        if has_births:
            flows += (not_infected + step * flows) @ conditions.births
        entering = cases.sum(axis=-1, keepdims=True) * phases.infected
        return _State(people=flows - cases + entering, infections=cases.sum())

    def read(by_day: _State) -> Counts:
        return phases.counts(by_day.people.sum(axis=(1, 2, 3)), by_day.infections)

    start = _State(
        people=conditions.shares[..., None] * phases.start(places.seeded)[:, None, None],
        infections=places.shares @ places.seeded,
    )
    description = _describe(conditions, beta)
    return Twin(
        name=name,
        title=title,
        counts=integrate(change, start, conditions, read),
        ignores=ignored(conditions),
        equations=tuple(description.equations),
        parameters=description.parameters,
    )


def _contact_rates(conditions: Conditions) -> np.ndarray:
    """β that gives the same R0 or, where infection never ends, the agents' own.

    R0 is the largest eigenvalue of the next-generation matrix, Σl β[l, a, b] · infectious days[b].
    """
    setting = conditions.setting
    mixing = conditions.places.mixing
    days = conditions.infectious_days()
    if not np.isfinite(days).all():
        has_others_to_meet = setting.size > 1
        return mixing * (setting.transmission_rate if has_others_to_meet else 0.0)
    r0_per_unit = np.abs(np.linalg.eigvals(mixing.sum(axis=0) * days)).max()
    return mixing * (setting.r0 / r0_per_unit if r0_per_unit else 0.0)


def _describe(conditions: Conditions, beta: np.ndarray) -> describing.Description:
    equations, parameters = describing.describe_stages(conditions, "λ·susceptible")
    symbols = describing.symbols_of(conditions)
    factors = "".join(f"{each}·" for each in [*symbols.level, *symbols.inward, *symbols.vaccine])
    shedding = "·".join([*symbols.outward, describing.shedding_text(conditions, "{}")])
    by_place = beta.sum(axis=0)
    if by_place.size > 1:
        force = f"λ[a] = {factors}Σb β[a,b]·Σ {shedding} / N[b], for places a and b (region by age)"
        if by_place.size <= describing.MOST_LISTED:
            parameters |= {f"β[{a},{b}]": rate for (a, b), rate in np.ndenumerate(by_place)}
        for place, share in enumerate(conditions.places.shares):
            parameters[f"N[{place}]"] = conditions.setting.size * share
    else:
        over_cohorts = "Σ " if conditions.shares.size > 1 else ""
        force = f"λ = {factors}β·{over_cohorts}{shedding} / N"
        parameters["β"] = by_place.item()
    if conditions.step:
        equations.append("In steps, d/dt is the change per step over Δ, and λ is (1 − exp(−λΔ))/Δ.")
        parameters["Δ"] = conditions.step
    equations = [force, *equations, *describing.explain_factors(conditions)]
    return describing.Description(equations, parameters)

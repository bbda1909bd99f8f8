"""The textbook twin: everyone meets everyone, stays are exponential, masks are one factor.

    λ = c · in · out · susceptibility · β · Σk ι[k] · X[k] + imports

These are the equations of `stratified` with one place, one mask cohort and one phase a stage. It
has the scenario's R0 and mean stays. The only people that it sets apart are those whom a vaccine
protects fully.
"""

from aggregate.twins.parts.conditions import Conditions, Detail
from aggregate.twins.parts.twin import Twin
from aggregate.twins.stratified import mixing_twin
from scenario import Scenario
from scenario.setting import Setting

_TITLES = {None: "The textbook model", "hospital": "The textbook hospital model"}


def mass_action(scenario: Scenario, setting: Setting) -> Twin:
    detail = Detail(shapes=False, groups=False, places=False, stepped=True)
    model = scenario.disease.model
    title = _TITLES.get(model, f"The textbook {model}")
    return mixing_twin("mass_action", title, Conditions(scenario, setting, detail))

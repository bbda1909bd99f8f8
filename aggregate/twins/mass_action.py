"""The textbook twin: everyone meets everyone, stays are exponential, masks are one factor.

It has the scenario's R0 and mean stays. The only people that it sets apart are those whom a
vaccine protects fully.
"""

from aggregate.twins.parts.conditions import Conditions, Detail
from aggregate.twins.stratified import mixing_twin
from aggregate.twins.twin import Twin
from scenario import Scenario
from scenario.setting import Setting


def mass_action(scenario: Scenario, setting: Setting) -> Twin:
    detail = Detail(shapes=False, groups=False, places=False, stepped=True)
    model = {None: "model", "hospital": "hospital model"}.get(
        scenario.disease.model, scenario.disease.model
    )
    return mixing_twin(
        "mass_action", f"The textbook {model}", Conditions(scenario, setting, detail)
    )

"""Why a costly twin is not worth its time in a scenario, unless it is asked for.

Each function gives the reason, or None if the twin is worth trying or will say at once that it
does not apply.
"""

from aggregate.twins.message_passing import fewest_equations
from aggregate.twins.parts.solving import people_return
from aggregate.twins.parts.twin import NotApplicable
from aggregate.twins.structure.groups import has_groups
from scenario import Scenario
from scenario.rows import Recipient
from scenario.setting import Setting

_OF_GROUPS = "it would miss the households or other groups, which cliques follows"
# Up to this size, the very network that was drawn can matter.
_SMALL_POPULATION = 2_000
# So many equations are several seconds' work.
_QUICK_MESSAGES = 700_000


def against_multitype(scenario: Scenario, setting: Setting) -> str | None:
    if not _has_edges(setting) or people_return(scenario):
        return None
    if _has_groups(setting):
        return _OF_GROUPS
    is_plain = setting.unweighted and len(setting.places.shares) == 1 and not setting.layer_names
    has_order = any(rows.line.order != "random" for rows in scenario.rows(setting.size).lines)
    people_differ = has_order or scenario.disease.dispersion
    if setting.random_edges and is_plain and not people_differ:
        return "it would be the same as edge_based here"
    return None


def against_effective_degree(scenario: Scenario, setting: Setting) -> str | None:
    if not _has_edges(setting):
        return None
    if _has_groups(setting):
        return _OF_GROUPS
    responses = scenario.rows(setting.size).responses
    reaches_neighbours = any(response.to is Recipient.NEIGHBOURS for response in responses)
    if not (people_return(scenario) or reaches_neighbours):
        return "without reinfection or tracing it would add nothing to multitype"
    return None


def against_cliques(scenario: Scenario, setting: Setting) -> str | None:
    return None


def against_message_passing(scenario: Scenario, setting: Setting) -> str | None:
    if not _has_edges(setting) or people_return(scenario):
        return None
    if _has_groups(setting):
        return _OF_GROUPS
    if setting.random_edges and setting.size > _SMALL_POPULATION:
        return "on a large random network it would give the curves of multitype"
    try:
        equations = fewest_equations(scenario, setting)
    except NotApplicable:
        return None
    return f"it would take {equations:,} equations" if equations > _QUICK_MESSAGES else None


def _has_edges(setting: Setting) -> bool:
    return setting.graph is not None and len(setting.graph.neighbours) > 0


def _has_groups(setting: Setting) -> bool:
    return setting.graph is not None and has_groups(setting.graph)

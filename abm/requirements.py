"""What a scenario asks of its network, which can be checked only once that is built."""

from abm.networks.network import Network
from scenario import Scenario
from scenario.errors import suggest
from scenario.sections.base import ScenarioError

_GIVE_AGES = 'Set population.ages, use kind = "community", or give the people an age attribute.'


def check_requirements(scenario: Scenario, network: Network) -> None:
    _check_layers(scenario, network)
    people = network.people
    if scenario.disease.graph.by_age and len(people.ages) == 0:
        raise ScenarioError(f"disease has shares by_age, but the people have no ages. {_GIVE_AGES}")
    for position, campaign in enumerate(scenario.vaccination):
        key = f"vaccination.{position}"
        if campaign.priority == "oldest" and len(people.ages) == 0:
            raise ScenarioError(
                f'{key}.priority = "oldest", but the people have no ages. {_GIVE_AGES}'
            )
        stated = position == 0 and len(people.vaccinated)
        if campaign.coverage is None and campaign.doses_per_day is None and not stated:
            raise ScenarioError(f"{key}.coverage is missing. Give it or doses_per_day.")
    for position, masks in enumerate(scenario.masks):
        if masks.coverage is None and len(people.masks) == 0:
            raise ScenarioError(f"masks.{position}.coverage is missing. Add it.")


def _check_layers(scenario: Scenario, network: Network) -> None:
    named = {
        **{f"masks.{n}": masks.layers for n, masks in enumerate(scenario.masks)},
        **{f"distancing.{n}": measure.layers for n, measure in enumerate(scenario.distancing)},
        "tracing": scenario.tracing.layers if scenario.tracing else (),
    }
    known = network.layer_names
    for key, layers in named.items():
        for layer in layers:
            if layer not in known:
                cure = 'Use kind = "community", or give the edges a layer attribute.'
                raise ScenarioError(
                    f"{key}.layers names {layer!r}, which is not a layer of these contacts. "
                    f"{suggest(layer, known) if known else cure}"
                )

"""The scenario behind the page: made small enough to draw, with the keys that sliders move."""

from typing import Any, NamedTuple

from abm.facade.worlds import World
from scenario import InputError, Scenario

MOST_PEOPLE, _FEWEST_CASES = 2000, 5


class Slider(NamedTuple):
    key: str
    label: str
    value: float
    low: float
    high: float
    step: float


def drawable(scenario: Scenario, people: int) -> tuple[Scenario, list[str]]:
    """With at most this many people if they are generated, and a note if that changed it."""
    if not 1 <= people <= MOST_PEOPLE:
        raise InputError(f"--people is {people:,}, but the page draws 1 to {MOST_PEOPLE:,}.")
    size = scenario.population.size or 0
    if scenario.contacts.brings_people or size <= people:
        return scenario, []

    def shrunk(count: int, fewest: int) -> int:
        return min(count, max(round(count * people / size), min(fewest, people)))

    changes: dict[str, Any] = {}
    for n, region in enumerate(scenario.regions):
        changes[f"regions.{n}.size"] = left = shrunk(region.size, 1)
        if cases := region.initial_infected:
            changes[f"regions.{n}.initial_infected"] = min(shrunk(cases, _FEWEST_CASES), left)
    if not scenario.regions:
        changes["population.size"] = people
    if not scenario.seeds_by_region:
        cases = scenario.population.initial_infected
        changes["population.initial_infected"] = shrunk(cases, _FEWEST_CASES)
    note = (
        f"Shown with {people:,} of the {size:,} people, and fewer initial cases. "
        "Any doses, imports and thresholds keep their numbers."
    )
    return scenario.with_changes(changes), [note]


def sliders(scenario: Scenario) -> list[Slider]:
    """Each starts at the highest value of its schedule, and replaces that once it is moved."""
    world = World.build(scenario)
    if world.size > MOST_PEOPLE:
        raise InputError(
            f"The contacts have {world.size:,} people, and the page draws at most "
            f"{MOST_PEOPLE:,}. Give it a part of them, or use `epitwin run`."
        )
    r0, rate = world.r0, world.transmission_rate
    spread = Slider("disease.r0", "R0", round(r0, 1), 0, max(8, round(2 * min(r0, 50))), 0.1)
    if scenario.disease.graph.infectious_days() == float("inf"):
        spread = Slider("disease.transmission_rate", "Rate", rate, 0, 4 * rate or 1, 0.001)
    masked = scenario.masks[0].share.highest if scenario.masks else 0
    vaccinated = (
        scenario.vaccination[0].reached(world.size)(scenario.days) if scenario.vaccination else 0
    )
    found = [
        spread,
        Slider("masks.0.coverage", "Masks", round(masked, 2), 0, 1, 0.05),
        Slider("vaccination.0.coverage", "Vaccination", round(vaccinated, 2), 0, 1, 0.05),
        Slider(f"distancing.{len(scenario.distancing)}.contacts", "Contact rate", 1, 0, 1, 0.05),
    ]
    if (degree := scenario.contacts.mean_degree) is not None:
        found.append(Slider("contacts.mean_degree", "Contacts", degree, 2, max(30, degree), 2))
    return found

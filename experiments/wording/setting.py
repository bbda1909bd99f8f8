"""What a scenario's people, contacts and disease are like, where it bears on reading results."""

from abm.facade.worlds import World
from experiments.wording.numbers import counted, listed, percent, readable
from scenario import Scenario
from scenario.measures.vaccination import Vaccination
from scenario.rows import Strain


def immune_share(world: World) -> float:
    """That expected on day 0."""
    return float(world.immunity.mean()) if len(world.immunity) else 0.0


def network_size(world: World) -> dict[str, float | None]:
    """For a summary. A well-mixed population has no edges to count."""
    edges = world.network.edges
    mean_degree = None if edges is None else 2 * edges / world.size
    return {"people": world.size, "edges": edges, "mean_degree": mean_degree}


def setting_sentences(world: World) -> list[str]:
    scenario = world.scenario
    return [
        _on_r0(world),
        *_on_people(world),
        *_on_contacts(world),
        *_on_seasons(scenario),
        *(_on_variant(strain, world) for strain in world.rows.strains[1:]),
        *(_on_later_dose(each) for each in scenario.vaccination if each.follows),
        *_on_targeting(scenario),
    ]


def _on_r0(world: World) -> str:
    scenario = world.scenario
    subject = "R0 is that of the original variant," if scenario.variants else "R0 is"
    before = ["masks", "vaccines", "measures"]
    if scenario.disease.seasonality:
        before.insert(0, "the seasons")
    if immune_share(world):
        before.insert(0, "immunity")
    return f"{subject} before {listed(before)}, and ignores clustering."


def _on_people(world: World) -> list[str]:
    sentences = []
    if share := immune_share(world):
        sentences.append(
            f"About {percent(share)} of people are immune on day 0. That is not counted as an "
            "infection, and the attack rate is a share of all people."
        )
    people = world.network.people
    traits = [name for name in ("susceptibility", "infectiousness") if len(getattr(people, name))]
    if traits:
        sentences.append(f"People differ in {listed(traits)}, which R0 counts in.")
    if world.scenario.population.named_cases:
        sentences.append("The initial cases are the same named people in every run.")
    return sentences


def _on_contacts(world: World) -> list[str]:
    contacts = world.scenario.contacts
    if contacts.timed:
        return [
            "The records of contacts are replayed in their order, and repeat after "
            f"{_days(world.network.replay.period)}. R0 is that of the same contacts without "
            "their order."
        ]
    if contacts.turnover_days:
        which = "A casual contact" if contacts.kind == "community" else "A contact"
        if contacts.kind != "community" and world.scenario.regions:
            which = "A contact within a region"
        return [
            f"{which} lasts {_days(contacts.turnover_days)} on average and is then replaced, "
            "so everyone keeps their number of contacts. R0 counts the new partners."
        ]
    if contacts.kind == "well_mixed" and contacts.age_matrix:
        bands = counted(len(world.network.age_bands), "age band")
        return [f"People meet at random by a contact matrix of {bands}, which R0 counts in."]
    return []


def _days(days: float) -> str:
    return "1 day" if days == 1 else f"{readable(days)} days"


def _on_seasons(scenario: Scenario) -> list[str]:
    seasons = scenario.disease.seasonality
    if not (seasons and seasons.amplitude):
        return []
    return [
        f"The seasons raise and lower transmission by up to {percent(seasons.amplitude)}, with a "
        f"peak on day {seasons.peak:,g} and every {seasons.period_days:,g} days."
    ]


def _on_variant(strain: Strain, world: World) -> str:
    clauses = [
        f"arrives with {counted(strain.cases, 'case')} on day {strain.day:,g}",
        f"is {strain.transmissibility:g} times as transmissible as the original",
    ]
    if strain.severity != 1:
        clauses.append(f"is {strain.severity:g} times as severe")
    if strain.vaccine_escape and world.scenario.vaccination:
        clauses.append(f"escapes {percent(strain.vaccine_escape)} of a vaccine's efficacy")
    partial = [
        f"{percent(protection)} after {had.variant}"
        for had, protection in zip(world.rows.strains, strain.protection, strict=True)
        if protection < 1
    ]
    reinfects = f" It can reinfect: protection is {listed(partial)}." if partial else ""
    return f"The variant {strain.variant} {listed(clauses)}.{reinfects}"


def _on_later_dose(dose: Vaccination) -> str:
    subject = f"The dose {dose.name!r}" if dose.name else "A later dose"
    wait = f" at least {counted(dose.after_days, 'day')} before" if dose.after_days else ""
    return f"{subject} goes only to those who had {dose.follows!r}{wait}."


def _on_targeting(scenario: Scenario) -> list[str]:
    sentences = []
    if scenario.screening:
        sentences.append(f"People are screened every {_days(scenario.screening.every_days)}.")
    if scenario.testing and scenario.testing.daily_limit is not None:
        sentences.append("The tests of a day are limited.")
    if scenario.tracing and scenario.tracing.vaccinate:
        sentences.append(f"Those traced are given the vaccine {scenario.tracing.vaccinate!r}.")
    if scenario.tracing and scenario.tracing.exempt:
        sentences.append("The vaccinated are not quarantined.")
    return sentences

"""What an epidemic is: plain, validated, frozen data."""

from scenario.errors import InputError
from scenario.scenario import Scenario
from scenario.sections.contacts import Contacts
from scenario.sections.disease import Disease
from scenario.sections.ensemble import EnsembleSettings
from scenario.sections.measures import Capacity, Distancing, Testing, Tracing
from scenario.sections.population import Population
from scenario.sections.protection import Masks, Vaccination
from scenario.sections.regions import Region
from scenario.sections.reporting import Reporting
from scenario.sections.stages import Stage

__all__ = [
    "Capacity",
    "Contacts",
    "Disease",
    "Distancing",
    "EnsembleSettings",
    "InputError",
    "Masks",
    "Population",
    "Region",
    "Reporting",
    "Scenario",
    "Stage",
    "Testing",
    "Tracing",
    "Vaccination",
]

"""What an epidemic is: plain, validated, frozen data."""

from scenario.errors import InputError
from scenario.scenario import Scenario
from scenario.sections.contacts import Contacts
from scenario.sections.disease import Disease
from scenario.sections.ensemble import EnsembleSettings
from scenario.sections.measures import Distancing
from scenario.sections.population import Population
from scenario.sections.protection import Masks, Vaccination
from scenario.sections.stages import Stage

__all__ = [
    "Contacts",
    "Disease",
    "Distancing",
    "EnsembleSettings",
    "InputError",
    "Masks",
    "Population",
    "Scenario",
    "Stage",
    "Vaccination",
]

# The public names. Type checkers read this file, and so does __init__.py.

from scenario.errors import InputError as InputError
from scenario.scenario import Scenario as Scenario
from scenario.sections.contacts import Contacts as Contacts
from scenario.sections.disease import Disease as Disease
from scenario.sections.ensemble import EnsembleSettings as EnsembleSettings
from scenario.sections.measures import Capacity as Capacity
from scenario.sections.measures import Distancing as Distancing
from scenario.sections.measures import Testing as Testing
from scenario.sections.measures import Tracing as Tracing
from scenario.sections.population import Population as Population
from scenario.sections.protection import Masks as Masks
from scenario.sections.protection import Vaccination as Vaccination
from scenario.sections.regions import Region as Region
from scenario.sections.reporting import Reporting as Reporting
from scenario.sections.stages import Stage as Stage

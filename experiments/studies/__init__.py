"""Five published studies, reproduced and then put to the agents. Copy one to start your own."""

from experiments.studies.section import Section
from experiments.studies.worked import WorkedStudy

__all__ = ["Section", "WorkedStudy"]

NAMES = ("lockdown", "effective-population", "reporting-delays", "masks-and-vaccines", "gompertz")

"""Five published studies, reproduced and then put to the agents. Copy one to start your own."""

from experiments.studies.part_record import PartRecord
from experiments.studies.worked import WorkedStudy

# The name under which studies know it.
Section = PartRecord

__all__ = ["Section", "WorkedStudy"]

NAMES = ("lockdown", "effective-population", "reporting-delays", "masks-and-vaccines", "gompertz")

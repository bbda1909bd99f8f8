"""Making runs on any workers, and reading their counts."""

from abm.compiled.engine import is_compiled
from abm.ensembles.alignment import crossing_day, shifted
from abm.ensembles.api import assemble, prepare, prepare_scenario
from abm.ensembles.runner import Plan, execute
from abm.ensembles.small_outbreaks import SmallOutbreaks
from abm.ensembles.workers import WORK_IS_KEPT, Failure, run_tasks
from abm.run import Run, pass_on_warnings, people_infected
from abm.switches import switches_by_day

__all__ = [
    "WORK_IS_KEPT",
    "Failure",
    "Plan",
    "Run",
    "SmallOutbreaks",
    "assemble",
    "crossing_day",
    "execute",
    "is_compiled",
    "pass_on_warnings",
    "people_infected",
    "prepare",
    "prepare_scenario",
    "run_tasks",
    "shifted",
    "switches_by_day",
]

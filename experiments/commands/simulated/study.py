"""`epitwin study`."""

from importlib import import_module
from typing import TYPE_CHECKING

from experiments.terminal.printing import say
from experiments.terminal.study_options import StudyOptions, study_command

if TYPE_CHECKING:
    from experiments.studies import WorkedStudy


def _list_or_run(options: StudyOptions) -> None:
    from experiments.storage.output import summary_json
    from experiments.studies import NAMES
    from experiments.studies.worked import run_and_show

    if options.name is not None:
        run_and_show(_built_in_study(options.name), options)
        return
    questions = {name: _built_in_study(name).question for name in NAMES}
    if options.as_json:
        say(summary_json({"studies": questions}))
    else:
        say("\n".join(f"{name}\n  {question}" for name, question in questions.items()))


def _built_in_study(name: str) -> "WorkedStudy":
    from experiments.studies import NAMES
    from scenario.basics.errors import InputError, suggest
    from scenario.sections.base import fold

    if fold(name) not in map(fold, NAMES):
        raise InputError(f"There is no study named {name!r}. {suggest(name, NAMES)}")
    return import_module(f"experiments.studies.{fold(name)}").study


app = study_command(_list_or_run)

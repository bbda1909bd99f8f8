"""The answer in plain words: which twin holds, and why the textbook one does not."""

from experiments.analysis.verdicts.findings import Findings
from experiments.wording import causes
from experiments.wording.causes import TEXTBOOK
from experiments.wording.verdicts import verdict_sentence


def headline(found: Findings) -> str:
    if found.simplest:
        rank = "" if found.simplest == TEXTBOOK else "is the simplest that "
        return f"{found.twins[found.simplest].title} {rank}describes these agents."
    if found.predictions_with("inconclusive"):
        return "More runs are needed to tell whether an equation describes these agents."
    if found.predictions_with("differs"):
        return "None of the equations predicts what these agents do."
    return "There is no epidemic to compare."


def answer(found: Findings) -> str:
    """A few sentences on what matters most."""
    textbook_differs = found.verdicts[TEXTBOOK].word == "differs"
    if textbook_differs:
        sentences = causes.faults_with_causes(found)
    else:
        sentences = [verdict_sentence(TEXTBOOK, found)]

    promising = found.predictions_with("agrees") or found.predictions_with("inconclusive")
    if promising and promising[0] != TEXTBOOK:
        sentences.append(verdict_sentence(promising[0], found))
    elif textbook_differs:
        sentences.append("No twin agrees.")
    sentences += causes.on_cancelling(found)
    sentences += causes.on_chance_at_start(found)
    sentences += causes.on_the_plain_mean(found)
    return " ".join(sentences)

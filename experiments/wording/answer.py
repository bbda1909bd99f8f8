"""The answer in plain words: which twin holds, and why the textbook one does not."""

from experiments.analysis.verdicts.causes import CAUSES, OF_AVERAGING, Split
from experiments.analysis.verdicts.findings import Findings
from experiments.wording.numbers import listed, percent
from experiments.wording.verdicts import faults, verdict_sentence

_TEXTBOOK = "mass_action"
# A cause is the main one if its part is more than so many times the next.
_DOMINANCE = 2


def headline(found: Findings) -> str:
    if found.simplest:
        rank = "" if found.simplest == _TEXTBOOK else "is the simplest that "
        return f"{found.twins[found.simplest].title} {rank}describes these agents."
    if found.predictions_with("inconclusive"):
        return "More runs are needed to tell whether an equation describes these agents."
    if found.predictions_with("differs"):
        return "None of the equations predicts what these agents do."
    return "There is no epidemic to compare."


def answer(found: Findings) -> str:
    """A few sentences on what matters most."""
    textbook = found.verdicts[_TEXTBOOK]
    if textbook.word == "differs":
        title = found.twins[_TEXTBOOK].title
        sentences = [f"{title} {faults(textbook)}{_why_it_differs(found)}."]
    else:
        sentences = [verdict_sentence(_TEXTBOOK, found)]

    promising = found.predictions_with("agrees") or found.predictions_with("inconclusive")
    if promising and promising[0] != _TEXTBOOK:
        sentences.append(verdict_sentence(promising[0], found))
    elif textbook.word == "differs":
        sentences.append("No other twin agrees.")
    return " ".join([*sentences, *_on_the_plain_mean(found)])


def _why_it_differs(found: Findings) -> str:
    """The causes of the textbook twin's worst error, as a clause."""
    error_sizes = {
        outcome: abs(error.value)
        for outcome, error in found.verdicts[_TEXTBOOK].errors.items()
        if error and outcome in found.splits
    }
    if not error_sizes:
        return ""
    worst = max(error_sizes, key=lambda outcome: error_sizes[outcome])
    reasons = {cause: reason for cause, reason in CAUSES.items() if cause not in OF_AVERAGING}
    if ignored := _ignored_by_all(found):
        reasons["remainder"] = f"no twin includes {listed(ignored)}"
    return _because(found.splits[worst], reasons)


def _ignored_by_all(found: Findings) -> list[str]:
    """What every built-in prediction leaves out. A user's own twin has no equations."""
    first, *others = [twin for twin in found.twins.values() if twin.equations and not twin.fitted]
    return [feature for feature in first.ignores if all(feature in twin.ignores for twin in others)]


def _because(split: Split, reasons: dict[str, str]) -> str:
    """The one or two of these causes that make most of their joint gap, as a clause."""
    gap = sum(split.parts[cause].value for cause in reasons)
    if gap == 0:
        return ""
    shares = {cause: split.parts[cause].value / gap for cause in reasons}
    first, second, *_ = sorted(shares, key=lambda cause: shares[cause], reverse=True)
    if shares[first] > _DOMINANCE * shares[second]:
        return f", mostly because {reasons[first]}"
    return f", partly because {reasons[first]} and partly because {reasons[second]}"


def _on_the_plain_mean(found: Findings) -> list[str]:
    """A sentence if averaging the runs as they are would flatten the peak by much."""
    split = found.causes.get("peak_infectious")
    if split is None:
        return []
    lost = -sum(split.parts[cause].value for cause in OF_AVERAGING)
    typical_peak = split.agents + lost
    if lost <= found.tolerance * typical_peak:
        return []
    reasons = {cause: CAUSES[cause] for cause in OF_AVERAGING}
    return [
        f"The plain mean of all runs peaks {percent(lost / typical_peak)} lower than a "
        f"typical outbreak{_because(split, reasons)}."
    ]

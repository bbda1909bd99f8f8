"""The answer in plain words: which twin holds, and why the textbook one does not."""

from experiments.analysis.verdicts.causes import CAUSES, OF_AVERAGING, Split
from experiments.analysis.verdicts.findings import Findings
from experiments.wording.numbers import listed, percent
from experiments.wording.verdicts import faults, sentence


def headline(found: Findings) -> str:
    words = [verdict.word for verdict in found.predictions.values()]
    if found.simplest:
        rank = "" if found.simplest == "mass_action" else "is the simplest that "
        return f"{found.twins[found.simplest].title} {rank}describes these agents."
    if "inconclusive" in words:
        return "More runs are needed to tell whether an equation describes these agents."
    if "differs" in words:
        return "None of the equations predicts what these agents do."
    return "There is no epidemic to compare."


def answer(found: Findings) -> str:
    """A few sentences on what matters most."""
    textbook = found.verdicts["mass_action"]

    def on(name: str) -> str:
        return sentence(
            name, found.twins.get(name), found.verdicts[name], tolerance=found.tolerance
        )

    if textbook.word == "differs":
        twin = found.twins["mass_action"]
        said = [f"{twin.title} {faults(textbook)}{_why_it_differs(found)}."]
    else:
        said = [on("mass_action")]
    undecided = [name for name, v in found.predictions.items() if v.word == "inconclusive"]
    if (better := found.simplest or next(iter(undecided), None)) not in (None, "mass_action"):
        said.append(on(str(better)))
    elif textbook.word == "differs":
        said.append("No other twin agrees.")
    return " ".join([*said, *_on_the_plain_mean(found)])


def _why_it_differs(found: Findings) -> str:
    errors = found.verdicts["mass_action"].errors
    splits = {name: split for name, split in found.causes.items() if split and errors[name]}
    if not splits:
        return ""
    worst = max(splits, key=lambda name: abs(errors[name].value))  # type: ignore[union-attr]
    reasons = {cause: reason for cause, reason in CAUSES.items() if cause not in OF_AVERAGING}
    left_out = [twin.ignores for twin in found.twins.values() if twin.equations and not twin.fitted]
    if by_all := [feature for feature in left_out[0] if all(feature in each for each in left_out)]:
        reasons["remainder"] = f"no twin includes {listed(by_all)}"
    return _because(splits[worst], reasons)


def _because(split: Split, causes: dict[str, str]) -> str:
    gap = sum(split.parts[cause].value for cause in causes)
    if gap == 0:
        return ""
    shares = {cause: split.parts[cause].value / gap for cause in causes}
    first, second = sorted(shares, key=shares.__getitem__, reverse=True)[:2]
    if shares[first] > 2 * shares[second]:
        return f", mostly because {causes[first]}"
    return f", partly because {causes[first]} and partly because {causes[second]}"


def _on_the_plain_mean(found: Findings) -> list[str]:
    split = found.causes.get("peak_infectious")
    if split is None:
        return []
    lost = -sum(split.parts[cause].value for cause in OF_AVERAGING)
    if lost <= found.tolerance * (split.agents + lost):
        return []
    return [
        f"The plain mean of all runs peaks {percent(lost / (split.agents + lost))} lower than a "
        f"typical outbreak{_because(split, {c: CAUSES[c] for c in OF_AVERAGING})}."
    ]

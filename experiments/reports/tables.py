"""A run's summary as lines and rows of text, for both the terminal and the report."""

from experiments.analysis.health_system import BEDS
from experiments.analysis.verdicts.outcomes import OUTCOMES
from experiments.storage.output import Summary
from experiments.wording.numbers import LABELS, counted, interval_text, outcome_text

FITTED_PEAK = "* The Gompertz curve has no prevalence, so its peak is that of new infections a day."


def setting_line(summary: Summary) -> str:
    people = "1 person" if summary["population"] == 1 else f"{summary['population']:,} people"
    runs = f", {counted(summary['runs'], 'run')}" if "runs" in summary else ""
    r0 = "unbounded" if summary["r0"] is None else f"{summary['r0']:.4g}"
    rate = summary["transmission_rate"]
    return f"{people}{runs}; R0 {r0}, transmission rate {rate:.4g} a day"


def shown_outcomes(summary: Summary) -> list[str]:
    """The outcomes that exist for the agents or for any twin."""
    sources = [summary.get("ensemble", {}), *summary["twins"].values()]
    return [name for name in OUTCOMES if any(source.get(name) is not None for source in sources)]


def outcome_table(summary: Summary) -> tuple[list[str], list[list[str]]]:
    """A header, and a row for the agents, for their intervals, and for each twin that applies."""
    names, agents = shown_outcomes(summary), summary.get("ensemble")
    header, rows = ["", *(LABELS[name] for name in names)], []
    if agents:
        header.append("Verdict")
        values = [outcome_text(name, (agents[name] or {}).get("value")) for name in names]
        rows.append(["agents", *values, ""])
        if any(intervals := [interval_text(name, agents[name]) for name in names]):
            rows.append(["  95% interval", *intervals, ""])
    for twin, found in summary["twins"].items():
        if found["reason"] is None:
            values = [outcome_text(name, found[name]) for name in names]
            verdict = [found["verdict"]] if agents else []
            rows.append([twin + "*" * (twin == "gompertz"), *values, *verdict])
    return header, rows


def footnotes(rows: list[list[str]]) -> list[str]:
    return [FITTED_PEAK] if any(row[0].endswith("*") for row in rows) else []


def bed_sentences(summary: Summary) -> list[str]:
    sentences = []
    for bed, found in summary.get("beds", {}).items():
        said = f"{BEDS[bed]} load peaks at {found['peak']['value']:,.0f} beds"
        if found["capacity"] and (share := found["share_of_runs_over"]["value"]):
            days = counted(found["days_over"]["value"] / share, "day")
            said += f"; {share:.0%} of runs pass the {found['capacity']:,.0f} there are, for {days}"
        elif found["capacity"]:
            said += f"; no run passes the {found['capacity']:,.0f} there are"
        sentences.append(said + ".")
    return sentences


def group_table(summary: Summary, grouping: str) -> tuple[list[str], list[list[str]]]:
    groups = [group for group in summary["groups"] if group["grouping"] == grouping]
    names = [name for name in ("people", "infections", "deaths") if groups[0][name] is not None]
    titles = {"people": "People at the end"} if grouping in ("mask", "vaccination") else {}
    rows = [[g["group"], *(outcome_text(name, g[name]) for name in names)] for g in groups]
    return [grouping.capitalize(), *(titles.get(name, name.capitalize()) for name in names)], rows

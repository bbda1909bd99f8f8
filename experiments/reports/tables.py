"""A run's summary as lines and rows of text, for both the terminal and the report."""

from experiments.analysis.health_system import BEDS
from experiments.analysis.verdicts.outcomes import OUTCOMES
from experiments.storage.output import Summary
from experiments.wording.numbers import LABELS, counted, interval_text, outcome_text
from experiments.wording.text_table import TextTable

_FITTED_PEAK = (
    "* The Gompertz curve has no prevalence, so its peak is that of new infections a day."
)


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


def outcome_table(summary: Summary) -> TextTable:
    """A row for the agents and one for their intervals, if any ran, and one for each twin."""
    names = shown_outcomes(summary)
    agents = summary.get("ensemble")
    header = ["", *(LABELS[name] for name in names)]
    rows = []
    if agents:
        header.append("Verdict")
        values = [outcome_text(name, (agents[name] or {}).get("value")) for name in names]
        rows.append(["agents", *values, ""])
        intervals = [interval_text(name, agents[name]) for name in names]
        if any(intervals):
            rows.append(["  95% interval", *intervals, ""])
    for twin, found in summary["twins"].items():
        if found["reason"] is not None:  # it does not apply
            continue
        title = f"{twin}*" if twin == "gompertz" else twin
        row = [title, *(outcome_text(name, found[name]) for name in names)]
        if agents:
            row.append(found["verdict"])
        rows.append(row)
    return TextTable(header, rows)


def footnotes(table: TextTable) -> list[str]:
    return [_FITTED_PEAK] if any(title.endswith("*") for title, *_ in table.rows) else []


def bed_sentences(summary: Summary) -> list[str]:
    return [
        f"{BEDS[bed]} load peaks at {load['peak']['value']:,.0f} beds{_against_capacity(load)}."
        for bed, load in summary.get("beds", {}).items()
    ]


def _against_capacity(load: Summary) -> str:
    capacity = load["capacity"]
    if not capacity:
        return ""
    share_over = load["share_of_runs_over"]["value"]
    if not share_over:
        return f"; no run passes the {capacity:,.0f} there are"
    days = load["days_over"]["value"] / share_over  # the mean of those runs alone
    return (
        f"; {share_over:.0%} of runs pass the {capacity:,.0f} there are, for {counted(days, 'day')}"
    )


def group_table(summary: Summary, grouping: str) -> TextTable:
    groups = [group for group in summary["groups"] if group["grouping"] == grouping]
    titles = {"people": "People", "infections": "Infections", "deaths": "Deaths"}
    if grouping in ("mask", "vaccination"):  # people move between these groups
        titles["people"] = "People at the end"
    names = [name for name in titles if groups[0][name] is not None]
    rows = [
        [group["group"], *(outcome_text(name, group[name]) for name in names)] for group in groups
    ]
    return TextTable([grouping.capitalize(), *(titles[name] for name in names)], rows)

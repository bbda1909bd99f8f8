"""A run's summary as lines and rows of text, for both the terminal and the report."""

from collections.abc import Sequence

from experiments.analysis.health_system import BEDS
from experiments.analysis.verdicts.outcomes import DAYS, FURTHER_OUTCOMES, OUTCOMES, variant_of
from experiments.analysis.verdicts.waves import WAVES
from experiments.storage.output import Summary
from experiments.wording.numbers import (
    LABELS,
    SERVICE_LABELS,
    counted,
    interval_text,
    outcome_text,
    percent,
)
from experiments.wording.own_code import outcome_label
from experiments.wording.text_table import TextTable
from experiments.wording.verdicts import on_other_twins

_VARIANTS_A_TABLE = 3
_ALL_RUNS = "all runs†"
_PLAIN_MEAN = "† Read off the plain mean of all runs, with those that died out and no shifts."
_FITTED_PEAK = (
    "* The Gompertz curve has no prevalence, so its peak is that of new infections a day."
)


def setting_line(summary: Summary) -> str:
    people = "1 person" if summary["population"] == 1 else f"{summary['population']:,} people"
    if summary.get("initial_immune"):
        people += f" ({percent(summary['initial_immune'])} immune)"
    network = summary.get("network", {})  # which a summary of epitwin 0.1 lacks
    if network.get("edges") is not None:
        people += (
            f", {counted(network['edges'], 'edge')} (mean degree {network['mean_degree']:.4g})"
        )
    runs = f", {counted(summary['runs'], 'run')}" if "runs" in summary else ""
    r0 = "unbounded" if summary["r0"] is None else f"{summary['r0']:.4g}"
    rate = summary["transmission_rate"]
    return f"{people}{runs}; R0 {r0}, transmission rate {rate:.4g} a day"


def with_shown_twins(summary: Summary) -> Summary:
    shown = summary["shown_twins"]
    return summary | {"twins": {name: summary["twins"][name] for name in shown}}


def with_other_twins(summary: Summary) -> Summary:
    shown = with_shown_twins(summary)["twins"]
    others = {name: twin for name, twin in summary["twins"].items() if name not in shown}
    return summary | {"twins": others}


def other_twins_line(summary: Summary) -> str:
    """After a run; empty if all twins are shown."""
    words = {name: twin["verdict"] for name, twin in with_other_twins(summary)["twins"].items()}
    return on_other_twins(words, summary["not_solved"])


def worth_solving_line(summary: Summary) -> str:
    """After solving without agents; empty if no further twin is worth it."""
    names = summary["worth_solving"]
    return f"Slower twins may tell more here: add --twins {','.join(names)}." if names else ""


def shown_outcomes(summary: Summary, among: Sequence[str] = OUTCOMES) -> list[str]:
    """The outcomes that exist for the agents or for any twin."""
    sources = [summary.get("ensemble", {}), *summary["twins"].values()]
    return [name for name in among if any(source.get(name) is not None for source in sources)]


def outcome_tables(summary: Summary) -> list[TextTable]:
    """The usual outcomes; and after a run, any further ones and those of chance."""
    tables = [outcome_table(summary)]
    further = shown_outcomes(summary, FURTHER_OUTCOMES)
    # In groups that fit a terminal.
    wave_heights = [name for name in further if name in WAVES]
    wave_days = [name for name in further if name in DAYS]
    others = [name for name in further if name not in (*WAVES, *DAYS)]
    of_variants = _variant_outcomes(summary)
    starts = range(0, len(of_variants), _VARIANTS_A_TABLE)
    by_variant = [of_variants[start : start + _VARIANTS_A_TABLE] for start in starts]
    groups = (*by_variant, others, wave_heights, wave_days)
    tables += [_further_table(summary, names) for names in groups if names]
    if "ensemble" in summary and _chance_is_at_play(summary):
        tables.append(_chance_table(summary))
    return tables


def tables_with_twins(summary: Summary) -> list[TextTable]:
    """Those of `outcome_tables` that hold more than the agents' own rows."""
    first, *further = outcome_tables(summary)
    names = summary["twins"].keys()
    return [first, *(table for table in further if any(row[0] in names for row in table.rows))]


def _variant_outcomes(summary: Summary) -> list[str]:
    sources = [summary.get("ensemble", {}), *summary["twins"].values()]
    names = dict.fromkeys(name for source in sources for name in source if variant_of(name))
    return shown_outcomes(summary, list(names))


def outcome_table(summary: Summary) -> TextTable:
    """Rows for the agents, if any ran, and one for each twin."""
    names = shown_outcomes(summary)
    header = ["", *(LABELS[name] for name in names)]
    has_run = "ensemble" in summary
    rows = []
    if has_run:
        rows += _rows_of_agents(summary, names)
        if summary["compared"]["runs"] < summary["runs"]:
            rows.append([_ALL_RUNS, *_values(summary["all_runs"], names)])
    if has_run and summary["twins"]:
        header.append("Verdict")
        rows = [[*row, ""] for row in rows]
    for twin, found in _applying(summary).items():
        title = f"{twin}*" if twin == "gompertz" else twin
        row = [title, *(outcome_text(name, found[name]) for name in names)]
        rows.append([*row, found["verdict"]] if has_run else row)
    return TextTable(header, rows)


def _further_table(summary: Summary, names: list[str]) -> TextTable:
    has_agents = all(name in summary.get("ensemble", {}) for name in names)
    rows = _rows_of_agents(summary, names) if has_agents else []
    for twin, found in _applying(summary).items():
        if any(name in found for name in names):
            rows.append([twin, *(outcome_text(name, found.get(name)) for name in names)])
    return TextTable(["", *map(outcome_label, names)], rows)


def service_table(summary: Summary) -> TextTable:
    """What the measures cost in a run. It has no rows if nothing is counted."""
    names = [name for name in SERVICE_LABELS if name in summary.get("ensemble", {})]
    rows = _rows_of_agents(summary, names) if names else []
    return TextTable(["", *(SERVICE_LABELS[name] for name in names)], rows)


def recorded_table(summary: Summary) -> TextTable:
    """A row for each curve that the user's code recorded, if any."""
    rows = []
    for name in summary.get("recorded", []):
        row = [name]
        for outcome in (f"peak_{name}", f"last_{name}"):
            row += _values(summary["ensemble"], [outcome])
            row.append(interval_text(outcome, summary["ensemble"][outcome]))
        rows.append(row)
    return TextTable(["Recorded", "Peak in a run", "95% interval", "Last", "95% interval"], rows)


def _chance_is_at_play(summary: Summary) -> bool:
    """Whether there is more to say than that all runs take off, as predicted."""
    seen = summary["ensemble"]["major_share"]["value"]
    if not summary["twins"]:
        return 0 < seen < 1
    for twin in summary["twins"].values():
        if twin["size_sd"] is not None:
            return True
        if twin["take_off"] is not None and (0 < seen < 1 or abs(twin["take_off"] - seen) > 0.005):
            return True
    return False


def _chance_table(summary: Summary) -> TextTable:
    titles = {"major_share": "Runs that take off"}
    if any(twin["size_sd"] is not None for twin in summary["twins"].values()):
        titles["size_sd"] = "SD of the final size"
    rows = _rows_of_agents(summary, list(titles), title="agents")
    for twin, found in _applying(summary).items():
        cells = []
        for name in titles:
            key = "take_off" if name == "major_share" else name
            word = found["on_chance"][key]
            cells.append(outcome_text(name, found[key]) + (f" ({word})" if word else ""))
        if found["take_off"] is not None:
            rows.append([twin, *cells])
    return TextTable(["", *titles.values()], rows)


def _rows_of_agents(summary: Summary, names: list[str], title: str = "") -> list[list[str]]:
    agents = summary["ensemble"]
    some_are_set_apart = summary["compared"]["runs"] < summary["runs"]
    title = title or ("agents that took off" if some_are_set_apart else "agents")
    rows = [[title, *_values(agents, names)]]
    intervals = [interval_text(name, agents[name]) for name in names]
    if any(intervals):
        rows.append(["  95% interval", *intervals])
    return rows


def _values(estimates: Summary, names: list[str]) -> list[str]:
    return [outcome_text(name, (estimates[name] or {}).get("value")) for name in names]


def _applying(summary: Summary) -> dict[str, Summary]:
    return {name: twin for name, twin in summary["twins"].items() if twin["reason"] is None}


def treatment_line(summary: Summary) -> str:
    """Which runs the tables and sentences describe."""
    compared = summary["compared"]
    aligned = ", aligned in time" if compared["aligned"] and compared["runs"] > 1 else ""
    return f"Compared: {compared['description']}{aligned}."


def footnotes(table: TextTable) -> list[str]:
    titles = [title for title, *_ in table.rows]
    notes = [_PLAIN_MEAN] if _ALL_RUNS in titles else []
    return [*notes, _FITTED_PEAK] if "gompertz*" in titles else notes


def judged_outcomes(summary: Summary) -> list[str]:
    """Those on which any twin has a word, in the order of their labels."""
    twins = summary["twins"].values()
    outcomes = [*LABELS, *_variant_outcomes(summary)]
    return [name for name in outcomes if any(name in twin["by_outcome"] for twin in twins)]


def bed_sentences(summary: Summary) -> list[str]:
    return [
        f"{BEDS[bed]} load peaks at {load['peak']['value']:,.0f} beds in a run, on average over "
        f"{summary['compared']['description']}{_against_capacity(load)}."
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
    passing = f"{share_over:.0%} of these pass the {capacity:,.0f} there are"
    return f"; {passing}, for {counted(days, 'day')}"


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

"""The summaries of parameter studies as sentences and tables, for the terminal and the reports."""

import re
from collections.abc import Mapping

from experiments.analysis.verdicts.outcomes import variant_of
from experiments.storage.output import Summary
from experiments.wording.numbers import LABELS, counted, listed, readable
from experiments.wording.own_code import outcome_label, with_code
from experiments.wording.text_table import TextTable

_VERDICT_TITLES = {
    "agrees": "agrees",
    "inconclusive": "is undecided",
    "differs": "differs",
    "not_applicable": "does not apply",
    "not_solved": "was not solved",
}
_HARMS = {
    "infections": "Infections",
    "deaths": "Deaths",
    "peak_infectious": "Peak infectious",
    "peak_ward": "Peak ward beds",
    "peak_icu": "Peak ICU beds",
}
_MOST_FAILURES_LISTED = 5


def figure_label(figure: str, subjects: Mapping[str, str]) -> str:
    """The outcome that a figure shows, from a name such as `deaths` or `attack_rate_2`."""
    if figure in subjects:
        return outcome_label(subjects[figure])
    outcome = re.sub(r"_\d+$", "", figure)
    return LABELS.get(outcome, "Share of runs that take off")


def sweep_sentence(summary: Summary) -> str:
    points = counted(summary["points"], "point")
    if not summary["verdicts"]:
        return f"The agents' outcomes at {points}, without twins."
    predicting = {twin: words for twin, words in summary["verdicts"].items() if twin != "gompertz"}
    agreeing = {twin: words.get("agrees", 0) for twin, words in predicting.items()}
    best = max(agreeing, key=lambda twin: agreeing[twin])
    if agreeing[best] == 0:
        hint = ""
        if any("inconclusive" in words for words in predicting.values()):
            hint = " More runs, or --until-decided, would settle the undecided ones."
        return f"No equation is shown to agree at any of the {points}.{hint}"
    if _partly_solved(summary):  # so nothing tells which holds most widely
        simplest = summary["simplest_twins"]
        each = listed([f"{twin} at {count:,}" for twin, count in simplest.items()])
        return f"A twin agrees at {sum(simplest.values()):,} of {points}. The simplest is {each}."
    subject = f"Your twin {best!r}" if best in summary["own_twins"] else f"The {best} twin"
    if len(predicting) == 1:
        return f"{subject} agrees at {agreeing[best]:,} of {points}."
    return f"{subject} holds most widely: it agrees at {agreeing[best]:,} of {points}."


def study_name(summary: Summary) -> str:
    return with_code(summary["name"], summary["own_code"])


def on_own_code(summary: Summary) -> list[str]:
    """A line if a sweep judged built-in twins against agents that ran the user's code."""
    has_built_in = any(twin not in summary["own_twins"] for twin in summary["verdicts"])
    if not (summary["own_code"] and has_built_in):
        return []
    names = listed(summary["own_code"])
    return [f"The built-in twins and R0 ignore your rules and classes: {names}."]


def recorded_table(summary: Summary) -> TextTable:
    """The range of each recorded outcome over the points of a sweep that have it."""
    extremes = {outcome_label(name): found for name, found in summary["recorded"].items()}
    return _table_of_extremes("Recorded", extremes)


def variant_table(summary: Summary) -> TextTable:
    return _table_of_extremes("Infections with", summary["variants"])


def _table_of_extremes(title: str, extremes: Summary) -> TextTable:
    rows = [
        [
            name,
            f"{found['points']:,}",
            _recorded_text(found["lowest"]),
            _recorded_text(found["highest"]),
        ]
        for name, found in extremes.items()
    ]
    return TextTable([title, "Points", "Lowest", "Highest"], rows)


def _recorded_text(value: float | None) -> str:
    """It may be a count, or a small share."""
    return "–" if value is None else readable(value + 0.0)


def _partly_solved(summary: Summary) -> list[str]:
    return [twin for twin in summary["shown_twins"] if "not_solved" in summary["verdicts"][twin]]


def sweep_table(summary: Summary) -> TextTable:
    """It has no rows if no twins were solved."""
    titles = dict(_VERDICT_TITLES)
    if not _partly_solved(summary):
        del titles["not_solved"]
    rows = [
        [twin, *(f"{summary['verdicts'][twin].get(word, 0):,}" for word in titles)]
        for twin in summary["shown_twins"]
    ]
    return TextTable(["Points where it", *titles.values()], rows)


def on_costly_twins(summary: Summary) -> list[str]:
    """A line if some twins were not solved at every point, unless none was asked for."""
    twins = [*_partly_solved(summary), *summary["not_solved"]]
    if not twins or all(twin in summary["own_twins"] for twin in summary["verdicts"]):
        return []
    return [
        f"Not solved at every point, to save time: {listed(twins)}. "
        "To solve one everywhere, add --twins NAME."
    ]


def failures(summary: Summary) -> list[str]:
    failed = summary["failed"]
    lines = []
    for point in failed[:_MOST_FAILURES_LISTED]:
        place = ", ".join(f"{key} = {point[key]}" for key in summary["keys"])
        lines.append(f"Point {point['point']} ({place}) failed: {point['error']}")
    more = len(failed) - _MOST_FAILURES_LISTED
    if more > 0:
        lines.append(f"{more:,} more failed; points.csv has the causes.")
    return lines


def sensitivity_sentence(summary: Summary) -> str:
    if not summary["indices"]:
        return "No outcome varies over these ranges."
    outcome, factors = next(iter(summary["indices"].items()))
    totals = {name: found["total"]["value"] for name, found in factors.items()}
    main = max(totals, key=lambda factor: totals[factor])
    rest = "" if main == "chance" else f"; chance has {totals['chance']:.2f}"
    label = outcome_label(outcome)
    return f"{label} depends most on {main}, with a total index of {totals[main]:.2f}{rest}."


def sensitivity_table(summary: Summary) -> TextTable:
    def with_margin(index: Summary) -> str:
        return f"{index['value']:z.2f} ± {index['high'] - index['value']:.2f}"

    rows = [
        [
            f"{outcome_label(outcome)}: {factor}",
            with_margin(indices["first_order"]),
            with_margin(indices["total"]),
        ]
        for outcome, factors in summary["indices"].items()
        for factor, indices in factors.items()
    ]
    return TextTable(["", "First order", "Total"], rows)


def _amount_text(value: float) -> str:
    return f"{value:z,.0f}" if abs(value) >= 100 or value == round(value) else f"{value:z.1f}"


def _averted_interval(estimate: Summary) -> str:
    known = estimate["low"] is not None
    return f"{_amount_text(estimate['low'])} to {_amount_text(estimate['high'])}" if known else "–"


def comparison_sentence(summary: Summary) -> str:
    found = summary["averted"]["infections"]
    baseline = summary["a"]["infections"]
    if found["value"] == 0 and not found["high"]:
        return "B has exactly as many infections as A."
    if found["low"] is None or found["low"] <= 0 <= found["high"]:
        return "These runs can't tell whether B averts any of A's infections."
    share = f" ({abs(found['value']) / baseline:.1%})" if baseline else ""
    verb = "averts" if found["value"] > 0 else "adds"
    return f"Against A, B {verb} {_amount_text(abs(found['value']))} infections{share}."


def _is_harm(outcome: str) -> bool:
    return outcome in _HARMS or variant_of(outcome) is not None


def comparison_table(summary: Summary) -> TextTable:
    rows = [
        [
            _HARMS.get(name) or outcome_label(name),
            _amount_text(summary["a"][name]),
            _amount_text(summary["b"][name]),
            _amount_text(averted["value"]),
            _averted_interval(averted),
        ]
        for name, averted in summary["averted"].items()
        if _is_harm(name)
    ]
    return TextTable(["", "A", "B", "Averted", "95% interval"], rows)


def recorded_comparison_table(summary: Summary) -> TextTable:
    """What was recorded need be no harm, so its difference is not called averted."""
    rows = []
    for name, found in summary["averted"].items():
        if not _is_harm(name):
            values = [summary["a"][name], summary["b"][name], found["value"]]
            interval = f"{_recorded_text(found['low'])} to {_recorded_text(found['high'])}"
            cells = [*map(_recorded_text, values), "–" if found["low"] is None else interval]
            rows.append([outcome_label(name), *cells])
    return TextTable(["Recorded", "A", "B", "A minus B", "95% interval"], rows)


def side_name(summary: Summary, side: str) -> str:
    return with_code(summary[side]["name"], summary["own_code"][side])


def on_sides(summary: Summary) -> list[str]:
    """A line if either side of a comparison ran the user's code."""
    if not any(summary["own_code"].values()):
        return []
    return [f"A is {side_name(summary, 'a')}. B is {side_name(summary, 'b')}."]


def calibration_sentence(summary: Summary) -> str:
    keys = summary["parameters"].values()
    identified = f"{sum(key['identified'] for key in keys)} of {counted(len(keys), 'key')}"
    held = summary["band_coverage"]
    period = summary.get("period", "day")  # A stored summary may lack it.
    return f"The data identify {identified}, and the band holds {held:.0%} of the {period}s."


def calibration_table(summary: Summary) -> TextTable:
    """The keys, and below them the outcomes of any recorded curves."""

    def row(name: str, estimate: Summary) -> list[str]:
        if estimate["value"] is None:  # no kept run recorded it
            return [name, "–", "–"]
        value, low, high = (_four_digits(estimate[part]) for part in ("value", "low", "high"))
        return [name, value, f"{low} to {high}"]

    titles = ["", "Median", "95% interval"]
    keys = summary["parameters"]
    if summary["twin"] is None:
        recorded = {outcome_label(name): each for name, each in summary["outcomes"].items()}
        estimates = keys | recorded
        return TextTable(titles, [row(name, estimate) for name, estimate in estimates.items()])
    rows = [[*row(key, fit), _four_digits(fit["twin"])] for key, fit in keys.items()]
    return TextTable([*titles, f"Fit of {summary['twin']}"], rows)


def _four_digits(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"

"""The summaries of parameter studies as sentences and tables, for the terminal and the reports."""

from experiments.storage.output import Summary
from experiments.wording.numbers import LABELS, counted

Table = tuple[list[str], list[list[str]]]
_WORDS = ("agrees", "inconclusive", "differs", "not_applicable")
_HARMS = {
    "infections": "Infections",
    "deaths": "Deaths",
    "peak_infectious": "Peak infectious",
    "peak_ward": "Peak ward beds",
    "peak_icu": "Peak ICU beds",
}
_MOST_FAILURES_LISTED = 5


def label(figure: str) -> str:
    name = figure.rstrip("0123456789").rstrip("_")
    return LABELS.get(name, "Share of runs that take off")


def sweep_sentence(summary: Summary) -> str:
    predicting = {twin: words for twin, words in summary["verdicts"].items() if twin != "gompertz"}
    agreeing = {twin: words.get("agrees", 0) for twin, words in predicting.items()}
    best, points = max(agreeing, key=agreeing.__getitem__), counted(summary["points"], "point")
    if agreeing[best] == 0:
        undecided = any("inconclusive" in words for words in predicting.values())
        hint = " More runs, or --until-decided, would settle the undecided ones." * undecided
        return f"No equation is shown to agree at any of the {points}.{hint}"
    return f"The {best} twin holds most widely: it agrees at {agreeing[best]:,} of {points}."


def sweep_table(summary: Summary) -> Table:
    rows = [
        [twin, *(f"{words.get(word, 0):,}" for word in _WORDS)]
        for twin, words in summary["verdicts"].items()
    ]
    return ["Points where it", "agrees", "is undecided", "differs", "does not apply"], rows


def failures(summary: Summary) -> list[str]:
    failed, lines = summary["failed"], []
    for point in failed[:_MOST_FAILURES_LISTED]:
        place = ", ".join(f"{key} = {point[key]}" for key in summary["keys"])
        lines.append(f"Point {point['point']} ({place}) failed: {point['error']}")
    if more := max(0, len(failed) - _MOST_FAILURES_LISTED):
        lines.append(f"{more:,} more failed; points.csv has the causes.")
    return lines


def sensitivity_sentence(summary: Summary) -> str:
    if not summary["indices"]:
        return "No outcome varies over these ranges."
    outcome, factors = next(iter(summary["indices"].items()))
    totals = {name: found["total"]["value"] for name, found in factors.items()}
    main = max(totals, key=totals.__getitem__)
    rest = "" if main == "chance" else f"; chance has {totals['chance']:.2f}"
    return (
        f"{LABELS[outcome]} depends most on {main}, with a total index of {totals[main]:.2f}{rest}."
    )


def sensitivity_table(summary: Summary) -> Table:
    rows = [
        [
            f"{LABELS[outcome]}: {factor}",
            *(f"{e['value']:z.2f} ± {e['high'] - e['value']:.2f}" for e in found.values()),
        ]
        for outcome, factors in summary["indices"].items()
        for factor, found in factors.items()
    ]
    return ["", "First order", "Total"], rows


def _amount(value: float) -> str:
    return f"{value:z,.0f}" if abs(value) >= 100 or value == round(value) else f"{value:z.1f}"


def _interval(estimate: Summary) -> str:
    known = estimate["low"] is not None
    return f"{_amount(estimate['low'])} to {_amount(estimate['high'])}" if known else "–"


def comparison_sentence(summary: Summary) -> str:
    found, baseline = summary["averted"]["infections"], summary["a"]["infections"]
    if found["value"] == 0 and not found["high"]:
        return "B has exactly as many infections as A."
    if found["low"] is None or found["low"] <= 0 <= found["high"]:
        return "These runs can't tell whether B averts any of A's infections."
    share = f" ({abs(found['value']) / baseline:.1%})" if baseline else ""
    verb = "averts" if found["value"] > 0 else "adds"
    return f"Against A, B {verb} {_amount(abs(found['value']))} infections{share}."


def comparison_table(summary: Summary) -> Table:
    rows = [
        [
            _HARMS[name],
            *map(_amount, (summary["a"][name], summary["b"][name], e["value"])),
            _interval(e),
        ]
        for name, e in summary["averted"].items()
    ]
    return ["", "A", "B", "Averted", "95% interval"], rows


def calibration_sentence(summary: Summary) -> str:
    keys = summary["parameters"].values()
    identified = f"{sum(key['identified'] for key in keys)} of {counted(len(keys), 'key')}"
    held = summary["band_coverage"]
    return f"The data identify {identified}, and the band holds {held:.0%} of the days."


def calibration_table(summary: Summary) -> Table:
    rows = [
        [key, f"{e['value']:.4g}", f"{e['low']:.4g} to {e['high']:.4g}", f"{e['twin']:.4g}"]
        for key, e in summary["parameters"].items()
    ]
    return ["", "Median", "95% interval", "Twin's fit"], rows

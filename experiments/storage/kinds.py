"""The names that each kind of result can take in its folder.

They are known before the work starts, so that a clash with a user's file is refused at once. A
save that writes a name not listed here fails.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

SUMMARY = "summary.json"
MANIFEST = "study.json"
REPORT = "report.html"
# Where a sweep keeps the scenarios, with their files, of the input files that it varies.
VARIED_INPUTS = "varied-inputs"

_INPUT_KEYS = ("contacts", "people", "ages", "age_matrix", "travel")
_OUTCOMES = ("attack_rate", "peak_infectious", "peak_day", "deaths")
# Numbered, as not any name can be a file's.
_OF_VARIANTS = "variant_[0-9]*"
_TWINS = (
    *("mass_action", "stratified", "pairwise", "edge_based"),
    *("multitype", "effective_degree", "cliques", "message_passing", "gompertz"),
)


@dataclass(frozen=True)
class ResultKind:
    """Names are exact, except for those that come from the input files and their points."""

    tables: tuple[str, ...] = ()  # as CSV
    parquet_tables: tuple[str, ...] = ()
    figures: tuple[str, ...] = ()
    scenarios: tuple[str, ...] = ()
    others: tuple[str, ...] = ()
    # Whether the parts stay beside the finished result, so that repeating the work is free.
    keeps_parts: bool = False
    # Whether users' own code can add names.
    open_ended: bool = False

    @property
    def patterns(self) -> list[str]:
        return [
            SUMMARY,
            *self.others,
            *(f"{name}.csv" for name in self.tables),
            *(f"{name}.parquet" for name in self.parquet_tables),
            *(f"figures/{name}.{form}" for name in self.figures for form in ("png", "svg")),
            *(f"{name}.toml" for name in self.scenarios),
            *(f"{name}-inputs/{key}*" for name in self.scenarios for key in _INPUT_KEYS),
        ]

    def allows(self, name: str) -> bool:
        return self.open_ended or any(fnmatchcase(name, pattern) for pattern in self.patterns)


def _parameter_study(
    tables: tuple[str, ...], figures: tuple[str, ...], *, scenarios: tuple[str, ...] = ()
) -> ResultKind:
    return ResultKind(
        tables=tables,
        parquet_tables=tables,
        figures=figures,
        scenarios=("scenario", *scenarios),
        others=(REPORT, MANIFEST),
        keeps_parts=True,
    )


RUN = ResultKind(
    tables=(
        *("outcomes", "curves", "causes", "cause_parts", "groups"),
        *("reproduction", "generation_times", "offspring", "reported", "late_reports", "risks"),
    ),
    parquet_tables=("runs",),
    figures=(
        *("infectious", "causes", "total_infections", "new_infections", "outbreak_sizes"),
        *("by_age", "by_region", "by_mask", "by_vaccination", "by_layer", "by_variant"),
        *("variants", "ages_in_time", "doses", "tests", "confined"),
        *("beds_ward", "beds_icu", "triggers", "confinement", "reported"),
        *("true_r", "generation_times", "offspring", "risks", "recorded"),
    ),
    scenarios=("scenario",),
    others=(REPORT, MANIFEST),
)
SOLUTION = ResultKind(
    tables=("curves", "risks"),
    figures=("infectious", "total_infections", "variants"),
    scenarios=("scenario",),
)
SENSITIVITY = _parameter_study(
    ("indices", "points"), (*_OUTCOMES, _OF_VARIANTS), scenarios=(f"{VARIED_INPUTS}/point-[0-9]*",)
)
COMPARISON = _parameter_study(
    ("averted", "pairs"), ("infectious", "ward", "icu", "averted"), scenarios=("scenario_b",)
)


def with_own_figures(kind: ResultKind) -> ResultKind:
    """For what the user's code recorded. They are numbered, as not any name can be a file's."""
    return replace(kind, figures=(*kind.figures, "recorded_[0-9]*"))


COMPARISON_WITH_RECORDS = with_own_figures(
    _parameter_study(
        (*COMPARISON.tables, "recorded"), COMPARISON.figures, scenarios=("scenario_b",)
    )
)


def sweep(key_count: int, *, has_own_code: bool = False) -> ResultKind:
    if key_count == 1:
        figures = ["validity"]
    elif key_count == 2:
        figures = [f"validity_{twin}" for twin in _TWINS]
    else:
        figures = [f"attack_rate_{n}" for n in range(2, key_count + 1)]
    if has_own_code and key_count == 2:
        figures.append("validity_own_[0-9]*")
    kind = _parameter_study(
        ("points", "outcomes", "verdicts"),
        (*figures, "major_share", *_OUTCOMES, _OF_VARIANTS),
        scenarios=(f"{VARIED_INPUTS}/point-[0-9]*",),
    )
    return with_own_figures(kind) if has_own_code else kind


def calibration(key_count: int, *, own_code: bool = False) -> ResultKind:
    tables = ["parameters", "band", "samples"]
    figures = ["fit", *(f"key_{n}" for n in range(1, key_count + 1))]
    if own_code:
        tables += ["curves", "outcomes"]
        figures += ["curve_[0-9]*"]
    return _parameter_study(tuple(tables), tuple(figures), scenarios=("calibrated",))


SERIES = ResultKind(tables=("series", "periods"), figures=("series",))
GOMPERTZ_FIT = ResultKind(tables=("fit", "settling"), figures=("fit", "settling"))
SIR_FIT = ResultKind(tables=("fit",), figures=("fit",))
SIRD_FIT = ResultKind(tables=("fit", "forecast", "rolling"), figures=("fit", "rolling"))
FORECAST = ResultKind(
    tables=(
        *("periods", "quantiles", "period_backtest", "period_scores"),
        *("forecast", "backtest", "scores"),
    ),
    figures=("periods", "period_backtest", "forecast", "backtest"),
)
NOWCAST = ResultKind(tables=("nowcast", "quantiles", "delays"), figures=("nowcast", "delays"))
RT = ResultKind(
    tables=("rt", "indicators", "rates", "projection"), figures=("rt", "indicators", "rates")
)


def run_split_by(groupings: Iterable[str]) -> ResultKind:
    """A run also has a figure for each grouping that its measures bring."""
    return replace(RUN, figures=(*RUN.figures, *(f"by_{name}" for name in groupings)))


STUDY_SCRIPT = "study.py"
_STUDY_TABLES = {
    "lockdown": ("classic_models",),
    "effective_population": ("isolation", "population_found", "rolling_errors"),
    "reporting_delays": ("estimator_errors", "estimator_lags"),
    "masks_and_vaccines": ("coverage_needed",),
    "gompertz": ("shapes",),
}
_STUDY_FIGURES = {
    "lockdown": ("agents", "classic_models", "no_measures", "reported", "rise"),
    "effective_population": ("argentina", "closed_forms", "isolation", "population_found"),
    "reporting_delays": ("definition", "estimates", "formulas", "projections", "rates", "true_r"),
    "masks_and_vaccines": ("campaigns", "coverage_needed", "masks", "without_masks"),
    "gompertz": (
        *("backtests", "beds", "catalonia", "china", "indicators"),
        *("settling_cases", "settling_deaths", "shapes"),
    ),
}


def worked_study(name: str) -> ResultKind:
    """The names that a user's own script adds are checked only when it is saved."""
    name = name.replace("-", "_")
    return ResultKind(
        tables=("published", *_STUDY_TABLES.get(name, ())),
        figures=_STUDY_FIGURES.get(name, ()),
        others=(REPORT, STUDY_SCRIPT),
        open_ended=True,
    )

"""What an epidemic asks of hospitals, and what a health agency would see of it."""

from typing import NotRequired, TypedDict

import numpy as np
import pandas as pd

from abm import Ensemble
from aggregate import Estimate, simulate_reports
from aggregate.facade.series import ReportingOfEvents, reports_with_both_dates
from experiments.analysis.intervals import mean_estimate, share_estimate
from scenario import Reporting, Scenario
from scenario.sections.branches import share_line

BEDS = {"ward": "Ward", "icu": "Intensive care"}
# Sets the draws of reporting apart from other streams that start from the same seed and run.
_REPORTING_STREAM = 3


class BedLoad(TypedDict):
    capacity: float | None
    peak: Estimate
    # Only where there is a capacity.
    days_over: NotRequired[Estimate]
    share_of_runs_over: NotRequired[Estimate]


def beds_in_use(ensemble: Ensemble) -> dict[str, np.ndarray]:
    """By run and day, for each kind of bed that the disease fills. Runs are not shifted."""
    graph = ensemble.scenario.disease.graph
    counts = ensemble.counts[ensemble.compared]
    filled = {stage.bed for stage in graph.stages}
    return {bed: counts.people_in(graph.members(bed)) for bed in BEDS if bed in filled}


def bed_summary(ensemble: Ensemble) -> dict[str, BedLoad]:
    """Each run's own peak counts here, since a hospital has to meet that and not a mean curve."""
    loads = {}
    for bed, in_use in beds_in_use(ensemble).items():
        capacity = getattr(ensemble.scenario.capacity, bed, None)
        load = BedLoad(capacity=capacity, peak=mean_estimate(in_use.max(axis=1)))
        if capacity:
            days_over = (in_use > capacity).sum(axis=1)
            runs_over = int((days_over > 0).sum())
            load["days_over"] = mean_estimate(days_over)
            load["share_of_runs_over"] = share_estimate(runs_over, len(in_use))
        loads[bed] = load
    return loads


def first_compared_run(ensemble: Ensemble) -> int:
    """The first run that took off, or the first of all if none did."""
    return int(ensemble.compared.argmax())


def true_events(ensemble: Ensemble, run: int) -> pd.DataFrame:
    """Onsets of symptoms, recoveries and deaths in one run, by date or day."""
    scenario = ensemble.scenario
    dead = ensemble.counts[run].people_in(scenario.disease.graph.dead)
    events = {
        "cases": ensemble.tallies["cases"][run],
        "recoveries": ensemble.tallies["recoveries"][run],
        "deaths": np.diff(dead, prepend=0),
    }
    if scenario.start:
        return pd.DataFrame(events, pd.date_range(scenario.start, periods=len(dead), name="date"))
    return pd.DataFrame(events, pd.RangeIndex(len(dead), name="day"))


def through_reporting(
    events: pd.DataFrame, scenario: Scenario, *, seed: np.random.Generator | None = None
) -> pd.DataFrame:
    """Events from day 0 on as the scenario's agency reports them; expected values if no seed."""
    reporting = scenario.reporting or Reporting()
    kinds = {kind: getattr(reporting, kind) for kind in events}
    return simulate_reports(
        events,
        reported_share={kind: share_line(reports.share) for kind, reports in kinds.items()},
        delay_days={kind: reports.delay_days for kind, reports in kinds.items()},
        delay_sd_days={kind: reports.delay_sd_days for kind, reports in kinds.items()},
        weekend_dip=reporting.weekend_dip,
        seed=seed,
    )


def reported(ensemble: Ensemble, run: int) -> pd.DataFrame:
    """One run's daily counts as the agency reports them."""
    rng = _reporting_draws(ensemble, run)
    reports = through_reporting(true_events(ensemble, run), ensemble.scenario, seed=rng)
    return reports.add_prefix("new_reported_")


def late_reports(ensemble: Ensemble, run: int) -> pd.DataFrame:
    """The same reported cases, by the day of their onset and that of their report."""
    reporting = ensemble.scenario.reporting or Reporting()
    cases = true_events(ensemble, run)["cases"]
    of_cases = ReportingOfEvents(
        reported_share=share_line(reporting.cases.share),
        delay_days=reporting.cases.delay_days,
        delay_sd_days=reporting.cases.delay_sd_days,
        weekend_dip=reporting.weekend_dip,
    )
    reports = reports_with_both_dates(cases, of_cases, rng=_reporting_draws(ensemble, run))
    days = cases.index
    return pd.DataFrame(
        {
            days.name: days[reports["event_day"]],
            f"report_{days.name}": days[reports["report_day"]],
            "new_cases": reports["count"].to_numpy(),
        }
    )


def _reporting_draws(ensemble: Ensemble, run: int) -> np.random.Generator:
    return np.random.default_rng([ensemble.scenario.ensemble.seed, run, _REPORTING_STREAM])

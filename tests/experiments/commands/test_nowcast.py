import numpy as np
import pandas as pd
import pytest

from aggregate import nowcast, read_late_reports
from experiments import validate
from experiments.analysis.health_system import true_events
from scenario import Scenario

RUNS = 12


@pytest.fixture(scope="module")
def agents():
    scenario = Scenario(
        days=120,
        start="2024-01-01",
        population={"size": 20_000, "initial_infected": 40},
        disease={"r0": 1.8},
        reporting={"cases": {"delay_days": 4, "delay_sd_days": 3}, "weekend_dip": 0.6},
    )
    return validate(scenario, runs=RUNS, jobs=1, causes=False, solve=[])


def test_late_reports_are_the_reported_cases(agents):
    by_report = agents.late_reports().groupby("report_date")["new_cases"].sum()
    reported = agents.reported()["new_reported_cases"]
    assert by_report.to_dict() == reported[reported > 0].to_dict()


def test_nowcasts_find_the_agents_own_cases(agents):
    rows = []
    for run in range(RUNS):
        late = read_late_reports(agents.late_reports(run))
        truth = true_events(agents.ensemble, run)["cases"].rolling(7).sum()
        for day in truth.index[[30 + run, 55 + run]]:  # on the rise, and past the peak
            rows.append({**nowcast(late, as_of=day).table.loc[day], "truth": truth[day]})
    found = pd.DataFrame(rows)
    errors = np.log(found["value"] / found["truth"])
    assert (found["reported"] < 0.75 * found["truth"]).all()
    assert abs(errors.mean()) < 3 * errors.sem()
    # With a true 95%, fewer than 20 of 24 come once in 170 times.
    assert found["truth"].between(found["low"], found["high"]).sum() >= 20


def test_the_command_and_those_that_start_from_it(agents, epitwin, tmp_path):
    agents.late_reports().to_csv(tmp_path / "late.csv", index=False)
    options = ["late.csv", "--as-of", "2024-02-10", "--json"]
    summary = epitwin("nowcast", *options, "--out", "out").json
    last = summary["nowcast"][-1]
    assert list(last) == ["date", "reported", "value", "low", "high"]
    assert last["date"] == "2024-02-10" and last["reported"] < last["low"] < last["high"]
    quantiles = pd.read_csv(tmp_path / "out" / "quantiles.csv")
    median = quantiles.query("horizon == 0 and output_type_id == 0.5")
    assert median["value"].item() == last["value"]

    for command in ("rt", "forecast"):
        assert "uncertainty of the nowcast" in str(epitwin(command, *options).json["notes"])
    assert "Give --as-of 2024-02-10" in epitwin("nowcast", "late.csv", "--to", "2024-02-10").err

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import abm
import experiments
from abm.networks.build import build_network
from aggregate import repair
from aggregate.facade.series import PeriodValues, as_reported
from experiments.analysis.calibration.first_fit import fit_quick_twin, with_costly_twin
from experiments.analysis.calibration.observations import Observations
from experiments.analysis.calibration.problem import Problem
from experiments.analysis.health_system import reported
from experiments.api.calibrate import describe_calibration
from experiments.storage.work import first_difference, reason_to_recompute
from scenario import InputError, Scenario

TRUTH = Scenario(
    days=60,
    population={"size": 5000, "initial_infected": 20},
    disease={"model": "SEIRD", "r0": 2.5, "fatality": 0.1},
    reporting={"cases": {"share": 0.5, "delay_days": 3, "delay_sd_days": 1}, "weekend_dip": 0.3},
)
VARY = {"disease.r0": (1, 5), "reporting.cases.share": (0.1, 1)}


@pytest.fixture(scope="module")
def reports():
    return reported(abm.run_ensemble(TRUTH, runs=1, seed=99), 0)


def test_known_values_are_recovered_and_an_idle_key_is_flagged(reports):
    vary = VARY | {"disease.fatality": (0, 0.5)}
    result = experiments.calibrate(TRUTH, reports["new_reported_cases"], vary, runs=400, jobs=1)
    found = result.parameters
    assert (found["low"] < [2.5, 0.5, 0.1]).all()
    assert (found["high"] > [2.5, 0.5, 0.1]).all()
    assert found["identified"].tolist() == [True, True, False]
    assert "disease.fatality is not identified" in result.summary["notes"][0]
    assert result.scenario.disease.r0 == found["value"][0]


def test_an_interrupted_calibration_resumes_with_the_same_result(reports, tmp_path):
    def study(**options):
        deaths, vary = reports["new_reported_deaths"], {"disease.r0": (1, 5)}
        return experiments.calibrate(TRUTH, deaths, vary, runs=200, **options)

    done = []

    def interrupt(runs):
        done.append(runs)
        if sum(done) >= 70:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        study(jobs=1, folder=tmp_path, progress=interrupt)
    assert len(experiments.load(tmp_path).parts) == 70
    pd.testing.assert_frame_equal(study(jobs=2, folder=tmp_path).samples, study(jobs=1).samples)


def test_a_costly_twin_takes_the_bias_out_of_the_first_fit():
    """The data are the mean of many runs, for which multitype is exact and edge_based is not."""
    scenario = Scenario(
        days=50,
        population={"size": 10_000, "initial_infected": 200},
        contacts={"kind": "regular", "mean_degree": 5},
        disease={"r0": 1.8, "dispersion": 0.3},
    )
    mean = abm.run_ensemble(scenario, runs=50).daily.groupby("day")["infectious"].mean().round()
    problem = Problem.of(
        scenario, as_reported(mean, "level"), {"disease.r0": (1.1, 2.2)}, "infectious"
    )
    network = build_network(scenario)
    quick = fit_quick_twin(problem, network)
    finished = with_costly_twin(quick, problem, network)
    assert (quick.twin, finished.twin) == ("edge_based", "multitype")
    assert problem.point(finished.units)["disease.r0"] == pytest.approx(1.8, rel=0.01)
    assert problem.point(quick.units)["disease.r0"] != pytest.approx(1.8, rel=0.05)


def test_runs_that_began_from_a_coarser_twin_are_not_reused(reports):
    def reason(scenario):
        cases = as_reported(reports["new_reported_cases"], None)
        work = describe_calibration(Problem.of(scenario, cases, VARY, None), runs=200)
        released = work | {"design": work["design"] | {"finer_twins": None}}
        assert first_difference(released, work) is None
        return reason_to_recompute(released, work, finished=False)

    assert reason(TRUTH) is None
    assert "coarser twin" in reason(TRUTH.with_changes({"contacts.kind": "community"}))


def poisson_fit():
    """The most likely β and infectious days of a plain SIR, by SciPy alone."""
    in_bed = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]

    def misfit(values):
        def sir(y, _):
            new = values[0] * y[0] * y[1] / 763
            return -new, new - y[1] / values[1]

        return -stats.poisson.logpmf(
            in_bed, integrate.odeint(sir, [762, 1], range(15))[1:, 1]
        ).sum()

    return optimize.minimize(misfit, [1.5, 2], method="Nelder-Mead").x


def test_the_boarding_school(epitwin):
    vary = ["--vary", "disease.transmission_rate=0.5:4", "--vary", "disease.infectious_days=1:5"]
    summary = epitwin(
        "calibrate", "boarding_school", "boarding_school", *vary, "--out", "out", "--json"
    ).json
    for found, most_likely in zip(summary["parameters"].values(), poisson_fit(), strict=True):
        assert found["low"] < most_likely < found["high"] < 1.5 * most_likely
    fitted = Scenario.from_toml("out/calibrated.toml").disease
    assert fitted.infectious_days == summary["parameters"]["disease.infectious_days"]["value"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"vary": {"disease.r0": [1, 2]}}, "KEY=LOW:HIGH"),
        ({"vary": {"disease.rate": (1, 2)}}, "not a known key"),
        ({"quantity": None}, "--quantity: cases or deaths"),
        ({"quantity": "ward"}, "can't be 'ward'"),
        ({"data": pd.Series(np.ones(9), pd.date_range("2020-01-01", periods=9))}, "a start"),
        ({"data": pd.Series(np.ones(9), range(100, 109))}, "0 days within"),
        ({"runs": 5}, "from 200"),
    ],
)
def test_bad_calibrations_are_refused(changes, message):
    options = {"data": pd.Series(np.ones(20)), "vary": VARY, "quantity": "cases", "kind": "daily"}
    with pytest.raises(InputError, match=message):
        experiments.calibrate(TRUTH, **options | changes)


def test_weekly_counts_are_compared_with_weekly_sums(reports):
    weeks = reports["new_reported_cases"].rolling(7).sum().loc[7::7].drop(28)
    result = experiments.calibrate(TRUTH, weeks, VARY, kind="daily", runs=200, jobs=1)
    assert result.band["day"].tolist() == weeks.index.tolist()
    assert result.band["observed"].tolist() == weeks.tolist()
    assert (result.parameters["low"] < [2.5, 0.5]).all()
    assert (result.parameters["high"] > [2.5, 0.5]).all()
    assert result.summary["period"] == "week"


@pytest.mark.parametrize(
    ("kind", "quantity", "expected"),
    [
        # 1 February and 1 March are days 17 and 46. January begins before day 0.
        ("daily", "cases", [sum(range(17, 46)), sum(range(46, 77)), sum(range(77, 107))]),
        ("level", "infectious", [16, 45, 76, 106]),
    ],
)
def test_a_curve_is_reduced_to_the_months_within_the_scenario(kind, quantity, expected):
    months = pd.Series([5, 9, 7, 4, 2], pd.date_range("2024-01-31", periods=5, freq="ME"))
    scenario = TRUTH.with_changes({"start": "2024-01-15", "days": 120})
    data = Observations.of(PeriodValues.of(repair(months, kind)), quantity, scenario)
    assert data.reduce(np.arange(121)).tolist() == expected

"""Fitting scenario keys to reported data, from end to end."""

import math
from collections.abc import Callable, Mapping
from os import PathLike

import pandas as pd

from abm.facade.runs import ModelFactory, OwnCode, Rules, prepare_scenario
from abm.facade.worlds import Network, build_network
from aggregate import Reported
from aggregate.facade.series import as_reported
from experiments.analysis.calibration.first_fit import beyond_the_twin, fit_twin
from experiments.analysis.calibration.guides import LearningGuide, TwinGuide, check_some_values_work
from experiments.analysis.calibration.problem import Problem
from experiments.analysis.calibration.refinement import ROUNDS, refine
from experiments.analysis.calibration.simulation import BATCH
from experiments.analysis.cluster import using_cluster
from experiments.analysis.own_parameters import unnamed_parameter_notes
from experiments.analysis.sweeps.description import describe_reading, describe_vary
from experiments.analysis.sweeps.design import scenario_at
from experiments.api.results.calibration import Calibration
from experiments.storage import kinds
from experiments.storage.inputs import InputFiles
from experiments.storage.store import open_store
from experiments.storage.work import Work, describe
from experiments.wording.numbers import listed
from scenario import InputError, Scenario
from scenario.basics import limits

_FEWEST_RUNS = 200
_USUAL_RUNS = 800
# By default, the runs of a large population stop at so many people in all.
_PEOPLE_SIMULATED = 1_800_000_000


def calibrate(
    scenario: Scenario,
    data: pd.Series | Reported,
    vary: Mapping[str, tuple[float, float]],
    *,
    quantity: str | None = None,
    kind: str | None = None,
    runs: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    rules: Rules = None,
    model: ModelFactory | None = None,
    person: type | None = None,
    cluster: str | None = None,
    folder: str | PathLike[str] | None = None,
    overwrite: bool = False,
    progress: Callable[[int], None] | None = None,
) -> Calibration:
    """Fit scenario keys to reported data, seen through the scenario's reporting model.

    Parameters
    ----------
    data, kind
        Counts by date or by day of the scenario; "daily", "cumulative" or "level". A weekly or
        monthly count is compared with the runs' sum over its period.
    vary
        By dotted key, the range `(low, high)` in which every value is at first equally likely.
    quantity
        What is counted: "cases" or "deaths", or as a level "infectious", "ward" or "icu".
    runs
        How many runs of the agents to make: 800, or fewer among millions of people.
    rules, model, person
        Your own code, as for `abm.run_ensemble`. `vary` can then name its numbers, as in
        `parameters.alarm`. No twin knows your code, so the agents alone are fitted.
    seed, jobs, cluster, folder, overwrite, progress
        As for `validate`.

    Examples
    --------
    >>> from aggregate import read_reported
    >>> school = Scenario(start="1978-01-21", population={"size": 763}, disease={"r0": 2})
    >>> vary = {"disease.r0": (1, 8), "disease.infectious_days": (1, 5)}
    >>> result = calibrate(school, read_reported("boarding_school"), vary, runs=200, jobs=1)
    >>> result.parameters["identified"].tolist()
    [True, True]
    """
    code = OwnCode.of(rules=rules, model=model, person=person)
    scenario = prepare_scenario(scenario, seed=seed, engine=code.engine())
    runs = planned_runs(scenario, runs)
    files = InputFiles(scenario)
    problem = Problem.of(scenario, as_reported(data, kind), vary, quantity, code)
    network = _shared_network(problem)
    work = describe_calibration(problem, runs)
    result_kind = kinds.calibration(len(problem.spans), own_code=bool(code))
    with open_store(folder, result_kind, work, inputs=files, overwrite=overwrite) as store:
        if code:
            check_some_values_work(problem, network)
        lacked = [] if code else beyond_the_twin(problem, network)
        first = None if code or lacked else fit_twin(problem, network)
        guide = TwinGuide(problem, first) if first else LearningGuide(problem)
        with using_cluster(cluster):
            posterior = refine(
                problem, guide, network, store, runs=runs, jobs=jobs, progress=progress
            )
        medians = problem.point(posterior.quantiles(posterior.units).median)
        fitted = scenario_at(scenario, medians)
        network_notes = (network or build_network(fitted)).notes
        result = Calibration(
            scenario=fitted,
            _problem=problem,
            _first=first,
            _posterior=posterior,
            _notes=(
                *_on_agents_alone(lacked),
                *unnamed_parameter_notes(fitted, code),
                *posterior.warnings,
                *network_notes,
                *store.notes,
            ),
            _files=files,
        )
        store.finish(result._write_files)
    return result


def _on_agents_alone(lacked: list[str]) -> list[str]:
    if not lacked:
        return []
    return [
        f"The twin ignores {listed(lacked)}, so the agents alone were fitted, from the whole "
        "ranges."
    ]


def _shared_network(problem: Problem) -> Network | None:
    """None if the keys change it. Only the user's classes can read people's labels."""
    if not problem.keeps_network:
        return None
    network = build_network(problem.scenario)
    return network if problem.code.model else network.without_labels()


def planned_runs(scenario: Scenario, runs: int | None) -> int:
    """Rounded up to whole batches in every round."""
    if runs is None:
        affordable = _PEOPLE_SIMULATED // (scenario.population.size or 1)
        runs = min(max(affordable, _FEWEST_RUNS), _USUAL_RUNS)
    if not _FEWEST_RUNS <= runs <= limits.RUNS:
        raise InputError(
            f"A calibration takes from {_FEWEST_RUNS} to {limits.RUNS:,} runs, not {runs}."
        )
    step = ROUNDS * BATCH
    return step * math.ceil(runs / step)


def describe_calibration(problem: Problem, runs: int) -> Work:
    scenario = problem.scenario
    # The stored runs have the values that the first fit proposed, so they are of no use to another.
    has_finer_twins = scenario.contacts.kind != "well_mixed" or scenario.testing is not None
    method: dict[str, object] = {}
    if problem.code:
        method = {"rules": problem.code.rules, "model": problem.code.model}
    elif has_finer_twins:
        method = {"finer_twins": True}
    if problem.data.period != "day":  # Daily work is described as it is stored.
        method["period"] = problem.data.period
    return describe(
        "calibrate",
        problem.scenario,
        data=pd.Series(problem.data.values, index=problem.data.last_days),
        vary=describe_vary(problem.spans),
        quantity=problem.data.quantity,
        runs=runs,
        **method,
        **describe_reading(problem.scenario, problem.spans, sampled=True),
    )

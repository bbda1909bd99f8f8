"""What a costly twin adds to a calibration's first fit, and what it costs.

Run it with: python -m benchmarks.first_fit
"""

import time

import numpy as np

import abm
from abm.networks.build import build_network
from aggregate.facade.series import as_reported
from experiments.analysis.calibration.first_fit import fit_quick_twin, with_costly_twin
from experiments.analysis.calibration.problem import Problem
from experiments.analysis.health_system import reported
from scenario import Scenario

TRIALS = 4
TOWN = Scenario(
    days=120,
    population={"size": 10_000, "initial_infected": 50},
    disease={"r0": 2},
    reporting={"cases": {"share": 0.5, "delay_days": 3}},
)
CHANGES = {
    "A community": {"contacts.kind": "community"},
    "Superspreading on a random network": {"contacts.kind": "random", "disease.dispersion": 0.3},
}
VARY = {"disease.r0": (1.2, 4.0), "reporting.cases.share": (0.2, 0.9)}
TRUTH = np.array([2, 0.5])


def measure(scenario: Scenario) -> None:
    network = build_network(scenario)
    runs = abm.run_ensemble(scenario, runs=TRIALS)
    rows: dict[str, list[list[float]]] = {}
    for run in range(TRIALS):
        cases = as_reported(reported(runs, run)["new_reported_cases"], None)
        problem = Problem.of(scenario, cases, VARY, None)
        started = time.perf_counter()
        quick = fit_quick_twin(problem, network)
        between = time.perf_counter()
        finished = with_costly_twin(quick, problem, network)
        ended = time.perf_counter()
        for fit, seconds in ((quick, between - started), (finished, ended - started)):
            errors = np.abs(np.array(list(problem.point(fit.units).values())) / TRUTH - 1)
            rows.setdefault(fit.twin, []).append([*errors, seconds])
    for twin, trials in rows.items():
        r0, share, seconds = np.mean(trials, axis=0)
        print(f"  {twin}: R0 off by {r0:.1%}, the share by {share:.1%}, in {seconds:.0f} s")


if __name__ == "__main__":
    for title, changes in CHANGES.items():
        print(title)
        measure(TOWN.with_changes(changes))

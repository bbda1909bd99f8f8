"""How often a calibration's 95% intervals hold the values that made the data.

Run it with: python -m benchmarks.calibration
"""

import joblib
import numpy as np

import abm
import experiments
from experiments.analysis.health_system import reported
from scenario import Scenario

TRIALS = 40
SCENARIO = Scenario(
    days=50,
    population={"size": 3000, "initial_infected": 20},
    disease={"r0": 2},
    reporting={"cases": {"delay_days": 3}},
)
VARY = {"disease.r0": (1.5, 4.0), "reporting.cases.share": (0.2, 0.9)}


def trial(number: int) -> np.ndarray:
    rng = np.random.default_rng(number)
    truth = {key: rng.uniform(*span) for key, span in VARY.items()}
    run = abm.run_ensemble(SCENARIO.with_changes(truth), runs=1, seed=1000 + number)
    cases = reported(run, 0)["new_reported_cases"]
    found = experiments.calibrate(SCENARIO, cases, VARY, seed=number, jobs=1).parameters
    return found["low"].lt(list(truth.values())) & found["high"].gt(list(truth.values()))


if __name__ == "__main__":
    hits = np.sum(joblib.Parallel(-1)(map(joblib.delayed(trial), range(TRIALS))), axis=0)
    for key, count in zip(VARY, hits, strict=True):
        print(f"{key}: covered in {count} of {TRIALS} trials")

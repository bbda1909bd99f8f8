"""How often the verdict is wrong, over many seeds.

Well mixed, `mass_action` is exact but for the finite population. The same twin with β 15% too
high or too low is wrong. Run it with: python -m benchmarks.verdicts
"""

from collections import Counter
from dataclasses import replace

import joblib

import abm
from aggregate.twins.mass_action import mass_action
from experiments.analysis.verdicts.bootstrap import Bootstrap
from experiments.analysis.verdicts.judge import judge
from scenario import Scenario

SEEDS = 100
FACTORS = (1.0, 1.15, 0.85)
# Model, R0, people, initial cases, runs.
CASES = [
    ("SIR", 2.5, 10_000, 50, 50),
    ("SIR", 2.5, 10_000, 1, 50),
    ("SIRD", 1.5, 10_000, 50, 20),
    ("SEIRD", 5.0, 2_000, 10, 5),
]


def verdicts(scenario: Scenario, runs: int, seed: int) -> list[str]:
    ensemble = abm.run_ensemble(scenario, runs=runs, seed=seed, jobs=1)
    agents, setting = Bootstrap.of(ensemble), ensemble.world.setting
    twins = (mass_action(scenario, replace(setting, r0=setting.r0 * factor)) for factor in FACTORS)
    return [judge(twin, ensemble, agents, tolerance=0.05).word for twin in twins]


def main() -> None:
    print(f"Agrees / inconclusive / differs, of {SEEDS} seeds\n")
    print("| Scenario | Exact twin | β 15% high | β 15% low |\n|---|---|---|---|")
    for model, r0, size, initial, runs in CASES:
        population = {"size": size, "initial_infected": initial}
        scenario = Scenario(days=300, population=population, disease={"model": model, "r0": r0})
        words = joblib.Parallel(-1)(
            joblib.delayed(verdicts)(scenario, runs, seed) for seed in range(SEEDS)
        )
        counts = [Counter(column) for column in zip(*words, strict=True)]
        cells = [f"{c['agrees']} / {c['inconclusive']} / {c['differs']}" for c in counts]
        name = f"{model}, R0 {r0:g}, {size:,} people, {initial} initial, {runs} runs"
        print(f"| {' | '.join([name, *cells])} |")


if __name__ == "__main__":
    main()

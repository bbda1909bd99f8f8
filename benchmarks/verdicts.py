"""How often the verdict is wrong, over random scenarios for which a twin is exact.

That twin is `stratified` when well mixed, and `edge_based` on a random network. The same twin with
β 15% too high or too low is wrong. It rewrites its table in docs/verdicts.md.

python -m benchmarks.verdicts [SCENARIOS] [SEED]
"""

import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

import joblib
import numpy as np

import abm
from aggregate.twins.catalogue import PREDICTIONS
from benchmarks.pages import rewrite_table
from experiments.analysis.verdicts.bootstrap import Bootstrap
from experiments.analysis.verdicts.judge import Verdict, judge
from experiments.analysis.verdicts.treatment import random_start_of, treat
from scenario import Scenario

SCENARIOS = 300
TOLERANCE = 0.05
WRONG_FACTORS = (1.15, 0.85)
NOTABLE_CHANGE = 0.1


@dataclass(frozen=True)
class Trial:
    scenario: Scenario
    ends_early: bool
    word: str
    at_fault: tuple[str, ...]
    # Those of the wrong twins that move a judged outcome notably.
    wrong_words: list[str]


def draw_scenario(rng: np.random.Generator) -> tuple[Scenario, bool]:
    """A scenario, and whether its last day falls before the epidemic is over."""
    r0 = rng.uniform(0.5, 0.9) if rng.random() < 0.15 else _log_uniform(rng, 1.2, 6)
    disease: dict[str, object] = {"model": "SIR", "r0": r0}
    generation = infectious = rng.uniform(3, 8)
    shape = int(rng.choice([1, 1, 2, 4]))
    disease["infectious_days"] = {"mean": infectious, "shape": shape}
    if rng.random() < 0.4:
        latent = rng.uniform(1, 5)
        disease |= {"model": "SEIR", "latent_days": {"mean": latent, "shape": shape}}
        generation += latent

    size = round(_log_uniform(rng, 20_000, 40_000))
    population: dict[str, float] = {"size": size}
    if rng.random() < 0.15:
        population |= {"initial_infected": 0, "imported_per_day": _log_uniform(rng, 0.1, 3)}
    else:
        population["initial_infected"] = int(_log_uniform(rng, 1, 201))
    contacts: dict[str, object] = {"kind": "well_mixed"}
    if rng.random() < 0.35:
        disease["dispersion"] = _log_uniform(rng, 0.2, 2)
    elif rng.random() < 0.3:
        contacts = {"kind": "random", "mean_degree": 15}

    # Roughly when the epidemic would peak, so that lockdowns and early ends fall where they matter.
    seeds = max(population["initial_infected"], 1)
    to_the_peak = generation * np.log(size / 10 / seeds) / (r0 - 1 if r0 > 1 else 0.5)
    distancing = []
    if rng.random() < 0.35:
        steps = [[max(1, round(to_the_peak * rng.uniform(0.3, 1.3))), rng.uniform(0.15, 0.6)]]
        distancing.append({"contacts": {"steps": steps}})
    ends_early = rng.random() < 0.25
    days = to_the_peak * rng.uniform(0.4, 1.4) if ends_early else 3 * to_the_peak + 100
    scenario = Scenario(
        days=int(np.clip(days, 5, 700)),
        population=population,
        contacts=contacts,
        disease=disease,
        distancing=distancing,
        ensemble={"runs": int(rng.choice([200, 1000])), "seed": int(rng.integers(2**31))},
    )
    return scenario, bool(ends_early)


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def run_trial(seed: int, number: int) -> Trial:
    scenario, ends_early = draw_scenario(np.random.default_rng([seed, number]))
    ensemble = abm.run_ensemble(scenario, jobs=1)
    agents = Bootstrap.of(ensemble)
    exact = _verdict(ensemble, agents, 1.0)
    wrong = [_verdict(ensemble, agents, factor) for factor in WRONG_FACTORS]
    wrong_words = [verdict.word for verdict in wrong if _moves_an_outcome(verdict, exact)]
    return Trial(scenario, ends_early, exact.word, exact.at_fault, wrong_words)


def _verdict(ensemble: abm.Ensemble, agents: Bootstrap, factor: float) -> Verdict:
    world = ensemble.world
    rate = factor * world.transmission_rate
    setting = replace(world.setting, r0=factor * world.r0, transmission_rate=rate)
    name = "stratified" if world.network.well_mixed else "edge_based"
    twin = PREDICTIONS[name](world.scenario, setting)
    chance = random_start_of(twin)
    compared = treat(twin, ensemble, chance).twin
    take_off = chance.take_off if chance else None
    return judge(compared, ensemble, agents, tolerance=TOLERANCE, take_off=take_off)


def _moves_an_outcome(wrong: Verdict, exact: Verdict) -> bool:
    return any(
        abs(wrong.outcomes[name] - value) >= NOTABLE_CHANGE * value
        for name, value in exact.outcomes.items()
        if name in exact.by_outcome and value > 0
    )


CLASSES: dict[str, Callable[[Trial], object]] = {
    "All": lambda t: True,
    "R0 0.5 to 0.9": lambda t: t.scenario.disease.r0 < 1,
    "R0 1.2 to 1.5": lambda t: 1 < t.scenario.disease.r0 <= 1.5,
    "R0 1.5 to 6": lambda t: t.scenario.disease.r0 > 1.5,
    "R0 1.5 to 6, with 1,000 runs": lambda t: (
        t.scenario.disease.r0 > 1.5 and t.scenario.ensemble.runs == 1000
    ),
    "1 to 9 initial cases": lambda t: 1 <= t.scenario.population.initial_infected < 10,
    "10 to 200 initial cases": lambda t: t.scenario.population.initial_infected >= 10,
    "Only imports": lambda t: t.scenario.population.initial_infected == 0,
    "A lockdown": lambda t: t.scenario.distancing,
    "No lockdown": lambda t: not t.scenario.distancing,
    "Dispersion": lambda t: t.scenario.disease.dispersion,
    "No dispersion": lambda t: not t.scenario.disease.dispersion,
    "An early end": lambda t: t.ends_early,
    "No early end": lambda t: not t.ends_early,
    "A random network": lambda t: t.scenario.contacts.kind == "random",
}


def rows(trials: list[Trial]) -> list[list[str]]:
    table = [["Scenarios", "Number", "Agrees", "Inconclusive", "Differs", "Wrong twins that agree"]]
    for title, belongs in CLASSES.items():
        members = list(filter(belongs, trials))
        words = Counter(trial.word for trial in members)
        shares = [
            words[word] / max(len(members), 1) for word in ("agrees", "inconclusive", "differs")
        ]
        wrong = [word for trial in members for word in trial.wrong_words]
        agreeing = f"{wrong.count('agrees')} of {len(wrong)}"
        table.append([title, str(len(members)), *(f"{share:.1%}" for share in shares), agreeing])
    return table


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else SCENARIOS
    seed = int(sys.argv[2]) if len(sys.argv) > 2 else 1
    trials = joblib.Parallel(-1)(joblib.delayed(run_trial)(seed, n) for n in range(count))
    for number, trial in enumerate(trials):
        if trial.word == "differs":
            print(f"Scenario {number} differs on {', '.join(trial.at_fault)}.")
    rewrite_table("verdicts.md", "verdicts", rows(trials))


if __name__ == "__main__":
    main()

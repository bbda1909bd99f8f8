"""Seconds a run for epitwin and its peers, on one thread and on the same network.

Needs the `bench` extra. Run it with: python -m benchmarks.engines
"""

import statistics
import time
from collections.abc import Callable

import numpy as np

from abm.ensembles.runner import Plan
from abm.world import World
from scenario import Scenario

WORKLOAD_A = Scenario(
    days=180,
    population={"size": 100_000, "initial_infected": 100},
    contacts={"kind": "random", "mean_degree": 10},
    disease={"model": "SIR", "transmission_rate": 0.05, "infectious_days": 7},
)
ROUNDS = 5

# Makes some runs for a round's number, and returns the attack rate of each.
Runner = Callable[[int], list[float]]


def compiled(world: World) -> Runner:
    plan, size = Plan(world), world.network.size
    plan.run([0])
    return lambda n: [run.counts[-1, -1] / size for run in plan.run(range(20 * n, 20 * n + 20))]


def epiworld(world: World) -> Runner:
    from epiworldpy.epimodels import ModelSIR

    scenario, network = world.scenario, world.network
    # It moves in days, so it gets the daily chance that passes the disease along an edge as often.
    rate, recovery = world.transmission_rate, 1 / scenario.disease.infectious_days
    passing = rate / (rate + recovery)
    daily = passing * recovery / (1 - passing * (1 - recovery))
    model = ModelSIR("A", scenario.population.initial_infected / network.size, daily, recovery)
    once = network.owners < network.neighbours
    pairs = network.owners[once].tolist(), network.neighbours[once].tolist()
    model.agents_from_edgelist(*pairs, network.size, False)
    model.verbose_off()

    def run(number: int) -> list[float]:
        model.run(scenario.days, number + 1)
        return [1 - model.get_db().get_today_total()["counts"][0] / network.size]

    return run


def eon(world: World) -> Runner:
    import EoN

    scenario, graph = world.scenario, world.network.to_networkx()

    def run(number: int) -> list[float]:
        susceptible = EoN.fast_SIR(
            graph,
            world.transmission_rate,
            1 / scenario.disease.infectious_days,
            rho=scenario.population.initial_infected / len(graph),
            tmax=scenario.days,
            rng=np.random.default_rng(number),
        )[1]
        return [1 - susceptible[-1] / len(graph)]

    return run


def main() -> None:
    world = World.build(WORKLOAD_A)
    runners = {"epitwin": compiled(world), "epiworldpy": epiworld(world), "EoN": eon(world)}
    seconds = {name: [] for name in runners}
    attack_rates = {name: [] for name in runners}
    # Taking turns lets a busy spell of the machine slow all of them alike.
    for number in range(ROUNDS):
        for name, runner in runners.items():
            started = time.process_time()
            rates = runner(number)
            seconds[name].append((time.process_time() - started) / len(rates))
            attack_rates[name] += rates
    own = statistics.median(seconds["epitwin"])
    print("| Engine | Seconds a run | Against epitwin | Attack rate |\n|---|---|---|---|")
    for name in runners:
        median, attack_rate = statistics.median(seconds[name]), statistics.mean(attack_rates[name])
        print(f"| {name} | {median:.3g} | {median / own:.1f}× | {attack_rate:.3f} |")


if __name__ == "__main__":
    main()

"""Building a community of a million people, and one run on it.

Run it with: python -m benchmarks.community
"""

import time

from abm.ensembles.runner import Plan
from abm.world import World
from scenario import Scenario

SCENARIO = Scenario(
    population={"size": 1_000_000, "initial_infected": 1000},
    contacts={"kind": "community"},
    disease={"model": "SEIR", "r0": 2.5},
)

if __name__ == "__main__":
    started = time.perf_counter()
    world = World.build(SCENARIO)
    print(f"Built, with R0 converted, in {time.perf_counter() - started:.1f} s")
    (run,) = Plan(world).run([0])
    attack_rate = run.counts.final.ever_infected / world.size
    print(f"One run in {run.seconds:.2f} s, attack rate {attack_rate:.2f}")

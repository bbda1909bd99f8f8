"""The epidemics that speed is measured on."""

from scenario import Scenario


def full_epidemic(people: int) -> Scenario:
    return Scenario(
        days=180,
        population={"size": people, "initial_infected": people // 1000},
        contacts={"kind": "random", "mean_degree": 10},
        disease={"model": "SIR", "transmission_rate": 0.05, "infectious_days": 7},
    )


WORKLOADS = {
    "A": full_epidemic(100_000),
    "B": full_epidemic(1_000_000),
    "C": Scenario(
        days=100,
        population={"size": 1_000_000, "initial_infected": 100},
        contacts={"kind": "small_world", "mean_degree": 10, "rewiring": 0.05},
        disease={"model": "SIR", "transmission_rate": 0.025, "infectious_days": 7},
    ),
    "D": full_epidemic(7_727_000),
}

"""The twins alone, without running any agents."""

from abm.facade.runs import prepare
from aggregate.facade.twins import Twin, predict
from experiments.api.results.solution import Solution
from experiments.storage.inputs import InputFiles
from scenario import InputError, Scenario


def solve(scenario: Scenario) -> Solution:
    """Solve the equations that a scenario implies.

    Examples
    --------
    >>> crowd = Scenario(population={"size": 50_000, "initial_infected": 100}, disease={"r0": 2.5})
    >>> solve(crowd).outcomes.loc["mass_action", ["attack_rate", "peak_day"]].round(4).tolist()
    [0.8929, 31.0]
    """
    files = InputFiles(scenario)
    world, _ = prepare(scenario)
    solved = predict(scenario, world.setting)
    if not any(isinstance(twin, Twin) for twin in solved.values()):
        raise InputError(f"No twin applies: {solved['mass_action']}. Simplify the scenario.")
    return Solution(world, solved, files)

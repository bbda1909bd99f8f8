"""The textbook twin: everyone meets everyone, stays are exponential, masks are one factor.

It has the scenario's R0 and mean stays. In continuous time it is an ODE. For a stepped run it is
the difference equation, with S(1 − exp(−βIΔ/N)) new cases a step.
"""

import math

import numpy as np
import pandas as pd

from aggregate.solver import Derivative, solve_ode
from aggregate.twins.twin import Twin
from scenario import Scenario
from scenario.setting import Setting
from scenario.stage_graph import FIRST_INFECTED, SUSCEPTIBLE


def mass_action(scenario: Scenario, setting: Setting) -> Twin:
    graph, size = scenario.disease.graph, setting.size
    stages = len(graph)
    beta = mass_action_rate(scenario, setting)
    moves = graph.exit_rates[:, None] * (graph.branching() - np.eye(stages))
    infection = np.zeros(stages)
    infection[[SUSCEPTIBLE, FIRST_INFECTED]] = -1, 1

    # A vaccine that works fully takes people out at random. Following the stages of those whom
    # it has not reached, beside those of everyone, needs no derivative of the coverage.
    def change(day: float, state: np.ndarray, step: float = 0.0) -> np.ndarray:
        everyone, unprotected, never_infected = state[:stages], state[stages:-3], state[-3]
        force = beta * _contact_factor(scenario, day) * (graph.infectiousness @ everyone)
        if step:
            force = -math.expm1(-force * step) / step
        exposed = _unprotected_share(scenario, day)
        flows = []
        for shares, reach in ((everyone, exposed), (unprotected, 1.0)):
            cases = force * reach * unprotected[SUSCEPTIBLE]
            staying = shares - step * cases * (infection < 0)
            flows.append(staying @ moves + cases * infection)
        first = force * never_infected
        tallies = [-first, force * exposed * unprotected[SUSCEPTIBLE], exposed * first]
        return np.concatenate([*flows, tallies])

    seeded = scenario.population.initial_infected / size
    start = seeded * infection + (infection < 0)
    initial = np.concatenate([start, start, [1 - seeded, seeded, seeded]])
    days = np.arange(scenario.days + 1)
    if step := scenario.ensemble.step:
        states = _iterate(lambda day, state: change(day, state, step), initial, days, step)
    else:
        breaks = [day for line in scenario.timelines for day in line.breaks]
        states = solve_ode(change, initial, days, breaks=breaks)
    counts = size * np.column_stack([states[:, :stages], states[:, -2:]]).clip(min=0)
    columns = [*graph.names, "total_infections", "ever_infected"]
    title = f"The textbook {scenario.disease.model or 'model'}"
    return Twin("mass_action", title, pd.DataFrame(counts, columns=columns), _ignored(scenario))


def mass_action_rate(scenario: Scenario, setting: Setting) -> float:
    """The β that gives the same R0 or, where infection never ends, the same contact rate."""
    days = scenario.disease.graph.infectious_days()
    return (
        setting.transmission_rate * setting.mean_strength if math.isinf(days) else setting.r0 / days
    )


def _contact_factor(scenario: Scenario, day: float) -> float:
    outward = 1 - sum(m.share(day) * (1 - m.outward_passage) for m in scenario.masks)
    inward = 1 - sum(m.share(day) * (1 - m.inward_passage) for m in scenario.masks)
    leaky = (1 - v.share(day) * v.efficacy for v in scenario.vaccination if v.action == "leaky")
    distancing = (measure.factor(day) for measure in scenario.distancing)
    return outward * inward * math.prod(leaky) * math.prod(distancing)


def _unprotected_share(scenario: Scenario, day: float) -> float:
    campaigns = (v for v in scenario.vaccination if v.action == "all_or_nothing")
    return math.prod(1 - campaign.share(day) * campaign.efficacy for campaign in campaigns)


def _iterate(change: Derivative, state: np.ndarray, days: np.ndarray, step: float) -> np.ndarray:
    """The state after the last whole step of each day."""
    states, done = [], 0
    for day in days:
        while (done + 1) * step <= day + 1e-9:
            state = state + step * np.asarray(change(round(done * step, 9), state))
            done += 1
        states.append(state)
    return np.array(states)


def _ignored(scenario: Scenario) -> tuple[str, ...]:
    stays = [stay for stay in scenario.disease.graph.stays if stay]
    features = {
        "who meets whom": scenario.contacts.kind != "well_mixed",
        "the shapes of stays": any(stay.gamma_shape != 1 for stay in stays),
        "that the same people wear masks": any(m.wearers == "fixed" for m in scenario.masks),
        "who has a leaky vaccine": any(v.action == "leaky" for v in scenario.vaccination),
        "the order of vaccination": any(v.priority != "random" for v in scenario.vaccination),
        "the order of turns within a step": scenario.ensemble.scheduler == "random",
    }
    return tuple(feature for feature, present in features.items() if present)

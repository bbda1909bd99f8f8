"""Twins and runs that come from the user, as tables or as an ODE."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from abm import Ensemble
from abm.facade.worlds import World
from aggregate.facade.twins import NAMES, Twin, solve_ode
from scenario import InputError
from scenario.counts import TOTALS, Counts
from scenario.errors import suggest
from scenario.sections.base import fold


def own_twin(name: str, given: Any, world: World) -> Twin:
    """From a table or Series by day, a function of the day, or an ODE (with its initial state)."""
    place, days = f"twins[{name!r}]", np.arange(world.scenario.days + 1)
    if isinstance(given, tuple) and len(given) == 2 and isinstance(given[1], Mapping):
        given = _solve(given[0], given[1], days, place)
    elif callable(given) and _required_arguments(given) > 1:
        names, seeds = (
            world.scenario.disease.graph.names,
            world.scenario.population.initial_infected,
        )
        initial = dict.fromkeys(names, 0) | {names[0]: world.size - seeds, names[1]: seeds}
        given = _solve(given, initial, days, place)
    elif callable(given):
        given = pd.Series([given(day) for day in days])
    if isinstance(given, list | np.ndarray) and np.ndim(given) == 1:
        given = pd.Series(given)
    if isinstance(given, pd.Series):
        named = fold(str(given.name)) in _quantities(world)
        given = given.to_frame(given.name if named else "total_infections")
    if not isinstance(given, pd.DataFrame):
        raise InputError(f"{place} must be a DataFrame, a Series, or a function f(t) or f(t, y).")
    wide = _wide(given, ["day"], world, place)
    counts = _complete(_on_every_day(wide, world, place, hold=False), world)
    if counts.drop(columns="susceptible").isna().all().all():
        raise InputError(f"{place} has nothing to judge. Give total_infections or infectious.")
    return Twin(name, f"Your twin {name!r}", counts)


def _required_arguments(function: Callable[..., Any]) -> int:
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return 1
    return sum(p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD for p in parameters)


def _solve(
    derivative: Any, initial: Mapping[str, float], days: np.ndarray, place: str
) -> pd.DataFrame:
    state = np.array(list(initial.values()), float)
    if np.shape(derivative(0.0, state)) != state.shape:
        raise InputError(f"{place} must return a rate for each of: {', '.join(initial)}.")
    return pd.DataFrame(solve_ode(derivative, state, days), columns=list(initial))


def foreign_ensemble(table: pd.DataFrame, world: World) -> Ensemble:
    """From another simulator's counts by `run` and `day`, wide or tidy."""
    wide, runs = _wide(table, ["run", "day"], world, "runs"), []
    for run, counts in wide.groupby("run", sort=False):
        daily = _on_every_day(counts.droplevel("run"), world, f"runs (run {run})", hold=True)
        runs.append(_complete(daily, world))
    if missing := [name for name in runs[0] if runs[0][name].isna().any()]:
        raise InputError(f"runs lacks {', '.join(missing)}. Add, or change the scenario's disease.")
    counts = Counts(np.array(runs))
    people = counts.stages.sum(axis=2)
    if not np.allclose(people, world.size, rtol=0.01):
        raise InputError(
            f"runs has stages that add up to {people.mean():,.6g}, not to the scenario's "
            f"{world.size:,} people. Give counts of people, and set population.size to match."
        )
    return Ensemble(world, counts, simulate_seconds=0.0, foreign=True)


def _quantities(world: World) -> list[str]:
    return [*world.scenario.disease.graph.names, *TOTALS, "new_infections"]


def _wide(table: pd.DataFrame, keys: list[str], world: World, place: str) -> pd.DataFrame:
    """Indexed by the keys, with a column for each known quantity."""
    if table.empty:
        raise InputError(f"{place} is an empty table.")
    table = table.reset_index() if any(table.index.names) else table
    table = table.rename(columns=fold).rename(columns={"time": "day", "t": "day", "date": "day"})
    if keys == ["day"] and "day" not in table:
        table = table.rename_axis("day").reset_index()
    if absent := [key for key in keys if key not in table]:
        raise InputError(
            f"{place} has no column {absent[0]!r}. {suggest(absent[0], table.columns)}"
        )
    tidy = {"quantity", "value"} <= set(table)
    if table.duplicated(keys + ["quantity"] * tidy).any():
        raise InputError(f"{place} has several rows for one {' and '.join(keys)}. Keep one.")
    wide = (
        table.pivot(index=keys, columns="quantity", values="value")
        if tidy
        else table.set_index(keys)
    )
    known = _quantities(world)
    initials = {name[0]: name for name in world.scenario.disease.graph.names[::-1]}
    wide = wide.rename(columns=fold).rename(columns=initials | {"infected": "infectious"})
    if not (found := [name for name in known if name in wide]):
        raise InputError(f"{place} has none of the columns {', '.join(known)}.")
    if wide.columns.has_duplicates:
        raise InputError(f"{place} gives {wide.columns[wide.columns.duplicated()][0]} twice.")
    wide = wide[found].apply(pd.to_numeric, errors="coerce").astype(float)
    for name in found:
        if not (np.isfinite(wide[name]) & (wide[name] > -1e-3)).all():
            raise InputError(f"{place}: {name} must be a number, 0 or more, in every row.")
    return wide


def _on_every_day(wide: pd.DataFrame, world: World, place: str, *, hold: bool) -> pd.DataFrame:
    """Runs hold their last state between rows and once they are over; a twin is joined by lines."""
    scenario, days = world.scenario, np.arange(world.scenario.days + 1)
    if not pd.api.types.is_numeric_dtype(wide.index):
        if scenario.start is None:
            raise InputError(f"{place} has dates for days. Give numbers, or the scenario a start.")
        wide.index = (pd.to_datetime(wide.index) - pd.Timestamp(scenario.start)).days
    wide = wide.sort_index()
    if "new_infections" in wide and "total_infections" not in wide:
        new = wide["new_infections"]
        initial = 0 if new.iloc[0] else scenario.population.initial_infected
        wide = wide.assign(total_infections=new.cumsum() + initial)
    ended = hold and "infectious" in wide and wide["infectious"].iloc[-1] == 0
    if wide.index[0] > 0 or (wide.index[-1] < scenario.days and not ended):
        raise InputError(
            f"{place} covers days {wide.index[0]:g} to {wide.index[-1]:g}, but the scenario runs "
            f"from 0 to {scenario.days}. Extend it, or change days."
        )
    if hold:
        return wide.iloc[wide.index.searchsorted(days, side="right") - 1].set_axis(days)
    return pd.DataFrame({name: np.interp(days, wide.index, wide[name]) for name in wide})


def _complete(daily: pd.DataFrame, world: World) -> pd.DataFrame:
    """In the layout of all counts, with what follows from the rest filled in, and else NaN."""
    graph = world.scenario.disease.graph
    counts = daily.reindex(columns=[*graph.names, *TOTALS])
    if len(absent := [name for name in graph.names if name not in daily]) == 1:
        counts[absent[0]] = world.size - counts[list(graph.names)].sum(axis=1)
    if not (graph.reinfects or graph.stays[0] or world.scenario.population.birth_rate):
        total = counts["total_infections"].fillna(counts["ever_infected"])
        counts["total_infections"] = total.fillna(world.size - counts["susceptible"])
        counts["ever_infected"] = counts["ever_infected"].fillna(counts["total_infections"])
    return counts


def own_twins(twins: Mapping[str, Any], world: World) -> dict[str, Twin]:
    if not isinstance(twins, Mapping):
        raise InputError('twins must give each twin a name, as in twins={"mine": curve}.')
    for name in twins:
        if name in (*NAMES, "all_runs", "major_runs"):
            raise InputError(f"twins[{name!r}] takes a built-in name. Choose another.")
    return {str(name): own_twin(str(name), given, world) for name, given in twins.items()}

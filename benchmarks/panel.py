"""Which twin describes each of a panel of realistic scenarios, how closely, and how quickly.

It rewrites its tables in docs/twins.md. Run it with: python -m benchmarks.panel

With a folder of scenario files, it prints the table for those and leaves the docs alone. Two
scenarios need `epitwin data get office_contacts conference_contacts`, and are skipped without.
"""

import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

import joblib

import experiments
from abm.world import World
from aggregate.twins.catalogue import PREDICTIONS, solve_twin
from benchmarks.pages import print_table, rewrite_table
from scenario import InputError, Scenario

PANEL = Path(__file__).parent / "scenarios"
RUNS = 1000
OUTCOMES = {"attack_rate": "Attack rate", "peak_infectious": "Peak", "peak_day": "Peak day"}
COMMUNITY_SIZES = (10_000, 100_000, 1_000_000, 4_000_000)


class Judged(NamedTuple):
    """A scenario's best twin."""

    path: Path
    name: str
    twin: dict[str, Any]  # its entry in the summary
    treatment_seconds: float


def judged(path: Path) -> Judged | None:
    try:
        scenario = Scenario.from_toml(path)
        summary = experiments.validate(scenario, runs=RUNS, jobs=1, causes=False).summary
    except InputError as error:
        print(f"{path.stem} is skipped: {error}", file=sys.stderr)
        return None
    if not summary["simplest_twin"]:  # the same runs again, with those that measure the causes
        summary = experiments.validate(scenario, runs=RUNS, jobs=1).summary
    name = summary["simplest_twin"] or summary["closest_twin"]
    timing = summary["timing"]["twins"][name]
    return Judged(path, name, summary["twins"][name], timing["treatment_seconds"])


def panel_row(best: Judged) -> list[str]:
    world = World.build(Scenario.from_toml(best.path))
    seconds = {name: _seconds(name, world) for name in PREDICTIONS}
    errors = best.twin["errors"]
    return [
        f"`{best.path.stem}`",
        f"`{best.name}`",
        *(_signed(errors[outcome]["value"]) if errors[outcome] else "" for outcome in OUTCOMES),
        f"{errors['curve']['value']:.1%}",
        f"{seconds[best.name]:.1f} + {best.treatment_seconds:.1f}",
        f"{max(seconds.values()):.1f}",
        _verdict(best.twin),
    ]


def _signed(error: float) -> str:
    return f"{error:+.1%}".replace("-", "−") if round(error, 3) else "0.0%"


def _verdict(twin: dict[str, Any]) -> str:
    word = twin["verdict"]
    if word == "agrees":
        return word
    outcomes = ", ".join(each for each, own in twin["by_outcome"].items() if own == word)
    cause = twin["cause"] or "within the tolerance, but the runs are too noisy"
    return f"**{word}** ({outcomes.replace('_', ' ')}): {cause}"


def _seconds(name: str, world: World) -> float:
    setting = world.setting
    started = time.perf_counter()
    solve_twin(name, world.scenario, setting)
    return time.perf_counter() - started


def panel_table(folder: Path) -> list[list[str]]:
    paths = sorted(folder.glob("*.toml"))
    if not paths:
        sys.exit(f"{folder} has no scenario files.")
    best_twins = joblib.Parallel(-1)(map(joblib.delayed(judged), paths))
    rows = [panel_row(best) for best in best_twins if best]  # timed with the machine at rest
    agreeing = sum(row[-1] == "agrees" for row in rows)
    header = ["Scenario", "Twin", *OUTCOMES.values(), "Curve", "Seconds", "Slowest", "Verdict"]
    total = [f"All {len(rows)}", *[""] * (len(header) - 2), f"a twin agrees in {agreeing}"]
    return [header, *rows, total]


def cliques_table() -> list[list[str]]:
    seconds = []
    for size in COMMUNITY_SIZES:
        population = {"size": size, "initial_infected": size // 1000}
        scenario = Scenario(
            population=population, contacts={"kind": "community"}, disease={"r0": 2.5}
        )
        seconds.append(f"{_seconds('cliques', World.build(scenario)):.1f}")
    return [["People", *(f"{size:,}" for size in COMMUNITY_SIZES)], ["Seconds", *seconds]]


def main() -> None:
    if len(sys.argv) > 1:
        print_table(panel_table(Path(sys.argv[1])))
        return
    rewrite_table("twins.md", "panel", panel_table(PANEL))
    rewrite_table("twins.md", "cliques", cliques_table())


if __name__ == "__main__":
    main()

"""Which twin describes each of a panel of realistic scenarios, how closely, and how quickly.

It rewrites its tables in docs/twins.md. Run it with: python -m benchmarks.panel

With a folder of scenario files, it prints the table for those and leaves the docs alone. Two
scenarios need `epitwin data get office_contacts conference_contacts`, and are skipped without.
"""

import sys
import time
from pathlib import Path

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


def panel_row(path: Path) -> list[str] | None:
    try:
        scenario = Scenario.from_toml(path)
        summary = experiments.validate(scenario, runs=RUNS, jobs=1, causes=False).summary
    except InputError as error:
        print(f"{path.stem} is skipped: {error}", file=sys.stderr)
        return None
    name = summary["simplest_twin"] or summary["closest_twin"]
    twin = summary["twins"][name]
    verdict = "agrees"
    if twin["verdict"] != "agrees":
        verdict = f"**{twin['verdict']}**: {_why_not(scenario, name)}"
    errors = [twin["errors"].get(outcome) for outcome in OUTCOMES]
    timing = summary["timing"]["twins"][name]
    return [
        f"`{path.stem}`",
        f"`{name}`",
        *(f"{error['value']:+.1%}".replace("-", "−") if error else "" for error in errors),
        f"{twin['errors']['curve']['value']:.1%}",
        f"{timing['solve_seconds']:.1f} + {timing['treatment_seconds']:.1f}",
        f"{_slowest_solution(scenario):.1f}",
        verdict,
    ]


def _why_not(scenario: Scenario, name: str) -> str:
    """The same runs again, with the extra ones that measure the causes."""
    twin = experiments.validate(scenario, runs=RUNS, jobs=1).summary["twins"][name]
    open_outcomes = [each for each, word in twin["by_outcome"].items() if word == twin["verdict"]]
    return f"{', '.join(open_outcomes).replace('_', ' ')}; {twin['cause']}"


def _slowest_solution(scenario: Scenario) -> float:
    """Of all twins, needed or not."""
    world = World.build(scenario)
    return max(_seconds(name, world) for name in PREDICTIONS)


def _seconds(name: str, world: World) -> float:
    setting = world.setting
    started = time.perf_counter()
    solve_twin(name, world.scenario, setting)
    return time.perf_counter() - started


def panel_table(folder: Path) -> list[list[str]]:
    paths = sorted(folder.glob("*.toml"))
    if not paths:
        sys.exit(f"{folder} has no scenario files.")
    rows = list(filter(None, joblib.Parallel(-1)(map(joblib.delayed(panel_row), paths))))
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

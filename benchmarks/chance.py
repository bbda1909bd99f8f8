"""How well twins predict take-off and the spread of the final size.

It rewrites its table in docs/verdicts.md. Run it with: python -m benchmarks.chance
"""

import joblib

import abm
from aggregate.twins.catalogue import PREDICTIONS
from benchmarks.pages import rewrite_table
from experiments.analysis.verdicts.chance import predicted_spread, size_spread
from experiments.analysis.verdicts.treatment import random_start_of, treat
from scenario import Scenario

RUNS, PEOPLE = 3000, 20_000
CONTACTS = {"well_mixed": "stratified", "random": "edge_based"}
# R0, the shape of the infectious stay, and the dispersion.
DISEASES = [(1.25, 1, None), (2.5, 1, None), (1.5, 4, None), (2.0, 1, 0.3), (1.3, 3, 0.5)]


def row(kind: str, r0: float, shape: int, dispersion: float | None) -> list[str]:
    scenario = Scenario(
        days=600,
        population={"size": PEOPLE, "initial_infected": 1},
        contacts={"kind": kind},
        disease={
            "r0": r0,
            "infectious_days": {"mean": 5, "shape": shape},
            "dispersion": dispersion,
        },
    )
    ensemble = abm.run_ensemble(scenario, runs=RUNS, jobs=1)
    twin = PREDICTIONS[CONTACTS[kind]](scenario, ensemble.world.setting)
    chance = random_start_of(twin)
    spread = predicted_spread(treat(twin, ensemble, chance), chance, ensemble)
    return [
        f"`{kind}`",
        f"{r0:g}",
        str(shape),
        f"{dispersion:g}" if dispersion else "",
        f"{ensemble.major.mean():.3f} / {chance.take_off:.3f}",
        f"{size_spread(ensemble).value:,.0f} / {spread:,.0f}" if spread else "",
    ]


def main() -> None:
    cases = [(kind, *disease) for kind in CONTACTS for disease in DISEASES]
    header = ["Contacts", "R0", "Shape", "Dispersion", "Take-off", "SD of the final size"]
    rows = joblib.Parallel(-1)(joblib.delayed(row)(*case) for case in cases)
    rewrite_table("verdicts.md", "chance", [header, *rows])


if __name__ == "__main__":
    main()

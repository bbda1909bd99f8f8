"""The infection table: who can be infected, and what follows."""

from dataclasses import dataclass

from scenario.sections.stage_graph import FIRST_INFECTED, SUSCEPTIBLE


@dataclass(frozen=True)
class Infection:
    """People in a `stage` are infected with a relative `susceptibility`, and enter `leads_to`.

    A stage without a row can't be infected. Stages are positions in the disease's graph.

    Attributes
    ----------
    name
        In plain words, as in "a twin ignores ...".
    key
        Where in the scenario it comes from. Lowering fills this in.
    """

    name: str
    stage: int
    susceptibility: float = 1.0
    leads_to: int = FIRST_INFECTED
    key: str = ""

    def __post_init__(self) -> None:
        if not 0 <= self.susceptibility <= 1:
            raise ValueError(f"{self.name}: susceptibility is relative, from 0 to 1.")


# Every disease has this row.
OF_THE_SUSCEPTIBLE = Infection("infection", stage=SUSCEPTIBLE, key="disease")

"""All that is found out about one ensemble, before it is put into tables, words or figures."""

from dataclasses import dataclass, field

import pandas as pd

from aggregate.estimate import Estimate
from aggregate.twins.effective import EffectiveFit
from aggregate.twins.twin import Twin
from experiments.verdicts.causes import Split
from experiments.verdicts.judge import Verdict


@dataclass(frozen=True, eq=False)
class Findings:
    tolerance: float
    estimates: dict[str, Estimate | None]
    twins: dict[str, Twin]
    verdicts: dict[str, Verdict]
    causes: dict[str, Split | None] = field(default_factory=dict)
    effective: EffectiveFit | None = None
    foresight: pd.DataFrame | None = None
    notes: tuple[str, ...] = ()

    @property
    def predictions(self) -> dict[str, Verdict]:
        """The verdicts on the twins that were solved and not fitted, simplest first."""
        return {name: self.verdicts[name] for name, twin in self.twins.items() if not twin.fitted}

    @property
    def simplest(self) -> str | None:
        return next((name for name, v in self.predictions.items() if v.word == "agrees"), None)

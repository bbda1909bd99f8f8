"""How well a twin knows each person's risk, in plain words."""

import math

from experiments.analysis.verdicts.risks import Risks


def risk_sentence(risks: Risks) -> str:
    correlation = ""
    if not math.isnan(risks.correlation):
        correlation = f" The correlation is {risks.correlation:z.2f}."
    return (
        f"The {risks.twin} twin gives each person's risk of infection. It is "
        f"{100 * risks.rms_error:.1f} percentage points from their share of {risks.runs:,} "
        f"compared runs (root mean square), where sampling noise alone would make it "
        f"{100 * risks.rms_noise:.1f}.{correlation}"
    )

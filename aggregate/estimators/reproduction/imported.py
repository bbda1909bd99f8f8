"""Imported cases, which infect others but were not infected here (Thompson et al., 2019)."""

import numpy as np
import pandas as pd

from aggregate.reported import Reported, repair
from aggregate.reported.observed import Observed, as_companion, span, summed_like
from aggregate.reported.period_values import PeriodValues
from scenario import InputError

# Repairs move counts between days, so some may have more imported cases than cases. If the excess
# is more than this share of the imported, the cases can't be including them.
_MOST_EXCESS = 0.1
_ROUNDING = 1e-6


def imported_among(
    cases: PeriodValues, reported: Reported, imported: Observed
) -> tuple[np.ndarray, list[str]]:
    """The imported cases in each period of the cases, with notes."""
    if cases.is_level:
        raise InputError(
            "Imported cases are a part of the new cases, but the series is a level. Choose a "
            "column of new cases with --column, or leave out --imported."
        )
    repaired = repair(as_companion(imported, reported.kind))
    notes = [f"Imported: {note}" for note in repaired.notes if note not in reported.notes]
    counts = summed_like(cases, repaired, title="Imported cases")
    unknown = np.flatnonzero(counts.isna())
    if len(unknown) == len(counts):
        raise InputError(
            f"The imported cases ({span(repaired.series.index)}) cover none of the "
            f"{cases.period}s of the cases ({span(cases.ends)}). Check --imported."
        )
    if len(unknown):
        notes.append(f"Imported: none are given for {cases.name(unknown)}; taken as zero.")
    counts = counts.fillna(0)

    excess = (counts - cases.values).clip(lower=0)
    too_many = np.flatnonzero(excess > _ROUNDING)
    if excess.sum() > _MOST_EXCESS * counts.sum():
        raise InputError(
            f"There are more imported cases than cases on {cases.name(too_many)}. The cases must "
            "include the imported ones: name the column of all cases with --column, or add the "
            "local and the imported up in a new one."
        )
    if len(too_many):
        notes.append(f"Imported: more than all cases on {cases.name(too_many)}; cut down to them.")
    kept: pd.Series = counts - excess
    notes.append(
        f"{kept.sum():,.0f} of the {cases.values.sum():,.0f} cases are taken as imported: they "
        "infect others, but do not count as infected here."
    )
    return kept.to_numpy(), notes

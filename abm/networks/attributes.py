"""What a user's graph or table says of each person."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from abm.networks.people import NEVER, OLDEST_AGE, UNSTATED, People
from scenario import InputError, Scenario, limits
from scenario.errors import suggest
from scenario.sections.base import fold

_YES, _NO = {"true", "yes", "y", "1", "1.0"}, {"false", "no", "n", "0", "0.0", "none"}


def stated_people(
    table: pd.DataFrame, labels: list[Hashable], scenario: Scenario, place: str
) -> tuple[People, list[str]]:
    """From a row for each label, in order, and any of the columns age, region, mask, vaccinated."""
    found: dict[str, Any] = {}
    notes, table = [], table.dropna(axis=1, how="all")

    def refuse(column: str, faulty: pd.Series, cure: str) -> None:
        if faulty.any():
            first = int(np.argmax(faulty.to_numpy()))
            given = table[column].iloc[first]
            has = f"no {column}" if pd.isna(given) else f"{column} {given!r}"
            raise InputError(f"{place}: the person {labels[first]!r} has {has}. {cure}")

    if "age" in table:
        ages = pd.to_numeric(table["age"], errors="coerce")
        refuse("age", ~ages.between(0, OLDEST_AGE), f"Give everyone one, from 0 to {OLDEST_AGE}.")
        found["ages"] = ages.to_numpy(float).astype(np.uint8)
    if "region" in table:
        refuse("region", table["region"].isna(), "Give everyone one.")
        written = table["region"].map(lambda name: str(name).strip().removesuffix(".0"))
        codes, _ = pd.factorize(written.map(fold), sort=True)
        if codes.max() >= limits.REGIONS:
            raise InputError(
                f"{place} has {codes.max() + 1:,} regions; the limit is {limits.REGIONS:,}."
            )
        found |= {
            "regions": codes.astype(np.int16),
            "region_names": tuple(written.groupby(codes).first()),
        }
    types = [masks.type for masks in scenario.masks]
    for column, key, section, choices in (
        ("mask", "masks", "masks", types),
        ("vaccinated", "vaccinated", "vaccination", []),
    ):
        if column in table and not getattr(scenario, section):
            notes.append(f"The people's attribute {column!r} has no effect without [[{section}]].")
        elif column in table:
            meanings = {name: choices.index(name) for name in choices}
            meanings |= dict.fromkeys(_YES, 0) | dict.fromkeys(_NO, NEVER)
            statuses = table[column].map(fold).map(meanings).mask(table[column].isna(), UNSTATED)
            refuse(column, statuses.isna(), suggest("", ["yes", "no", *choices]))
            found[key] = statuses.to_numpy(np.int8)
    return People(labels, **found), notes

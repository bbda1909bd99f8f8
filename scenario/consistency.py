"""Checks that span several sections of a scenario."""

from collections.abc import Mapping
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from scenario import limits
from scenario.sections.base import KeyFault

if TYPE_CHECKING:
    from scenario.scenario import Scenario

_ROUNDING = 1e-9


def check_consistency(scenario: "Scenario") -> None:
    for check in (_check_size, _check_steps, _check_masks, _check_vaccination, _check_storage):
        check(scenario)


def _check_size(scenario: "Scenario") -> None:
    size, contacts = scenario.population.size, scenario.contacts
    if size is None or contacts.brings_people:
        return
    if (initial := scenario.population.initial_infected) > size:
        raise KeyFault(
            "population.initial_infected",
            f"= {initial:,} is more than the {size:,} people. Lower it or raise population.size.",
        )
    key, highest = "contacts.mean_degree", contacts.mean_degree or 0
    mean = highest
    if degrees := contacts.degrees:
        shares = list(degrees.values()) if isinstance(degrees, Mapping) else None
        key, highest = "contacts.degrees", max(degrees)
        mean = float(np.average(np.array(list(degrees), dtype=float), weights=shares))
    if 1 < size <= np.ceil(float(highest)):
        raise KeyFault(
            key,
            f"asks for {highest:g} contacts, but each person has only {size - 1:,} others to meet. "
            "Lower it or raise population.size.",
        )
    if size * mean / 2 > limits.EDGES:
        raise KeyFault(
            key,
            f"gives {size * mean / 2:,.0f} pairs; the limit is {limits.EDGES:,}. "
            'Lower it, or use kind = "well_mixed".',
        )


def _check_steps(scenario: "Scenario") -> None:
    step, graph = scenario.ensemble.step, scenario.disease.graph
    for name, stay in zip(graph.names, graph.stays, strict=True):
        if stay and step > stay.mean:
            raise KeyFault(
                "ensemble.step_days",
                f"= {step:g} is longer than the mean stay in {name!r} ({stay.mean:g} days). "
                'Shorten the step, or use scheduler = "events".',
            )


def _check_masks(scenario: "Scenario") -> None:
    shares = [masks.share for masks in scenario.masks]
    if sum(share.highest for share in shares) <= 1:
        return
    days = {*range(scenario.days + 1), *(day for share in shares for day in share.turning_days)}
    for day in sorted(days):
        if (total := sum(share(day) for share in shares)) > 1 + _ROUNDING:
            raise KeyFault(
                "masks",
                f"have coverages that add up to {total:g} on day {day:g}. "
                "A person wears one mask at a time, so keep the sum at 1 or less.",
            )


def _check_vaccination(scenario: "Scenario") -> None:
    for position, campaign in enumerate(scenario.vaccination):
        for earlier, later in pairwise(campaign.share.turning_days):
            if campaign.share(later) < campaign.share(earlier) - _ROUNDING:
                raise KeyFault(
                    f"vaccination.{position}.coverage",
                    f"falls after day {earlier:g}, but a vaccine can't be taken back. "
                    "Give the share vaccinated so far.",
                )


def _check_storage(scenario: "Scenario") -> None:
    counts = scenario.ensemble.runs * (scenario.days + 1) * (len(scenario.disease.graph) + 2)
    if counts > limits.STORED_COUNTS:
        raise KeyFault(
            "ensemble.runs",
            f"× days × quantities is {counts:,}; the limit is {limits.STORED_COUNTS:,}. "
            "Ask for fewer runs or days.",
        )

"""Notes on keys that can't do all that they say, for these people and this disease."""

from collections.abc import Iterator

import numpy as np

from scenario import Scenario, Tracing
from scenario.rows import LineRows, Rows
from scenario.rows.groups import Queue

_NOTABLE_SHARE = 0.005


def remarks(
    scenario: Scenario, rows: Rows, stretches: dict[Queue, np.ndarray], *, size: int
) -> Iterator[str]:
    yield from _on_variants(scenario, size)
    yield from _on_later_doses(scenario, rows, stretches)
    contacts = scenario.contacts
    tracing = scenario.tracing
    usual_days = Tracing.model_fields["lookback_days"].default
    if (
        tracing
        and tracing.lookback_days != usual_days
        and not (contacts.turnover_days or contacts.timed)
    ):
        yield "tracing.lookback_days has no effect, as these contacts never change."
    if contacts.turnover_days and contacts.casual_contacts == 0:
        yield "contacts.turnover_days has no effect, as there are no casual contacts."
    limit = scenario.testing.daily_limit if scenario.testing else None
    if isinstance(limit, float) and 0 < limit < 1:
        yield f"testing.daily_limit = {limit:g} is a number of tests, not a share, so none is done."


def _on_variants(scenario: Scenario, size: int) -> Iterator[str]:
    for position, variant in enumerate(scenario.variants):
        if variant.introduced.day > scenario.days:
            yield f"The variant {variant.name} is introduced after the last day, so it never comes."
        if variant.introduced.cases > size:
            yield (
                f"variants.{position}.introduced.cases is more than the {size:,} people, "
                "so all who can catch it do."
            )
        if variant.vaccine_escape and not scenario.vaccination:
            yield f"variants.{position}.vaccine_escape has no [[vaccination]] to escape from."


def _on_later_doses(
    scenario: Scenario, rows: Rows, stretches: dict[Queue, np.ndarray]
) -> Iterator[str]:
    def share_offered(each: LineRows) -> float:
        line = each.line
        willing = stretches[line.queue]["uptake"].mean() if line.queue else 1.0
        return min(next(iter(each.effects)).share.highest, willing)

    by_line = {each.line: each for each in rows.lines}
    for earlier, later in rows.followers.items():
        campaign = scenario.vaccination[later.number]
        if campaign.after_days > scenario.days:
            yield (
                f"vaccination.{later.number}.after_days is beyond the last day, "
                "so nobody gets that dose."
            )
        if campaign.coverage is None or earlier.given_as in rows.statuses:
            continue
        most = share_offered(by_line[earlier])
        if share_offered(by_line[later]) > most + _NOTABLE_SHARE:
            yield (
                f"vaccination.{later.number}.coverage is a share of all people, but that dose goes "
                f"only to those who had {campaign.follows!r}, a campaign that reaches {most:.0%}."
            )

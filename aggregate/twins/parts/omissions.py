"""What a twin leaves out of a scenario. For measures, this follows from their rows."""

from collections.abc import Iterator

from aggregate.twins.parts.chains import Likeness
from aggregate.twins.parts.conditions import Conditions
from aggregate.twins.parts.usable import is_all_or_nothing
from scenario.rows import LineRows

# The causes look for these among a twin's omissions, to switch them off.
SUPERSPREADING = "superspreading"
WEIGHTS = "differences in the weight of edges"


def order_of(rows: LineRows) -> str:
    return f"the order of {rows.all_effects[0].name}"


def ignored(conditions: Conditions, *, on_network: bool = False) -> tuple[str, ...]:
    features = [
        *_of_contacts(conditions, on_network),
        *_of_stays(conditions),
        *_of_lines(conditions),
    ]
    if on_network and conditions.scenario.disease.dispersion:
        features.append(SUPERSPREADING)
    features += [row.name for row in conditions.usable.unused]
    features += _of_time(conditions)
    return tuple(dict.fromkeys(features))


def _of_contacts(conditions: Conditions, on_network: bool) -> Iterator[str]:
    setting = conditions.setting
    if not on_network and len(setting.degree_shares):
        yield "lasting contacts"
    if on_network and not setting.unweighted:
        yield WEIGHTS
    if on_network and setting.layer_names:
        yield "which layer an edge is in"
    if not conditions.detail.places and len(setting.places.shares) > 1:
        yield "ages and regions"


def _of_stays(conditions: Conditions) -> Iterator[str]:
    likeness = conditions.phases.likeness
    if Likeness.MEAN in likeness:
        yield "the shapes of stays"
    elif Likeness.VARIANCE in likeness:
        yield "all of the stays' shapes but their variance"
    elif Likeness.ROUGH in likeness:
        yield "the exact shapes of stays"


def _of_lines(conditions: Conditions) -> Iterator[str]:
    usable, detail = conditions.usable, conditions.detail
    for rows in usable.lines:
        has_lasting_groups = any(not group.per_contact for group in rows.effects)
        if has_lasting_groups and not (detail.groups or is_all_or_nothing(rows)):
            yield rows.line.membership
    has_age_bands = len(set(conditions.places.ages)) > 1
    for rows in usable.lines:
        order = rows.line.order
        follows_age = order == "oldest" and has_age_bands and rows in usable.vaccine_like
        if order != "random" and not follows_age:
            yield order_of(rows)
    if conditions.setting.stated_protection:
        yield "masks and vaccines stated person by person"


def _of_time(conditions: Conditions) -> Iterator[str]:
    settings = conditions.scenario.ensemble
    if settings.step and not conditions.detail.stepped:
        yield "the time step"
    if settings.scheduler == "random":
        yield "the order of turns within a step"

"""The layout of all that the kernel reads: flat tables of records, in named bundles."""

from typing import Any, NamedTuple

import numpy as np

from abm.networks.changing import Replay, Turnover
from scenario.basics import limits

# One row of a table. Numba reads its fields as attributes, which no Python type can express.
Record = Any


def record_type(**fields: str | tuple[str, int]) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


def table_of(layout: np.dtype, rows: list[dict[str, object]]) -> np.ndarray:
    """Each row names every field."""
    return np.array([tuple(row[name] for name in layout.names or ()) for row in rows], layout)


# In place of the position of anything that there isn't.
ABSENT = -1

# Layers are bits. Infection from outside the population has a bit of its own.
IMPORTED = 1 << 62
ANY_LAYER = IMPORTED - 1

STAGE = record_type(
    form="i8",  # with `mean` and `spread`, its stay
    mean="f8",
    spread="f8",
    contact_rate="f8",
    first_branch="i8",
    last_branch="i8",
    susceptibility="f8",
    infection_leads_to="i8",
    can_catch="?",  # can be infected, now or in a later stage
    inert="?",  # lasts for good, and nothing notices when someone enters it
    has_immunity="?",  # by the variants that those in it have had
    symptoms="?",
    dead="?",
)
# `share` is a timeline, or ABSENT for the rest. `harm` is the aspect that can spare people it.
BRANCH = record_type(stage="i8", share="i8", by_age="?", harm="i8", is_severe="?")
STRAIN = record_type(
    transmissibility="f8",
    severity="f8",
    vaccine_escape="f8",
    protection=("f8", limits.VARIANTS + 1),
)

# A timeline is known by the row of its first piece.
PIECE = record_type(
    start="f8", last="i8", ceiling="f8", terms="i8", powers=("f8", limits.CURVE_POINTS)
)
TRIGGER = record_type(
    above="f8", below="f8", on_new_infections="?", members=("u1", limits.STAGES + 1)
)

# Kinds of group. `index` is a row of the columns, of the marked stages, a status, a drawn group
# or a grouping.
EVERYONE, IN_COLUMN, IN_STAGES, HAS_STATUS, DRAWN, IN_GROUPING = range(6)
GROUP = record_type(kind="i8", index="i8", low="f8", high="f8")
EFFECT = record_type(
    aspect="i8",
    factor="i8",  # a timeline
    who="i8",  # a group
    layers="i8",
    trigger="i8",
    confines="?",
    responders="f8",
    escapable="?",
)
# Its groups are those from `first_group` up to, but without, `end_of_groups`.
LINE = record_type(
    first_group="i8",
    end_of_groups="i8",
    aspects="i8",  # all that its effects scale
    has_per_contact_groups="?",
    grouping="i8",
    queue="i8",  # a row of the stretches
    stated="i8",  # a row of the stated values
    status="i8",  # which makes a person a member of its first group
    follows="i8",  # lines
    followed_by="i8",
    after_days="f8",
    number="i8",
    number_of_series="i8",
    place_purpose="i8",
    take_purpose="i8",
    waning_purpose="i8",
)
DRAWN_GROUP = record_type(
    line="i8",
    first_effect="i8",
    end_of_effects="i8",
    share="i8",  # timelines
    active_share="i8",
    reserved="f8",
    delay="f8",
    layers="i8",
    trigger="i8",
    per_contact="?",
    can_be_stated="?",
    stated_as="i8",
    form="i8",  # with `mean` and `spread`, the stay after which it wanes
    mean="f8",
    spread="f8",
)

# Events that are no status. A status stands for itself, by its number.
ONSET, TIMER = -1, -2
RESPONSE = record_type(
    event="i8",
    first_day="f8",  # of a timer
    every_days="f8",
    chance="i8",  # a timeline
    purpose="i8",
    delay="f8",
    to_neighbours="?",
    layers="i8",
    only="i8",  # groups
    unless="i8",
    lookback_days="f8",
    tested="i8",  # timelines
    daily_limit="i8",
    status="i8",
    days="f8",
    renewals_count="?",
)


class Graph(NamedTuple):
    """The arrays of a `Network`."""

    size: int
    starts: np.ndarray
    neighbours: np.ndarray
    running_weights: np.ndarray
    layers: np.ndarray
    groups: np.ndarray
    group_starts: np.ndarray
    running_mixing: np.ndarray
    running_layers: np.ndarray
    turnover: Turnover
    replay: Replay


class NaturalHistory(NamedTuple):
    stages: np.ndarray
    branches: np.ndarray
    strains: np.ndarray  # empty without variants
    # By person; empty if all are alike.
    ages: np.ndarray
    susceptibility: np.ndarray
    infectiousness: np.ndarray
    mean_susceptibility: float
    recovered: int  # the stage of those who start immune
    birth_rate: float
    dispersion: float  # 0 for none


class Measures(NamedTuple):
    """A scenario's effects, and all that they refer to."""

    pieces: np.ndarray
    contact_levels: np.ndarray  # effects
    personal_effects: np.ndarray
    lines: np.ndarray
    drawn_groups: np.ndarray
    drawn_effects: np.ndarray
    groups: np.ndarray
    marked_stages: np.ndarray  # by group of stages, and stage
    columns: np.ndarray  # by column and person
    stated: np.ndarray  # by attribute and person
    stretches: np.ndarray  # by queue and person


class Tables(NamedTuple):
    days: int
    step: float  # 0 in continuous time
    graph: Graph
    disease: NaturalHistory
    measures: Measures
    responses: np.ndarray
    confining: np.ndarray  # the numbers of the statuses that cut contacts
    triggers: np.ndarray
    imports: int  # a timeline
    import_rate: float
    contact_ceiling: float
    # What the kernel may skip, as the rows imply.
    every_contact_infects: bool
    branches_on_entry: bool
    variants_strike_once: bool

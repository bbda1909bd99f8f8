"""Filling the kernel's tables from a world."""

import math
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from abm import draws
from abm.compiled import records
from abm.compiled.records import ABSENT, Graph, Measures, NaturalHistory, Tables, table_of
from abm.machine.jit import read_only
from abm.stretches import STRETCH
from abm.world import World
from scenario.basics import limits
from scenario.basics.timeline import Timeline
from scenario.rows import (
    Drawn,
    Effect,
    Group,
    InColumn,
    InGrouping,
    InStages,
    LineRows,
    Recipient,
    Response,
    Status,
    Strain,
    Timer,
)
from scenario.rows.effects import harm_of
from scenario.sections.stages import Stay
from scenario.sections.trigger import Trigger

Fields = dict[str, object]
Bundle = TypeVar("Bundle", bound=tuple)


def tabulate(world: World) -> Tables:
    return _read_only(_Tabulator(world).tables())


def drawn_groups_in_order(world: World) -> list[Drawn]:
    """As the kernel numbers them: line by line."""
    return [group for line in world.rows.lines for group in line.effects]


class _Tabulator:
    """Rows refer to each other by position, and this keeps track of the positions."""

    def __init__(self, world: World) -> None:
        self.world = world
        self.rows = world.rows
        self.graph = world.scenario.disease.graph
        self.pieces: list[Fields] = []
        self.drawn_groups = drawn_groups_in_order(world)
        self.stage_groups = [group for group in self.rows.groups if isinstance(group, InStages)]
        lines = (each.line for each in self.rows.lines)
        self.groupings = [each.line.grouping for each in self.rows.lines]
        self.stated = {
            line.stated_in: world.stated(line) for line in lines if len(world.stated(line))
        }

    def tables(self) -> Tables:
        world, rows = self.world, self.rows
        disease = self._natural_history()
        responses = table_of(records.RESPONSE, list(map(self._response, rows.responses)))
        imports = self._timeline(world.scenario.population.imports)
        measures = self._measures()  # last, as it holds the pieces of all timelines
        is_thinned = (
            rows.can_stop_a_contact
            or world.import_rate
            or world.contact_ceiling != 1
            or len(disease.susceptibility)
        )
        return Tables(
            days=world.scenario.days,
            step=world.scenario.ensemble.step,
            graph=self._graph(),
            disease=disease,
            measures=measures,
            responses=responses,
            confining=np.array(list(map(rows.statuses.index, rows.confining_statuses)), np.int64),
            triggers=table_of(records.TRIGGER, list(map(self._trigger, rows.triggers))),
            imports=imports,
            import_rate=float(world.import_rate),
            contact_ceiling=float(world.contact_ceiling),
            every_contact_infects=not is_thinned,
            variants_strike_once=world.variants_strike_once,
            branches_on_entry=not (rows.branches_depend_on_the_run or world.has_rules),
        )

    def _graph(self) -> Graph:
        network = self.world.network
        return Graph(
            size=network.size,
            starts=network.starts,
            neighbours=network.neighbours,
            running_weights=network.running_weights,
            layers=network.layers,
            groups=network.groups,
            group_starts=network.group_starts,
            running_mixing=network.running_mixing,
            running_layers=network.running_layers,
            turnover=network.turnover,
            replay=network.replay,
        )

    def _natural_history(self) -> NaturalHistory:
        scenario = self.world.scenario
        people = self.world.network.people
        stages: list[Fields] = []
        branches: list[Fields] = []
        for stage, ways in enumerate(self.graph.branches):
            stages.append(self._stage(stage, first_branch=len(branches)))
            branches += [
                {
                    "stage": way.stage,
                    "share": self._timeline(way.share) if way.share else ABSENT,
                    "by_age": way.by_age,
                    "harm": harm_of(self.graph, stage, way.stage),
                    "is_severe": is_severe,
                }
                for way, is_severe in zip(ways, self.graph.severe_branches[stage], strict=True)
            ]
        return NaturalHistory(
            stages=table_of(records.STAGE, stages),
            branches=table_of(records.BRANCH, branches),
            strains=table_of(records.STRAIN, list(map(_strain, self.rows.strains))),
            ages=people.ages,
            susceptibility=people.susceptibility,
            infectiousness=people.infectiousness,
            mean_susceptibility=self.world.mean_susceptibility,
            recovered=ABSENT if self.graph.recovered is None else self.graph.recovered,
            birth_rate=scenario.population.birth_rate,
            dispersion=scenario.disease.dispersion or 0.0,
        )

    def _stage(self, number: int, *, first_branch: int) -> Fields:
        world = self.world
        stage = self.graph.stages[number]
        infection = world.infections[number]
        has_effects = stage.next or stage.infectiousness or stage.symptoms
        is_watched = self.rows.reads_stages or world.has_rules
        return {
            **_stay(stage.stay),
            "contact_rate": world.contact_rates[number],
            "first_branch": first_branch,
            "last_branch": first_branch + len(self.graph.branches[number]) - 1,
            "susceptibility": infection.susceptibility if infection else 0.0,
            "infection_leads_to": infection.leads_to if infection else ABSENT,
            "can_catch": world.can_catch[number],
            "inert": not (has_effects or world.can_catch[number] or is_watched),
            "has_immunity": bool(infection and infection.has_immunity),
            "symptoms": stage.symptoms,
            "dead": stage.dead,
        }

    def _measures(self) -> Measures:
        world, rows = self.world, self.rows
        contact_levels = self._effects(rows.contact_levels)
        personal_effects = self._effects(rows.personal_effects)
        lines: list[Fields] = []
        drawn_groups: list[Fields] = []
        drawn_effects: list[Effect] = []
        for line in rows.lines:
            lines.append(self._line(line, first_group=len(drawn_groups)))
            for group, effects in line.effects.items():
                drawn_groups.append(self._drawn_group(line, group, first_effect=len(drawn_effects)))
                drawn_effects += effects
        drawn_effects_table = self._effects(drawn_effects)
        marked = [self.graph.members(group.quantity) for group in self.stage_groups]
        return Measures(
            pieces=table_of(records.PIECE, self.pieces),
            contact_levels=contact_levels,
            personal_effects=personal_effects,
            lines=table_of(records.LINE, lines),
            drawn_groups=table_of(records.DRAWN_GROUP, drawn_groups),
            drawn_effects=drawn_effects_table,
            groups=table_of(records.GROUP, list(map(self._group, rows.groups))),
            marked_stages=_as_matrix(marked, np.dtype(bool)),
            columns=_as_matrix(list(map(world.column, rows.columns)), np.dtype(float)),
            stated=_as_matrix(list(self.stated.values()), np.dtype(np.int8)),
            stretches=_as_matrix(list(world.stretches.values()), STRETCH),
        )

    def _effects(self, effects: list[Effect]) -> np.ndarray:
        return table_of(records.EFFECT, list(map(self._effect, effects)))

    def _effect(self, effect: Effect) -> Fields:
        layers = self._layer_bits(effect.layers)
        return {
            "aspect": int(effect.on),
            "factor": self._timeline(effect.factor),
            "who": self.rows.groups.index(effect.who),
            "layers": layers | records.IMPORTED if effect.on_imports else layers,
            "trigger": _index_or_absent(effect.when, self.rows.triggers),
            "confines": effect.confines,
            "responders": ABSENT if effect.responders is None else effect.responders,
            "escapable": effect.escapable,
        }

    def _line(self, rows: LineRows, *, first_group: int) -> Fields:
        line = rows.line
        lines = [each.line for each in self.rows.lines]
        purposes = draws.LinePurposes.of(line.name)
        return {
            "first_group": first_group,
            "end_of_groups": first_group + len(rows.effects),
            "aspects": rows.aspects,
            "has_per_contact_groups": any(group.per_contact for group in rows.effects),
            "grouping": self.groupings.index(line.grouping),
            "queue": _index_or_absent(line.queue, list(self.world.stretches)),
            "stated": _index_or_absent(line.stated_in, list(self.stated)),
            "status": _index_or_absent(line.given_as, self.rows.statuses),
            "follows": _index_or_absent(line.follows, lines),
            "followed_by": _index_or_absent(self.rows.followers.get(line), lines),
            "after_days": line.after_days,
            "number": line.number,
            "number_of_series": line.number_of_series,
            "place_purpose": purposes.place,
            "take_purpose": purposes.take,
            "waning_purpose": purposes.waning,
        }

    def _drawn_group(self, line: LineRows, group: Drawn, *, first_effect: int) -> Fields:
        return {
            "line": self.rows.lines.index(line),
            "first_effect": first_effect,
            "end_of_effects": first_effect + len(line.effects[group]),
            "share": self._timeline(group.share),
            "active_share": self._timeline(group.active_share),
            "reserved": line.reserved[group],
            "delay": group.delay_days,
            # Only effects tell imports apart, so a group is there for them in any layer.
            "layers": self._layer_bits(group.layers) | records.IMPORTED,
            "trigger": _index_or_absent(group.when, self.rows.triggers),
            "per_contact": group.per_contact,
            "can_be_stated": group.stated_as is not None,
            "stated_as": group.stated_as or 0,
            **_stay(group.waning),
        }

    def _group(self, group: Group) -> Fields:
        fields: Fields = {"kind": records.EVERYONE, "index": ABSENT, "low": 0.0, "high": 0.0}
        if isinstance(group, InColumn):
            index = self.rows.columns.index(group.column)
            return {"kind": records.IN_COLUMN, "index": index, "low": group.low, "high": group.high}
        if isinstance(group, InStages):
            return fields | {"kind": records.IN_STAGES, "index": self.stage_groups.index(group)}
        if isinstance(group, Status):
            return fields | {"kind": records.HAS_STATUS, "index": self.rows.statuses.index(group)}
        if isinstance(group, Drawn):
            return fields | {"kind": records.DRAWN, "index": self.drawn_groups.index(group)}
        if isinstance(group, InGrouping):
            index = _index_or_absent(group.grouping, self.groupings)
            return fields | {"kind": records.IN_GROUPING, "index": index}
        return fields

    def _response(self, response: Response) -> Fields:
        event = response.event
        cause: Fields = {"event": records.ONSET, "first_day": 0.0, "every_days": 0.0}
        if isinstance(event, Status):
            cause["event"] = self.rows.statuses.index(event)
        elif isinstance(event, Timer):
            cause["event"] = records.TIMER
            cause["first_day"] = event.first_day
            cause["every_days"] = event.every_days
        return {
            **cause,
            "chance": self._timeline(response.chance),
            "purpose": draws.purpose_named(response.draw),
            "delay": response.delay_days,
            "to_neighbours": response.to is Recipient.NEIGHBOURS,
            "layers": self._layer_bits(response.layers),
            "only": self.rows.groups.index(response.only),
            "unless": _index_or_absent(response.unless, self.rows.groups),
            "lookback_days": response.lookback_days,
            "tested": self._timeline(response.tested) if response.tested else ABSENT,
            "daily_limit": self._timeline(response.daily_limit) if response.daily_limit else ABSENT,
            "status": self.rows.statuses.index(response.gives),
            "days": response.days,
            "renewals_count": response.gives.renewals_count,
        }

    def _trigger(self, trigger: Trigger) -> Fields:
        members = self.graph.members(trigger.quantity)
        return {
            "above": trigger.above,
            "below": trigger.below,
            "on_new_infections": trigger.quantity == "new_infections",
            "members": np.pad(members, (0, limits.STAGES + 1 - len(members))),
        }

    def _timeline(self, line: Timeline) -> int:
        """Add a timeline's pieces, and give the row of the first."""
        first = len(self.pieces)
        for start, powers in zip((-math.inf, *line.breaks), line.pieces, strict=True):
            padding = (0.0,) * (limits.CURVE_POINTS - len(powers))
            self.pieces.append(
                {
                    "start": start,
                    "last": first + len(line.breaks),
                    "ceiling": line.ceiling,
                    "terms": len(powers),
                    "powers": (*powers, *padding),
                }
            )
        return first

    def _layer_bits(self, layers: tuple[str, ...]) -> int:
        if not layers:
            return records.ANY_LAYER
        return sum(1 << self.world.network.layer_names.index(name) for name in set(layers))


def _strain(strain: Strain) -> Fields:
    return {
        "transmissibility": strain.transmissibility,
        "severity": strain.severity,
        "vaccine_escape": strain.vaccine_escape,
        "protection": np.pad(strain.protection, (0, limits.VARIANTS + 1 - len(strain.protection))),
    }


def _stay(stay: Stay | None) -> Fields:
    if stay is None:
        return {"form": ABSENT, "mean": 0.0, "spread": 0.0}
    return draws.StayForm.of(stay)._asdict()


def _index_or_absent(item: object, items: Sequence[object]) -> int:
    return items.index(item) if item in items else ABSENT


def _as_matrix(rows: list[np.ndarray], kind: np.dtype) -> np.ndarray:
    """Of one type and with two axes even if empty, so that one compiled kernel serves all."""
    return np.array(rows, kind) if rows else np.empty((0, 0), kind)


def _read_only(bundle: Bundle) -> Bundle:
    def convert(field: object) -> object:
        if isinstance(field, tuple):
            return _read_only(field)
        return read_only(field) if isinstance(field, np.ndarray) else field

    kind: Callable[..., Bundle] = type(bundle)
    return kind(*map(convert, bundle))

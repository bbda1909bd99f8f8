"""The disease: a preset or the user's own stages, and how readily it spreads."""

import math
from functools import cached_property
from itertools import product
from typing import Annotated, Any, Self, get_args

from pydantic import Field, model_validator

from scenario import limits
from scenario.errors import suggest
from scenario.sections.base import ONE_OR_MANY, KeyFault, Number, Rate, Section, fold, one_of
from scenario.sections.branches import Chance
from scenario.sections.presets import ALL_PRESET_KEYS, PRESET_KEYS, Preset, preset_stages
from scenario.sections.schedule import Schedule, ScheduledRate, has_dates
from scenario.sections.stage_graph import FIRST_INFECTED, SUSCEPTIBLE, StageGraph
from scenario.sections.stages import Days, Stage

_QUANTITIES = ("run", "day", "date", "new_infections", "total_infections", "ever_infected")


class Disease(Section):
    """A graph of stages, from a preset `model` or as `stages`, with `r0` or `transmission_rate`.

    Examples
    --------
    >>> Disease(model="SEIR", r0=2, infectious_days={"mean": 5, "shape": 3}).graph.names
    ('susceptible', 'exposed', 'infectious', 'recovered')
    """

    model: Annotated[Preset, one_of(Preset)] | None = None
    r0: Rate | None = None
    transmission_rate: Rate | None = None
    # The shape of the gamma distribution of individual infectiousness; below 1 is superspreading.
    dispersion: Annotated[Number, Field(ge=0.01, le=1e6)] | None = None
    latent_days: Days | None = None
    infectious_days: Days | None = None
    immunity_days: Days | None = None
    fatality: Chance | None = None
    ward_share: Chance | None = None
    ward_days: Days | None = None
    ward_fatality: Chance | None = None
    icu_share: Chance | None = None
    icu_days: Days | None = None
    icu_fatality: Chance | None = None
    after_icu_days: Days | None = None
    quarantine_rate: ScheduledRate | None = None
    quarantine_days: Days | None = None
    stages: Annotated[tuple[Stage, ...], Field(max_length=limits.STAGES), ONE_OR_MANY] = ()

    @classmethod
    def _prepare(cls, keys: dict[str, Any]) -> dict[str, Any]:
        keys = {key: value for key, value in keys.items() if value is not None}
        if keys.get("stages"):
            return keys
        return {"model": "SIR"} | PRESET_KEYS.get(fold(keys.get("model", "SIR")), {}) | keys

    @cached_property
    def graph(self) -> StageGraph:
        return StageGraph(self.stages or preset_stages(self))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.r0 is not None and self.transmission_rate is not None:
            raise KeyFault(
                "r0", "and transmission_rate are both given. Keep one; the other follows."
            )
        if self.r0 is None and self.transmission_rate is None:
            raise KeyFault("r0", "is missing. Give r0 or transmission_rate.")
        if self.stages:
            self._check_own_stages()
        self._check_preset_keys()
        if isinstance(self.quarantine_rate, Schedule) and self.quarantine_rate.curve:
            raise KeyFault("quarantine_rate", "can't be a curve. Use steps or a ramp.")
        if not has_dates(self):  # or else once the scenario has turned them into days
            self._check_branches()
            if self.r0 is not None and math.isinf(self.graph.infectious_days()):
                raise KeyFault(
                    "r0",
                    "has no meaning when people stay infectious for good. Give transmission_rate.",
                )
        return self

    def _check_preset_keys(self) -> None:
        for key in sorted(keys_unused_by(self.model)):
            if getattr(self, key) is not None:
                presets = [name for name in get_args(Preset) if key in PRESET_KEYS[fold(name)]]
                raise KeyFault(
                    key,
                    f"is not part of {self.model or 'your own stages'}. "
                    f"Remove it, or choose model {' or '.join(presets)}.",
                )

    def _check_branches(self) -> None:
        graph, own = self.graph, [stage.name for stage in self.stages]
        for stage, branches in enumerate(graph.branches):
            days, ages = (
                {
                    0,
                    *(
                        x
                        for b in branches
                        if b.share and b.by_age == by_age
                        for x in b.share.turning_days
                    ),
                }
                for by_age in (False, True)
            )
            for day, age in product(sorted(days), sorted(ages)) if branches else ():
                if abs((total := sum(graph.shares(stage, day=day, age=age))) - 1) > 1e-6:
                    where = f" on day {day:g}" * (len(days) > 1) + f" at age {age:g}" * (
                        len(ages) > 1
                    )
                    if not own:
                        raise KeyFault(
                            "icu_share", f"and ward_fatality add up to {total:g}{where}. Lower one."
                        )
                    raise KeyFault(
                        f"stages.{own.index(graph.names[stage])}.next",
                        f"has shares that add up to {total:g}{where}. "
                        'They must add up to 1; one of them can be "rest".',
                    )

    def _check_own_stages(self) -> None:
        if self.model:
            raise KeyFault("model", "and stages are both given. Keep one.")
        names = [stage.name for stage in self.stages]
        for position, stage in enumerate(self.stages):
            key = f"stages.{position}"
            if stage.name in (*names[:position], *_QUANTITIES):
                raise KeyFault(f"{key}.name", f"= {stage.name!r} is taken. Choose another.")
            if stage.name == "susceptible" and (
                stage.infectiousness or stage.symptoms or stage.dead
            ):
                raise KeyFault(key, "is 'susceptible', so it can't be infectious, ill or dead.")
            for name in set(stage.next or ()) - {"susceptible", *names}:
                hint = suggest(name, ["susceptible", *names])
                raise KeyFault(f"{key}.next", f"names {name!r}, which is not a stage. {hint}")
        if not has_dates(self):
            self._check_paths(names)

    def _check_paths(self, names: list[str]) -> None:
        if len(self.graph) < 2 or not self.graph.spreading:
            raise KeyFault(
                "stages",
                "has no infectious stage after infection, which leads to the first one listed. "
                "Set infectiousness = 1 on one.",
            )
        reached = self.graph.reachable([SUSCEPTIBLE, FIRST_INFECTED])
        for position, name in enumerate(names):
            if self.graph.names.index(name) not in reached:
                raise KeyFault(
                    f"stages.{position}",
                    f"({name!r}) can never be reached. Name it in another stage's next.",
                )


def keys_unused_by(model: Any) -> set[str]:
    return set(ALL_PRESET_KEYS) - set(PRESET_KEYS.get(fold(model), ()))

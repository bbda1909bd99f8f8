"""The disease: a preset or the user's own stages, and how readily it spreads."""

import math
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from scenario import limits
from scenario.errors import suggest
from scenario.sections.base import ONE_OR_MANY, KeyFault, Rate, Section, Share, fold, one_of
from scenario.sections.stages import Days, Stage
from scenario.stage_graph import FIRST_INFECTED, SUSCEPTIBLE, StageGraph

Preset = Literal["SI", "SIS", "SIR", "SIRS", "SIRD", "SEIR", "SEIRD"]

# Illustrative values, of no one disease.
_DEFAULTS = {"latent_days": 3.0, "infectious_days": 7.0, "immunity_days": 180.0, "fatality": 0.01}
_PRESET_KEYS = {
    "SI": (),
    "SIS": ("infectious_days",),
    "SIR": ("infectious_days",),
    "SIRS": ("infectious_days", "immunity_days"),
    "SIRD": ("infectious_days", "fatality"),
    "SEIR": ("latent_days", "infectious_days"),
    "SEIRD": ("latent_days", "infectious_days", "fatality"),
}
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
    latent_days: Days | None = None
    infectious_days: Days | None = None
    immunity_days: Days | None = None
    fatality: Share | None = None
    stages: Annotated[tuple[Stage, ...], Field(max_length=limits.STAGES), ONE_OR_MANY] = ()

    @classmethod
    def _prepare(cls, keys: dict[str, Any]) -> dict[str, Any]:
        keys = {key: value for key, value in keys.items() if value is not None}
        if keys.get("stages"):
            return keys
        used = _PRESET_KEYS.get(fold(keys.get("model", "SIR")).upper(), ())
        return {"model": "SIR"} | {key: _DEFAULTS[key] for key in used} | keys

    @cached_property
    def graph(self) -> StageGraph:
        return StageGraph(self.stages or self._preset_stages())

    def _preset_stages(self) -> list[Stage]:
        if self.model == "SI":
            return [Stage(name="infectious", infectiousness=1)]
        deaths = {} if self.fatality is None else {"dead": self.fatality}
        survivors = "susceptible" if self.model == "SIS" else "recovered"
        outcomes = {survivors: 1 - (self.fatality or 0), **deaths}
        stages = [
            Stage(name="infectious", days=self.infectious_days, infectiousness=1, next=outcomes)
        ]
        if self.latent_days:
            stages.insert(0, Stage(name="exposed", days=self.latent_days, next={"infectious": 1}))
        if survivors == "recovered":
            waning = {"susceptible": 1.0} if self.immunity_days else None
            stages.append(Stage(name="recovered", days=self.immunity_days, next=waning))
        return stages + [Stage(name=name) for name in deaths]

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
        if self.r0 is not None and math.isinf(self.graph.infectious_days()):
            raise KeyFault(
                "r0", "has no meaning when people stay infectious for good. Give transmission_rate."
            )
        return self

    def _check_preset_keys(self) -> None:
        used = _PRESET_KEYS[self.model] if self.model else ()
        for key in _DEFAULTS:
            if getattr(self, key) is not None and key not in used:
                presets = " or ".join(name for name, keys in _PRESET_KEYS.items() if key in keys)
                raise KeyFault(
                    key,
                    f"is not part of {self.model or 'your own stages'}. "
                    f"Remove it, or choose model {presets}.",
                )

    def _check_own_stages(self) -> None:
        if self.model:
            raise KeyFault("model", "and stages are both given. Keep one.")
        names = [stage.name for stage in self.stages]
        for position, stage in enumerate(self.stages):
            key = f"stages.{position}"
            if stage.name in (*names[:position], *_QUANTITIES):
                raise KeyFault(f"{key}.name", f"= {stage.name!r} is taken. Choose another.")
            if stage.name == "susceptible" and (stage.infectiousness or stage.dead):
                raise KeyFault(key, "is 'susceptible', so it can't be infectious or dead.")
            for name in set(stage.next or ()) - {"susceptible", *names}:
                hint = suggest(name, ["susceptible", *names])
                raise KeyFault(f"{key}.next", f"names {name!r}, which is not a stage. {hint}")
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
    return set(_DEFAULTS) - set(_PRESET_KEYS.get(fold(model).upper(), ()))

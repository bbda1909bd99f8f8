"""One stage of a disease: how long it lasts, how infectious it is, and what follows."""

import math
from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from scenario.sections.base import (
    BY_FORM,
    PLAIN,
    TABLE,
    Amount,
    Duration,
    KeyFault,
    Keys,
    Name,
    Number,
    Rate,
    Section,
    fold,
    one_of,
)
from scenario.sections.branches import REST, BranchShare

Distribution = Literal["exponential", "gamma", "lognormal", "fixed"]
# The keys that can give each distribution's spread. If it has any, it takes exactly one.
_SPREAD_KEYS = {"exponential": (), "gamma": ("shape", "sd"), "lognormal": ("sd",), "fixed": ()}


class Stay(Section):
    """The sojourn time in a stage. A `shape` or an `sd` makes it gamma, unless told otherwise."""

    mean: Duration
    distribution: Annotated[Distribution, one_of(Distribution)] = "exponential"
    shape: Annotated[Number, Field(ge=0.01, le=1e6)] | None = None
    sd: Amount | None = None

    @classmethod
    def _prepare(cls, keys: Keys) -> Keys:
        has_spread = keys.get("shape") is not None or keys.get("sd") is not None
        return {"distribution": "gamma" if has_spread else "exponential"} | keys

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = [key for key in ("shape", "sd") if getattr(self, key) is not None]
        allowed = _SPREAD_KEYS[self.distribution]
        fits = (len(given) == 1 and given[0] in allowed) if allowed else not given
        if not fits:
            needs = " or ".join(allowed) or "nothing"
            raise KeyFault("", f"is {self.distribution}, so it takes {needs} beside its mean.")
        if self.sd is not None and not self.mean / 1000 <= self.sd <= 10 * self.mean:
            raise KeyFault(
                "sd",
                f"= {self.sd:g} must be from a thousandth of the mean to ten times the mean. "
                'For no spread, write distribution = "fixed".',
            )
        return self

    @property
    def gamma_shape(self) -> float:
        """Mean² / variance: the shape of the gamma distribution with this spread."""
        if self.distribution == "fixed":
            return math.inf
        if self.sd:
            return (self.mean / self.sd) ** 2
        return self.shape or 1.0  # an exponential is a gamma of shape 1

    @property
    def log_sd(self) -> float:
        """The standard deviation of the logarithm, if lognormal: σ² = ln(1 + sd² / mean²)."""
        return math.sqrt(math.log1p(1 / self.gamma_shape))


Days = Annotated[Annotated[Duration, PLAIN] | Annotated[Stay, TABLE], BY_FORM]
Bed = Literal["ward", "icu"]


def as_stay(days: float | Stay | None) -> Stay | None:
    return Stay(mean=days) if isinstance(days, float) else days


def _as_table(given: object) -> object:
    """The name of one stage means that everyone goes there."""
    return {given: 1.0} if isinstance(given, str) else given


class Stage(Section):
    """A stage of a disease. Without `days` and `next`, people stay in it for good.

    Unless told otherwise, an infectious stage has `symptoms`, which lead to tests and reports.
    """

    name: Name
    days: Days | None = None
    next: Annotated[Mapping[Name, BranchShare], BeforeValidator(_as_table)] | None = None
    infectiousness: Rate = 0.0
    symptoms: bool = False
    bed: Annotated[Bed, one_of(Bed)] | None = None
    dead: bool = False

    @classmethod
    def _prepare(cls, keys: Keys) -> Keys:
        defaults = {
            "dead": fold(keys.get("name", "")) == "dead",
            "symptoms": bool(keys.get("infectiousness") or keys.get("bed")),
        }
        return defaults | keys

    @model_validator(mode="after")
    def _check(self) -> Self:
        has_days = self.days is not None
        if has_days != bool(self.next):
            missing = "next" if has_days else "days"
            raise KeyFault(missing, "is missing. A stage that ends needs both days and next.")
        if self.dead and (self.next or self.infectiousness or self.bed):
            raise KeyFault("dead", "is true, so the stage can't end, be infectious or take a bed.")
        if list((self.next or {}).values()).count(REST) > 1:
            raise KeyFault("next", f'can give "{REST}" to only one stage.')
        return self

    @property
    def stay(self) -> Stay | None:
        return as_stay(self.days)

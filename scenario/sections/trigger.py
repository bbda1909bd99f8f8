"""Thresholds that switch measures on and off."""

from typing import Any, Self

from pydantic import model_validator

from scenario.sections.base import Amount, KeyFault, Name, Section


class Trigger(Section):
    """Switches a measure on after a day that ends `above` one count, and off `below` another.

    The `quantity` is `new_infections`, `infectious`, `ward` or `icu` beds in use, or a stage.
    """

    quantity: Name
    above: Amount
    below: Amount

    @classmethod
    def _prepare(cls, keys: dict[str, Any]) -> dict[str, Any]:
        return {"below": keys.get("above", 0)} | keys

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.below > self.above:
            raise KeyFault("below", f"= {self.below:g} is more than above. Lower it.")
        return self

    def stays_on(self, was_on: bool, count: float) -> bool:
        return count >= self.below if was_on else count > self.above

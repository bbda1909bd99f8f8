"""Hospital beds."""

from typing import Annotated

from pydantic import Field

from scenario.sections.base import Amount, Section


class Capacity(Section):
    """The beds that hospital load is reported against. Nobody is turned away."""

    ward: Annotated[Amount, Field(gt=0)] | None = None
    icu: Annotated[Amount, Field(gt=0)] | None = None

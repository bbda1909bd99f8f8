"""What all sections share: frozen fields, forgiving spelling, and errors that name the key."""

import re
import unicodedata
from collections.abc import Mapping
from inspect import Parameter, Signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast, get_args

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationError,
    model_validator,
)
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from scenario.basics import limits
from scenario.basics.errors import InputError, did_you_mean
from scenario.basics.spelling import misspelt
from scenario.sections.unknown_keys import advice_on, keys_at
from scenario.table_reader.packing import expanded

# A table as the user wrote it, before validation. Its values can be anything.
Keys = dict[str, Any]


class ScenarioError(InputError):
    """A fault in a scenario. The message starts with the key, so a file's name can go before it."""


class KeyFault(ValueError):
    """Raised by validators. The path of the section is put before `key` later."""

    def __init__(self, key: str, text: str) -> None:
        super().__init__(f"{key} {text}")
        self.key = key
        self.text = text


class _UnknownKey(KeyFault):
    """The advice is added later, when it is known what the section is a part of."""

    def __init__(self, key: str, section: type[BaseModel]) -> None:
        super().__init__(key, "is not a known key.")
        self.section = section


def fold(name: object) -> str:
    """A name without the differences that don't matter: case, and spaces or hyphens for `_`."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", str(name)).strip()).casefold()


_MOST_FAULTS_LISTED = 5
# Pydantic's kinds of error, in our words.
_EXPECTED = {
    "greater_than": "must be more than {gt:g}.",
    "greater_than_equal": "must be at least {ge:,.10g}.",
    "less_than_equal": "must be at most {le:,.10g}.",
    "finite_number": "must be a finite number.",
    "float_parsing": "must be a number, such as 0.5.",
    "float_type": "must be a number, such as 0.5.",
    "int_parsing": "must be a whole number.",
    "int_type": "must be a whole number.",
    "int_from_float": "must be a whole number.",
    "string_type": "must be text in quotes.",
    "bool_parsing": "must be true or false.",
    "bool_type": "must be true or false.",
    "tuple_type": "must be a list, in square brackets.",
    "model_type": "must be a table of keys.",
    "dict_type": "must be a table of names and values, as in {{ name = 0.5 }}.",
    "path_type": "must be the name of a file, in quotes.",
    "too_short": "must have at least {min_length} item(s).",
    "too_long": "must have at most {max_length} item(s).",
}


def _fault_in_words(error: ErrorDetails, whole: type[BaseModel]) -> str:
    # Parts such as "<table>" are the tags of unions, which a user never wrote.
    path = [str(part) for part in error["loc"] if not str(part).startswith("<")]
    context = error.get("ctx", {})
    cause = context.get("error")
    sections = tuple(part for part in path if not part.isdecimal())
    if isinstance(cause, KeyFault):
        key = ".".join(part for part in [*path, cause.key] if part)
        if not isinstance(cause, _UnknownKey):
            return f"{key} {cause.text}"
        advice = advice_on(fold(cause.key), cause.section, path=sections, whole=whole)
        return f"{key} {cause.text} {advice}"
    key = ".".join(path)
    if error["type"] == "missing":
        return f"{key} is missing. Add it."
    if error["type"] in _EXPECTED:
        text = _EXPECTED[error["type"]].format(**context)
        text += _on_table(error, keys_at(sections, whole))
    elif cause:
        text = str(cause)
    else:
        text = f"is not valid: {error['msg']}."
    return f"{key} = {error['input']!r:.60} {text}"


def _on_table(error: ErrorDetails, keys: list[str]) -> str:
    """What a table would hold, if one is needed, or a list stands where one could."""
    if not keys:
        return ""
    if error["type"] == "model_type":
        return f" They are: {', '.join(keys)}."
    if error["type"] == "float_type" and isinstance(error["input"], list | tuple):
        return f" Or give a table, with keys among: {', '.join(keys)}."
    return ""


def explain(error: ValidationError, whole: type[BaseModel]) -> ScenarioError:
    # A list counts as too short when its items fail, which is no fault of its own.
    faults = [fault for fault in error.errors() if fault["type"] != "too_short"] or error.errors()
    return ScenarioError(
        "\n".join(_fault_in_words(fault, whole) for fault in faults[:_MOST_FAULTS_LISTED])
    )


if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


def _shown_default(field: FieldInfo) -> object:
    if field.is_required():
        return Parameter.empty
    try:
        return field.get_default(call_default_factory=True)
    except ValueError:  # it depends on the other keys
        return ...


class _SectionType(ModelMetaclass):
    """Makes a section's constructor fit for a person to call."""

    @property
    def __signature__(cls) -> Signature:
        """The keys with their defaults, for `help` and for completion in notebooks."""
        fields: dict[str, FieldInfo] = getattr(cls, "model_fields", {})
        return Signature(
            [
                Parameter(key, Parameter.KEYWORD_ONLY, default=_shown_default(field))
                for key, field in fields.items()
            ]
        )

    @__signature__.setter
    def __signature__(cls, _: object) -> None:
        """Pydantic offers its own at a section's first use, with every validator spelt out."""

    def __call__(cls, *args: Any, **keys: Any) -> Any:
        """Rewords errors. Nested validation does not pass here, so that happens only once."""
        try:
            return super().__call__(*args, **keys)
        except ValidationError as error:
            raise explain(error, cast(type[BaseModel], cls)) from None


class Section(BaseModel, metaclass=_SectionType):
    """A table of a scenario. It is frozen, and refuses keys that it does not know."""

    # Validators are built on first use, which keeps imports quick.
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _read_keys(cls, given: object) -> object:
        if not isinstance(given, Mapping):
            return given
        keys: Keys = {}
        for written, value in given.items():
            key = fold(written)
            if key not in cls.model_fields:
                raise _UnknownKey(str(written), cls)
            if key in keys:
                raise KeyFault(key, "is given twice, in different spellings. Keep one.")
            keys[key] = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
        return cls._prepare(keys)

    @classmethod
    def _prepare(cls, keys: Keys) -> Keys:
        """Hook for short forms and for defaults that depend on other keys."""
        return keys

    def __repr_args__(self) -> list[tuple[str | None, object]]:
        """Leaves the keys that are not set out of the repr."""
        unset: tuple[object, ...] = (None, (), {})
        return [(key, value) for key, value in super().__repr_args__() if value not in unset]


def one_of(literal: object) -> BeforeValidator:
    """Accepts the values of a `Literal` however they are capitalised or spaced."""
    choices = {fold(choice): choice for choice in get_args(literal)}

    def choose(given: object) -> str:
        if fold(given) not in choices:
            guess = did_you_mean(misspelt(fold(given), choices.values()))
            cure = guess or f"Choose from: {', '.join(choices.values())}."
            raise ValueError(f"is not a known choice. {cure}")
        return choices[fold(given)]

    return BeforeValidator(choose)


def _not_a_switch(given: object) -> object:
    """Pydantic would take true for 1."""
    if isinstance(given, bool):
        raise ValueError("must be a number.")
    return given


def _as_list(given: object) -> object:
    return [given] if isinstance(given, Mapping | Section | str) else given


def _plain_or_table(given: object) -> str:
    return "<table>" if isinstance(given, Mapping | Section) else "<plain>"


# For keys that take a plain value or a table. Only the form that was meant reports errors.
PLAIN = Tag("<plain>")
TABLE = Tag("<table>")
BY_FORM = Discriminator(_plain_or_table)
# For lists, so that `[masks]` works like `[[masks]]`.
ONE_OR_MANY = BeforeValidator(_as_list)
# For a key that is newer than the stored format. It is written down only where it differs from its
# default, so that work which was stored without it is still the same work.
UNLESS_DEFAULT = object()

_NUMERIC = BeforeValidator(_not_a_switch)
Number = Annotated[float, _NUMERIC]
Share = Annotated[float, Field(ge=0, le=1), _NUMERIC]
Amount = Annotated[float, Field(ge=0), _NUMERIC]
Rate = Annotated[float, Field(ge=0, le=limits.RATE_PER_DAY), _NUMERIC]
Duration = Annotated[float, Field(ge=limits.SHORTEST_DAYS, le=limits.LONGEST_DAYS), _NUMERIC]
Count = Annotated[int, Field(ge=0), _NUMERIC]
Name = Annotated[str, Field(min_length=1, max_length=60), BeforeValidator(fold)]
InputPath = Annotated[Path, AfterValidator(lambda path: expanded(path).absolute())]

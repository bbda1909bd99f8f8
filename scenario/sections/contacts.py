"""Who can meet whom."""

from collections.abc import Mapping
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, model_validator

from scenario.basics import limits
from scenario.basics.errors import suggest
from scenario.basics.notes import mention
from scenario.input_files.datasets import file_or_dataset
from scenario.sections.base import (
    BY_FORM,
    PLAIN,
    TABLE,
    UNLESS_DEFAULT,
    Amount,
    Count,
    Duration,
    InputPath,
    KeyFault,
    Keys,
    Name,
    Rate,
    ScenarioError,
    Section,
    Share,
    fold,
    one_of,
)
from scenario.sections.files import (
    CHOICES,
    PART_OF_FILE,
    FileOrPart,
    FilePart,
    OptionalTitle,
    Title,
    Where,
    located,
    names_a_file,
)
from scenario.table_reader.parts import Part

if TYPE_CHECKING:
    import networkx as nx

Kind = Literal[
    "well_mixed",
    "random",
    "regular",
    "small_world",
    "scale_free",
    "degrees",
    "community",
    "file",
    "graph",
]

_REQUIRED = object()
# The keys of each kind, with their defaults.
_KEYS: dict[str, Keys] = {
    "well_mixed": {"age_matrix": None},
    "random": {"mean_degree": 10, "turnover_days": None},
    "regular": {"mean_degree": 10, "turnover_days": None},
    "small_world": {"mean_degree": 10, "rewiring": 0.1},
    "scale_free": {"mean_degree": 10},
    "degrees": {"degrees": _REQUIRED, "turnover_days": None},
    "community": {
        # Catalonia's households of 1 to 6 or more (Encuesta Nacional de Salud 2017).
        "household_sizes": (0.256, 0.316, 0.205, 0.167, 0.043, 0.013),
        "class_size": 25,
        "workplace_size": 10,
        "casual_contacts": 6,
        "age_matrix": None,
        "turnover_days": None,
    },
    "file": {"path": _REQUIRED} | dict.fromkeys(("columns", "people", "timed", "weight", *CHOICES)),
    "graph": {"graph": _REQUIRED} | dict.fromkeys(("people", "weight", "where")),
}
_ANY_KIND = ("kind", "layer_weights")
# Illustrative, as are the sizes of classes and workplaces and the number of casual contacts.
_COMMUNITY_WEIGHTS = {"school": 0.15, "workplace": 0.2, "casual": 0.15}
# How far rounded shares may add up from their whole, as a part of it.
_ROUNDING = 0.005
# Rough figures of a community, for estimates of memory and time.
_PEOPLE_A_PUPIL = 5
_PEOPLE_A_WORKER = 2
_HOUSEMATES = 2


def is_graph(given: object) -> bool:
    """Whether this is a networkx graph, without the cost of importing networkx."""
    return any(kind.__module__.startswith("networkx.") for kind in type(given).__mro__)


def _frozen_copy(graph: "nx.Graph") -> "nx.Graph":
    import networkx as nx

    from scenario.input_files.graphs import fill_defaults

    if not is_graph(graph) or len(graph) == 0:
        raise KeyFault("", "must be a networkx graph with at least one node.")
    # Marked, so that the scenarios that are made from one another share one copy.
    if getattr(graph, "_is_scenario_copy", False):
        return graph
    copy = graph.copy()
    fill_defaults(copy)
    copy._is_scenario_copy = True
    return nx.freeze(copy)


def _implied_kind(keys: Keys) -> str:
    """The first kind that takes any of these keys."""
    if "rewiring" in keys:
        return "small_world"
    # These go with several.
    telling = keys.keys() - {"people", "age_matrix", "turnover_days", "weight", "where"}
    for kind, used in _KEYS.items():
        if telling & used.keys():
            return kind
    if "age_matrix" in keys and _form_of_matrix(keys["age_matrix"]) != "<table>":
        return "community"
    return "random" if "turnover_days" in keys else "well_mixed"


def _mention_guessed_kind(keys: Keys) -> None:
    """These keys go with several kinds, and alone they would replace a well-mixed population."""
    if keys.keys() == {"age_matrix"} and _implied_kind(keys) == "community":
        mention(
            "contacts.kind is not given, so the age_matrix shapes the casual contacts of a "
            'community. State kind = "community", or kind = "well_mixed" for the matrix alone.'
        )
    if keys.keys() == {"turnover_days"}:
        mention(
            "contacts.kind is not given, and turnover_days needs a network, so it is a random one. "
            'State kind = "random", or another.'
        )


def _form_of_matrix(given: object) -> str:
    if names_a_file(given):
        return PART_OF_FILE
    return "<table>" if isinstance(given, Mapping) else "<plain>"


def _title_or_false(given: object) -> object:
    if given is True:
        raise ValueError('must name a column, as in "minutes", or be false.')
    return given


def _by_name(given: object) -> object:
    return file_or_dataset(Path(given), Path()) if isinstance(given, str | Path) else given


# Pydantic would need networkx imported to be told the real type.
Graph = Annotated[Any, AfterValidator(_frozen_copy)]
GroupSize = Annotated[Count, Field(ge=1, le=1000)]
Degree = Annotated[Count, Field(le=limits.PEOPLE)]
DegreeList = Annotated[tuple[Degree, ...], Field(min_length=1), PLAIN]
DegreeShares = Annotated[Mapping[Degree, Amount], Field(min_length=1), TABLE]
MatrixByLayer = Annotated[
    Mapping[Name, FileOrPart], Field(min_length=1, max_length=limits.LAYERS - 1), TABLE
]
AgeMatrices = Annotated[
    Annotated[InputPath, PLAIN] | FilePart | MatrixByLayer, Discriminator(_form_of_matrix)
]
Weight = Annotated[Literal[False] | Title | None, BeforeValidator(_title_or_false), UNLESS_DEFAULT]


class Contacts(Section):
    """The kind of contact network and its settings. A networkx graph can stand in for it.

    Examples
    --------
    >>> Contacts(kind="small_world", mean_degree=6)
    Contacts(kind='small_world', mean_degree=6.0, rewiring=0.1)
    """

    kind: Annotated[Kind, one_of(Kind)] = "well_mixed"
    mean_degree: Amount | None = None
    rewiring: Share | None = None
    degrees: Annotated[DegreeList | DegreeShares, BY_FORM] | None = None
    path: Annotated[InputPath, BeforeValidator(_by_name)] | None = None
    columns: tuple[str, ...] | None = None
    graph: Graph | None = None
    people: FileOrPart | None = None
    household_sizes: Annotated[tuple[Amount, ...], Field(min_length=1, max_length=50)] | None = None
    class_size: GroupSize | None = None
    workplace_size: GroupSize | None = None
    casual_contacts: Annotated[Amount, Field(le=1000)] | None = None
    age_matrix: AgeMatrices | None = None
    # The mean life of a contact; in a community, of a casual one.
    turnover_days: Duration | None = None
    # Whether a file's records are replayed in their order in time.
    timed: bool | None = None
    layer_weights: Mapping[Name, Rate] | None = None
    # The part of `path` that is read.
    member: OptionalTitle = None
    sheet: OptionalTitle = None
    where: Where = None
    # The column, or the attribute of edges, that is a contact's weight; false if none is.
    weight: Weight = None

    @classmethod
    def _prepare(cls, keys: Keys) -> Keys:
        keys = {key: value for key, value in keys.items() if value is not None}
        if keys.get("timed") is False:  # which any kind is
            del keys["timed"]
        _mention_guessed_kind(keys)
        keys.setdefault("kind", _implied_kind(keys))
        defaults = _KEYS.get(fold(keys["kind"]), {})
        return {key: value for key, value in defaults.items() if value is not _REQUIRED} | keys

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_keys_of_kind()
        self._check_mean_degree()
        self._check_shares()
        self._check_age_matrix()
        return self

    def _check_keys_of_kind(self) -> None:
        used = _KEYS[self.kind]
        for key, value in self:
            if value is None and used.get(key) is _REQUIRED:
                raise KeyFault(key, f"is missing. Contacts of kind {self.kind} need it.")
            if value is not None and key not in (*_ANY_KIND, *used):
                kinds = " or ".join(kind for kind, keys in _KEYS.items() if key in keys)
                raise KeyFault(
                    key, f"does not apply to kind {self.kind}. Remove it, or choose kind {kinds}."
                )

    def _check_mean_degree(self) -> None:
        multiple = degree_step(self.kind)
        if multiple and self.mean_degree and self.mean_degree % multiple:
            number = "an even" if multiple == 2 else "a whole"
            raise KeyFault(
                "mean_degree", f"= {self.mean_degree:g} must be {number} number for {self.kind}."
            )

    def _check_shares(self) -> None:
        if isinstance(self.degrees, Mapping):
            total = sum(self.degrees.values())
            if abs(total - 1) > _ROUNDING:
                raise KeyFault("degrees", f"has shares that add up to {total:g}, not to 1.")
        if self.household_sizes:
            total = sum(self.household_sizes)
            if all(abs(total - whole) > _ROUNDING * whole for whole in (1, 100)):
                raise KeyFault(
                    "household_sizes", f"adds up to {total:g}. Give shares of 1, or of 100."
                )

    def _check_age_matrix(self) -> None:
        layers = set(self.age_matrix) if isinstance(self.age_matrix, Mapping) else set()
        if self.kind == "community" and layers - {"casual"}:
            raise KeyFault(
                "age_matrix",
                "shapes only the casual layer of a community. Give one file, or choose kind "
                "well_mixed, which takes one a layer.",
            )
        if "travel" in layers:
            raise KeyFault("age_matrix", "names 'travel', the layer between regions. Rename it.")

    @property
    def matrices(self) -> dict[str | None, tuple[Path, Part]]:
        """The files of `age_matrix` by layer, and their parts. A single one has no layer."""
        key = "contacts.age_matrix"
        if isinstance(self.age_matrix, Mapping):
            return {name: located(file, f"{key}.{name}") for name, file in self.age_matrix.items()}
        return {None: located(self.age_matrix, key)} if self.age_matrix else {}

    def weights_of(self, layers: tuple[str, ...]) -> list[float]:
        """The weight of each of a built network's layers."""
        for name in set(self.layer_weights or ()) - set(layers):
            hint = suggest(name, layers)
            raise ScenarioError(
                f"contacts.layer_weights names {name!r}, which is not a layer. {hint}"
            )
        defaults = _COMMUNITY_WEIGHTS if self.kind == "community" else {}
        weights = defaults | dict(self.layer_weights or {})
        return [weights.get(name, 1.0) for name in layers]

    @property
    def expected_degree(self) -> float:
        """Roughly, in a generated network; 0 for the other kinds."""
        if isinstance(self.degrees, Mapping):
            return sum(degree * share for degree, share in self.degrees.items())
        if self.kind == "community":
            classmates = (self.class_size or 0) / _PEOPLE_A_PUPIL
            workmates = (self.workplace_size or 0) / _PEOPLE_A_WORKER
            return classmates + workmates + _HOUSEMATES + (self.casual_contacts or 0)
        if self.degrees:
            return fmean(self.degrees)
        return self.mean_degree or 0.0

    @property
    def brings_people(self) -> bool:
        """Whether the contacts themselves say how many people there are."""
        return self.kind in ("file", "graph")


def degree_step(kind: object) -> int | None:
    """What the mean degree of this kind must be a multiple of, if anything."""
    return {"regular": 1, "small_world": 2, "scale_free": 2}.get(fold(kind))


def keys_unused_by_kind(kind: object) -> set[str]:
    return set(Contacts.model_fields) - {*_ANY_KIND, *_KEYS.get(fold(kind), ())}

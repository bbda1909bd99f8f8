"""The catalogue of public data sets, and where their files are kept."""

import hashlib
import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from scenario.basics.errors import InputError
from scenario.table_reader import names
from scenario.table_reader.packing import expanded

_BUILT_IN = Path(__file__).with_name("catalogue")
# Of every data set of contacts. Their files have no header.
CONTACT_COLUMNS = ("time", "source", "target")


@dataclass(frozen=True)
class Dataset:
    """A public file. One without a `url` is built in."""

    name: str
    file: str
    about: str
    credit: str
    url: str | None = None
    sha256: str | None = None
    kinds: Mapping[str, str] = field(default_factory=dict)
    contacts: bool = False

    @property
    def path(self) -> Path:
        """Where the file is, or will be once fetched."""
        return (data_folder() if self.url else _BUILT_IN) / self.file

    @property
    def by_hand(self) -> str:
        return (
            f"Without a network, download {self.url} elsewhere and save it as {self.path}, or "
            f"set EPITWIN_DATA to a folder that holds {self.file}."
        )

    def check_fetched(self) -> None:
        if not self.path.is_file():
            raise InputError(
                f"The data set {self.name} is not here yet. Fetch it with `epitwin data get "
                f"{self.name}`. {self.by_hand}"
            )


@cache
def catalogue() -> Mapping[str, Dataset]:
    entries = tomllib.loads((_BUILT_IN / "datasets.toml").read_text(encoding="utf-8"))
    return {name: Dataset(name, **entry) for name, entry in entries.items()}


def data_folder() -> Path:
    """The folder that `EPITWIN_DATA` names, or else the user's cache."""
    named = os.environ.get("EPITWIN_DATA")
    if named:
        return expanded(named)
    import pooch

    return Path(pooch.os_cache("epitwin"))


def is_bare_name(path: Path) -> bool:
    """Whether this could be a data set's name: it has no folder and no suffix."""
    return len(path.parts) == 1 and not path.suffix


def file_or_dataset(path: Path, folder: Path) -> Path:
    """The file at `path` within `folder`, or failing that, the file of the data set so named."""
    own = folder / path
    if not is_bare_name(path) or os.path.isfile(own):  # noqa: PTH113  (never raises)
        return own
    found = names.matches(path.name, catalogue())
    return catalogue()[found[0]].path.absolute() if found else own


def contact_dataset(path: Path) -> Dataset | None:
    """The data set of contacts that a file is, or is a copy of. Other data sets are refused."""
    of_contacts = [dataset.name for dataset in catalogue().values() if dataset.contacts]
    if not path.suffix and not os.path.exists(path):  # noqa: PTH110  (never raises)
        raise InputError(
            f"{path}: there is no such file, nor a data set of that name. Check the path, or name "
            f"one of {', '.join(of_contacts)}."
        )
    for dataset in catalogue().values():
        # The copy that is saved with a scenario has a prefix.
        if not path.name.endswith(dataset.file):
            continue
        if path == dataset.path.absolute():
            if not dataset.contacts:
                raise InputError(
                    f"contacts.path: {dataset.name} holds reported counts, not contacts. "
                    f"Name a file, or one of {', '.join(of_contacts)}."
                )
            dataset.check_fetched()
        if dataset.contacts and _checksum(path) == dataset.sha256:
            return dataset
    return None


def _checksum(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (OSError, ValueError):  # which the reader will explain
        return None

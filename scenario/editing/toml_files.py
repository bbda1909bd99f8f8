"""Scenario files: reading them, and writing them together with the inputs that they name."""

import os
import re
import shutil
import tempfile
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, TypeGuard

from scenario.basics import limits
from scenario.basics.errors import InputError
from scenario.input_files.datasets import file_or_dataset
from scenario.sections.base import Keys, ScenarioError, fold
from scenario.sections.files import names_a_file
from scenario.table_reader.packing import expanded
from scenario.table_reader.text import read_text

FORMAT = 1
_PATH_KEYS = {"path", "people", "ages", "age_matrix", "travel"}
_FENCE = re.compile(r"^```\w*$", re.MULTILINE)  # from a page that the text was copied from
_TYPOGRAPHY = str.maketrans({"“": '"', "”": '"', "‘": "'", "’": "'", "\xa0": " ", "−": "-"})


@contextmanager
def naming(path: str | PathLike[str] | None) -> Iterator[None]:
    """Puts the file's name before the faults found in its scenario."""
    try:
        yield
    except ScenarioError as error:
        if path is None:
            raise
        raise InputError("\n".join(f"{path}: {line}" for line in str(error).split("\n"))) from None


def read_keys(path: Path) -> Keys:
    text = read_text(path)
    if len(text) > limits.SCENARIO_BYTES:
        raise ScenarioError(
            f"is longer than the limit of {limits.SCENARIO_BYTES:,} characters for a scenario. "
            "Put contacts, ages and travel in files of their own."
        )
    keys = _parse_toml(text)
    version = keys.pop("format", FORMAT)
    if version != FORMAT:
        raise ScenarioError(f"format = {version!r} is not one this epitwin reads. Upgrade it.")
    return _anchor_paths(keys, path.parent)


def _parse_toml(text: str) -> Keys:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        as_typed = _FENCE.sub("", text.translate(_TYPOGRAPHY))
        if as_typed != text:
            return _parse_toml(as_typed)
        raise ScenarioError(
            f"is not valid TOML: {error}. Put text in quotes (Windows paths in single ones), "
            "write decimals with a point, and dates as 2020-03-01."
        ) from None


def _is_by_layer(value: object, key: str) -> TypeGuard[Keys]:
    return isinstance(value, dict) and key == "age_matrix" and not names_a_file(value)


def _anchor_paths(value: object, folder: Path, key: str = "") -> Any:
    """The same keys, with each file that they name taken as relative to `folder`."""
    if key == "where":  # whose keys are a file's columns
        return value
    if _is_by_layer(value, key):
        return {layer: _anchor_paths(item, folder, key) for layer, item in value.items()}
    if isinstance(value, dict):
        return {name: _anchor_paths(item, folder, fold(name)) for name, item in value.items()}
    if key in _PATH_KEYS and isinstance(value, str) and fold(value) != "spain":
        path = expanded(value.strip().replace("\\", "/"))
        return file_or_dataset(path, folder) if key == "path" else folder / path
    return value


def write_keys(keys: Keys, path: Path, *, overwrite: bool) -> None:
    import tomli_w

    inputs = path.with_name(f"{path.stem}-inputs")
    for target in (path, inputs):
        if not overwrite and target.exists():
            raise InputError(f"{target} exists. Choose another name, or pass overwrite=True.")
    path.parent.mkdir(parents=True, exist_ok=True)
    # All is written aside first, so that a failure leaves an earlier file and its inputs whole.
    with tempfile.TemporaryDirectory(prefix=".unfinished-", dir=path.parent) as scratch:
        new_inputs = Path(scratch, inputs.name)
        new_file = Path(scratch, path.name)
        for section in ("contacts", "travel"):
            if "graph" in keys.get(section, ()):
                keys[section] = _without_graph(section, keys[section], new_inputs)
        text = tomli_w.dumps({"format": FORMAT} | _portable(keys, new_inputs))
        new_file.write_text(text, encoding="utf-8")
        copies = sorted(new_inputs.glob("*"))
        _refuse_clashes([inputs / copy.name for copy in copies], path)
        for copy in copies:
            inputs.mkdir(exist_ok=True)
            copy.replace(inputs / copy.name)
        new_file.replace(path)


def _refuse_clashes(copies: list[Path], scenario_file: Path) -> None:
    """Only the inputs of the scenario file that is being replaced may be replaced with it."""
    earlier = scenario_file.read_bytes() if scenario_file.is_file() else b""
    for copy in copies:
        if copy.exists() and f"{copy.parent.name}/{copy.name}".encode() not in earlier:
            raise InputError(
                f"{copy} is not an input of {scenario_file}, and so is never replaced. "
                "Move it, or choose another name."
            )


def _without_graph(section: str, keys: Keys, inputs: Path) -> Keys:
    """A section's keys, with its graph written to a file that they name in its place."""
    from scenario.input_files.graphs import write_graphml, write_matrix

    inputs.mkdir(exist_ok=True)
    if section == "travel":
        path = inputs / "travel.csv"
        write_matrix(keys["graph"], path)
        return {"path": path}
    path = inputs / "contacts.graphml"
    write_graphml(keys.pop("graph"), path)
    return keys | {"kind": "file", "path": path}


def _portable(value: object, inputs: Path, key: str = "") -> Any:
    """TOML's own types only, with each input file copied so that the scenario can move.

    A copy's name starts with its key, or for `path` with its section, so that no two clash.
    """
    if _is_by_layer(value, key):  # whose name may be any text
        numbered = enumerate(value.items(), start=1)
        return {layer: _portable(item, inputs, f"{key}-{n:02}") for n, (layer, item) in numbered}
    if isinstance(value, dict):
        return {
            str(name): _portable(item, inputs, key if name == "path" else name)
            for name, item in value.items()
        }
    if isinstance(value, Path):
        if not os.path.isfile(value):  # noqa: PTH113  (never raises)
            raise InputError(f"{value}: there is no such file to save with the scenario.")
        copy = inputs / (value.name if value.name.startswith(key) else f"{key}-{value.name}")
        inputs.mkdir(exist_ok=True)
        if copy.resolve() != value.resolve():
            shutil.copyfile(value, copy)
        return f"{inputs.name}/{copy.name}"
    return value

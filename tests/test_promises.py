"""Programs keep working, and stored data keeps opening.

The files in `fixtures/` stand for what users have. Add to them, and change nothing.
"""

import dataclasses
import inspect
import shutil
from importlib import import_module
from pathlib import Path
from typing import get_args

import pandas as pd
import pytest
import typer

import abm
import epitwin as front_door
import experiments
from experiments.cli import app
from scenario import Scenario
from scenario.sections.base import Section

FIXTURES = Path(__file__).with_name("fixtures")
PACKAGES = ("scenario", "abm", "aggregate", "experiments", "experiments.studies")


def arguments(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.name != "self":
            position = "" if parameter.kind is parameter.KEYWORD_ONLY else f"{place}: "
            optional = "=" * (parameter.default is not parameter.empty)
            yield f"{name}({position}{parameter.name}{optional})"


def members(name, kind):
    """The attributes that the project itself defines, and the arguments of its methods."""
    own = [base for base in kind.__mro__ if base.__module__.startswith(PACKAGES)]
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for member in {*fields, *(member for base in own for member in vars(base))}:
        if not member.startswith("_"):
            yield f"{name}.{member}"
            if inspect.isroutine(found := getattr(kind, member, None)) and callable(found):
                yield from arguments(f"{name}.{member}", found)


def python_names():
    for package in PACKAGES:
        for name in (module := import_module(package)).__all__:
            thing, full = getattr(module, name), f"{package}.{name}"
            yield full
            if inspect.isclass(thing):
                yield from members(full, thing)
            if not (inspect.isclass(thing) and issubclass(thing, Section | Exception)):
                yield from arguments(full, thing)
            returned = inspect.isfunction(thing) and thing.__annotations__.get("return")
            if isinstance(returned, str):
                returned = thing.__globals__[returned]
            if dataclasses.is_dataclass(returned):
                yield from members(f"{full}()", returned)


def scenario_keys(annotation=Scenario, path="key "):
    if inspect.isclass(annotation) and issubclass(annotation, Section):
        for key, field in annotation.model_fields.items():
            yield path + key
            yield from scenario_keys(field.annotation, f"{path}{key}.")
    elif isinstance(annotation, str):
        yield f"{path[:-1]} = {annotation}"
    else:
        for inner in get_args(annotation):
            yield from scenario_keys(inner, path)


def flags(command, path="epitwin"):
    yield path
    for parameter in command.params:
        yield from (f"{path} {flag}" for flag in (*parameter.opts, *parameter.secondary_opts))
    for name, inner in getattr(command, "commands", {}).items():
        yield from flags(inner, f"{path} {name}")


def interface():
    # These are the four packages' own objects, so their members are promised under those names.
    front = (f"epitwin.{name}" for name in [*front_door.__all__, "__version__"])
    return {*front, *python_names(), *scenario_keys(), *flags(typer.main.get_command(app))}


@pytest.fixture(scope="module")
def promised():
    return set((FIXTURES / "public.txt").read_text(encoding="utf-8").splitlines())


def test_every_public_name_argument_key_and_flag_is_still_there(promised):
    assert sorted(promised - interface()) == []


def test_no_name_or_flag_becomes_public_by_accident(promised):
    packages = (*PACKAGES, "epitwin")
    names = {f"{package}.{name}" for package in packages for name in import_module(package).__all__}
    assert sorted({*names, *scenario_keys(), *flags(typer.main.get_command(app))} - promised) == []


@pytest.fixture
def stored(tmp_path):
    return Path(shutil.copytree(FIXTURES / "format-1", tmp_path / "stored"))


def test_a_result_opens_whole_and_its_scenario_repeats_it(stored):
    saved = experiments.load(stored / "run")
    assert {*saved.tables} == {path.stem for path in stored.glob("run/*.[cp]*")}
    assert (saved.summary["format"], saved.summary["runs"]) == (1, 4)
    again = abm.run_ensemble(saved.scenario)
    pd.testing.assert_frame_equal(again.daily, saved.runs, check_dtype=False)


@pytest.mark.parametrize(
    ("name", "command", "table"),
    [
        ("unfinished-sweep", "sweep --vary disease.r0=1.5:3:4", "points"),
        ("unfinished-run", "run --twins edge_based", "outcomes"),
    ],
)
def test_unfinished_work_resumes(stored, epitwin, name, command, table):
    verb, *options = command.split()
    command = [verb, stored / "run" / "scenario.toml", *options, "--jobs", 1, "--out"]
    assert len(experiments.load(stored / name).parts) == 2
    resumed = epitwin(*command, stored / name)
    assert resumed.status == 0 and "Found unfinished work" in resumed.err, resumed.err
    assert epitwin(*command, "afresh").status == 0
    found, fresh = (experiments.load(folder).tables[table] for folder in (stored / name, "afresh"))
    pd.testing.assert_frame_equal(found, fresh, rtol=1e-4)

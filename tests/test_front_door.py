"""`import epitwin`, and the public names of the four packages behind it."""

import ast
import inspect
import os
import pkgutil
import subprocess
import sys
import tomllib
from importlib import import_module
from pathlib import Path

import pytest
from pydantic import Field

import epitwin
from scenario.sections.base import Section

ROOT = Path(__file__).parents[1]
PACKAGES = ("scenario", "abm", "aggregate", "experiments")
# Like some editable installs, it is asked only after all of sys.path.
LAST_FINDER = f"""
import importlib.machinery, pathlib, sys
sys.path[:] = [folder for folder in sys.path if not pathlib.Path(folder, "abm").is_dir()]
class Finder:
    def find_spec(name, path, target=None):
        return importlib.machinery.PathFinder.find_spec(name, [{str(ROOT)!r}])
sys.meta_path.append(Finder)
"""


def python(*arguments, cwd):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)


def write(folder, name):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text("print('the file was run')")


def test_it_has_the_very_objects_of_all_four_packages_and_no_two_share_a_name():
    packages = [import_module(package) for package in PACKAGES]
    assert epitwin.__all__ == sorted(name for package in packages for name in package.__all__)
    for package in packages:
        for name in package.__all__:
            assert getattr(epitwin, name) is getattr(package, name)


@pytest.mark.parametrize("name", [*PACKAGES, "epitwin"])
def test_dir_shows_the_promised_names_and_nothing_else(name):
    lines = (ROOT / "tests/fixtures/public.txt").read_text("utf-8").splitlines()
    members = [line.removeprefix(f"{name}.") for line in lines if line.startswith(f"{name}.")]
    promised = {member for member in members if member.isidentifier()} - {"__version__"}
    package = import_module(name)
    assert dir(package) == package.__all__ == sorted(promised)
    assert not hasattr(package, "no_such_name")
    # Importing a submodule would put it in the place of a public name that is spelt alike.
    assert not promised & {module.name for module in pkgutil.iter_modules(package.__path__)}


@pytest.mark.parametrize("package", PACKAGES)
def test_type_checkers_see_every_name(package):
    """A stub passes a name on only if it is written `import name as name`."""
    stub = ast.parse((ROOT / package / "__init__.pyi").read_bytes())
    passed_on = [node.asname for node in ast.walk(stub) if isinstance(node, ast.alias)]
    assert sorted(passed_on, key=str) == import_module(package).__all__


def test_the_version_is_the_projects():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert epitwin.__version__ == project["version"]


def test_importing_it_loads_no_library(tmp_path):
    code = (
        "import sys; before = set(sys.modules); import epitwin; dir(epitwin);"
        "print(*set(sys.modules) - before)"
    )
    loaded = {name.partition(".")[0] for name in python("-c", code, cwd=tmp_path).stdout.split()}
    assert loaded - sys.stdlib_module_names == {"epitwin", *PACKAGES}


def test_a_submodule_is_reached_from_its_package(tmp_path):
    finished = python("-c", "import aggregate; print(aggregate.models.__name__)", cwd=tmp_path)
    assert finished.stdout == "aggregate.models\n"


def test_it_runs_as_a_module(tmp_path):
    finished = python("-m", "epitwin", "new", cwd=tmp_path)
    assert finished.returncode == 0, finished.stderr
    assert (tmp_path / "town.toml").is_file()


@pytest.mark.parametrize(
    ("file", "hider", "before"),
    [
        ("scenario.py", "scenario.py", ""),
        ("aggregate.py", "aggregate.py", ""),
        ("abm.py", "abm.py", ""),
        ("experiments/__init__.py", "experiments", ""),
        ("experiments/first.py", "experiments", LAST_FINDER),
    ],
    ids=["scenario", "aggregate", "abm", "package", "plain folder"],
)
def test_what_hides_a_package_is_named_and_not_run_and_the_cure_works(
    tmp_path, file, hider, before
):
    write(tmp_path, file)
    code = f"{before}\nimport epitwin"
    refused = python("-c", code, cwd=tmp_path)
    assert f"{tmp_path / hider} hides epitwin's package" in refused.stderr
    assert f"Rename it, for example to my_{hider}." in refused.stderr
    assert refused.stdout == ""
    (tmp_path / hider).rename(tmp_path / f"my_{hider}")
    assert python("-c", code, cwd=tmp_path).stderr == ""


def test_a_file_that_was_already_imported_is_named(tmp_path):
    write(tmp_path, "scenario.py")
    refused = python("-c", "import scenario, sys; del sys.path[0]; import epitwin", cwd=tmp_path)
    assert f"{tmp_path / 'scenario.py'} hides" in refused.stderr


def test_nothing_is_said_where_nothing_is_hidden(tmp_path):
    for file in ("experiments/first.py", "scenario/town.toml", "abm.txt"):
        write(tmp_path, file)
    for folder in (tmp_path, ROOT):
        finished = python("-c", "import epitwin", cwd=folder)
        assert (finished.returncode, finished.stderr) == (0, "")


def test_a_signature_shows_the_keys_before_and_after_first_use():
    class Holiday(Section):
        first_day: int
        days: int = 7
        last_day: int = Field(default_factory=lambda: 0)

    expected = "(*, first_day, days=7, last_day=0)"
    assert str(inspect.signature(Holiday)) == expected
    Holiday(first_day=1)
    assert str(inspect.signature(Holiday)) == expected

    class Closure(Holiday):
        layer: str = "school"

    assert str(inspect.signature(Closure)).endswith("last_day=0, layer='school')")


def test_every_public_section_has_its_keys_as_its_signature():
    things = [getattr(epitwin, name) for name in import_module("scenario").__all__]
    for section in (thing for thing in things if issubclass(thing, Section)):
        assert list(inspect.signature(section).parameters) == list(section.model_fields)
    keys = inspect.signature(epitwin.Scenario).parameters
    assert keys["days"].default == 180
    assert keys["population"].default == epitwin.Population()
    assert keys["disease"].default is inspect.Parameter.empty

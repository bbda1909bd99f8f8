"""Every name of ours that the docs or notebooks show, or have shown, can be reached that way."""

import re
from pathlib import Path
from pkgutil import resolve_name

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [
    ROOT / "README.md",
    *sorted(ROOT.glob("docs/*.md")),
    *sorted(ROOT.glob("notebooks/*.ipynb")),
]
PACKAGE = r"(?:epitwin|scenario|abm|aggregate|experiments)"
# A file, and a method of a variable that is called `scenario`.
NOT_PATHS = {"scenario.toml", "scenario.py", "aggregate.py", "scenario.with_changes"}
RELEASED = (ROOT / "tests" / "fixtures" / "documented_paths.txt").read_text("utf-8").split()


def paths_in(page):
    text = page.read_text("utf-8")
    paths = set(re.findall(rf"(?<![\w./-]){PACKAGE}(?:\.[A-Za-z_]\w*)+", text))
    for module, names in re.findall(rf"from ({PACKAGE}[\w.]*) import (\w+(?:, \w+)*)", text):
        paths.update(f"{module}.{name}" for name in names.split(", "))
    return paths - NOT_PATHS


def unreachable(paths):
    missing = []
    for path in sorted(paths):
        try:
            resolve_name(path)
        except (ImportError, AttributeError):
            missing.append(path)
    return missing


def test_paths_that_a_release_showed_still_work():
    assert unreachable(RELEASED) == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_paths_that_a_page_shows_work(page):
    assert unreachable(paths_in(page)) == []


@pytest.mark.parametrize("name", ["equations.md", "reproduction-number.md"])
def test_a_page_names_the_module_that_its_functions_come_from(name):
    text = (ROOT / "docs" / name).read_text("utf-8")
    (module,) = re.findall(r"Import [\w ]+ from\s`([\w.]+)`", text)
    public = set(resolve_name("aggregate").__all__)
    shown = public & set(re.findall(r"`(\w+)", text))
    assert shown
    assert unreachable(f"{module}.{function}" for function in shown) == []

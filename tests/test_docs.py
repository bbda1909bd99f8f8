"""The examples in the README and the docs run, and their links lead somewhere."""

import re
from pathlib import Path

import pytest

from scenario import Scenario

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for code in blocks(page, "python"):
        exec(code, names)


def test_the_example_scenario_loads(tmp_path):
    (text,) = blocks(ROOT / "docs" / "scenarios.md", "toml")
    (tmp_path / "example.toml").write_text(text, encoding="utf-8")
    assert Scenario.from_toml(tmp_path / "example.toml").masks[0].share(45) == 0.6


@pytest.mark.parametrize("command", blocks(ROOT / "docs" / "parameter-studies.md", "sh"))
def test_study_commands_run(command, epitwin):
    finished = epitwin(*command.replace("\\\n", " ").split()[1:], "--jobs", 1)
    assert finished.status == 0, finished.err
    assert len(list(Path("results").glob("*/report.html"))) == 1

"""The examples in the README and the docs run, and their links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

from aggregate.reported.datasets import catalogue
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


COMMANDS = [block for page in PAGES for block in blocks(page, "sh") if block.startswith("epitwin")]


@pytest.mark.parametrize("block", COMMANDS, ids=lambda block: " ".join(block.split()[1:3]))
def test_commands_run(block, epitwin, shared, monkeypatch):
    for line in block.replace("\\\n", " ").splitlines():
        words = shlex.split(line, comments=True)[1:]
        # With the data sets at hand, nothing is downloaded.
        for dataset in filter(None, map(catalogue().get, words)):
            if dataset.url:
                monkeypatch.setenv("EPITWIN_DATA", str(shared(f"data/{dataset.file}").parent))
        finished = epitwin(*words)
        assert finished.status == 0, finished.err
    assert list(Path("results").glob("*/summary.json"))

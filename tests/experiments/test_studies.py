import ast
import inspect
import runpy
import sys
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

from experiments.studies import NAMES, Section

# A study's data, and some published values that it must give back to the last digit.
EXPECTED = {
    "lockdown": (["catalonia_2020"], ["544,058", "29,230", "11.27%", "almost 4 million"]),
    "effective-population": (
        ["jhu_confirmed", "jhu_recovered", "jhu_deaths"],
        ["2.31729e-07", "near 110", "about 120,000"],
    ),
    "reporting-delays": (
        ["spain_regions", "jhu_confirmed", "jhu_recovered", "jhu_deaths"],
        ["nears 30", "below 1", "above 1", "20"],
    ),
    "masks-and-vaccines": (["catalonia_2021"], ["69.5%", "0.0697", "nearly all"]),
    "gompertz": (
        ["jhu_confirmed", "catalonia_2020", "catalonia_counties"],
        ["1,355", "0.2126", "67,495", "0.0832"],
    ),
}


def module_of(name):
    return import_module(f"experiments.studies.{name.replace('-', '_')}")


def test_the_studies_are_listed(epitwin):
    assert list(epitwin("study", "--json").json["studies"]) == list(EXPECTED)
    assert "Did you mean 'lockdown'?" in epitwin("study", "lokdown").err


@pytest.mark.parametrize("name", NAMES)
def test_a_study_reproduces_its_original_and_explains_the_rest(name, epitwin, shared, monkeypatch):
    monkeypatch.setenv("EPITWIN_DATA", str(shared("data/catalonia_counties.zip").parent))
    summary = epitwin("study", name, "--quick", "--out", "out", "--json").json
    rows = pd.DataFrame(summary["comparisons"])
    assert summary["left_out"] == {}
    assert set(rows.query("same").published) >= set(EXPECTED[name][1])
    assert "Not explained." not in set(rows.reason)
    report = Path("out/report.html").read_text(encoding="utf-8")
    assert report.count("<img") == len(list(Path("out/figures").glob("*.svg"))) >= 4


@pytest.mark.parametrize("name", NAMES)
def test_without_data_a_script_runs_the_rest(name, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("EPITWIN_DATA", str(tmp_path))
    monkeypatch.setattr(sys, "argv", ["study.py", "--quick", "--out", str(tmp_path / "out")])
    with pytest.raises(SystemExit) as stopped:
        runpy.run_path(module_of(name).__file__, run_name="__main__")
    assert not stopped.value.code
    assert f"epitwin data get {' '.join(EXPECTED[name][0])}\n" in capsys.readouterr().err
    assert "With agents" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", NAMES)
def test_a_study_uses_only_public_names(name):
    packages, used = ("abm", "aggregate", "experiments", "experiments.studies", "scenario"), set()
    for node in ast.walk(ast.parse(inspect.getsource(module_of(name)))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith(packages):
            used |= {(node.module, alias.name) for alias in node.names}
        elif isinstance(node, ast.Attribute) and ast.unparse(node.value) in packages[:3]:
            used.add((ast.unparse(node.value), node.attr))
    assert used <= {(p, public) for p in packages for public in import_module(p).__all__}


def test_a_difference_shows_with_its_reason():
    section = Section("Rounding")
    section.compare("Same", "1,000", 1000.4, "Unused.")
    section.compare("Other", "1,000", 1000.6, "Other data.")
    assert [(row.ours, row.reason) for row in section.comparisons] == [
        ("1,000", ""),
        ("1,001", "Other data."),
    ]

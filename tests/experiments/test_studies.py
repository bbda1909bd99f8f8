import ast
import inspect
import runpy
import shutil
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from aggregate import Estimate
from experiments.analysis.intervals import median_estimate
from experiments.studies import NAMES, Section, WorkedStudy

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

# Our own values where they differ from the published ones, as recomputed from the studies'
# equations and these data, apart from this code. Each is held to one unit of its last digit.
OURS = {
    "lockdown": {
        "Peak, by the equation as printed": "542,421",
        "Case fatality in Catalonia on 3 June": "21.30%",
    },
    "effective-population": {
        "Peak day": "111.3",
        "Infected at the peak": "121,897",
        "Recovered at the peak": "181,017",
    },
    "reporting-delays": {
        "Singapore's highest R": "28.2",
        "Catalonia's R on 1 May": "0.556",
        "With the backlog of 10 May in its week": "1.536",
    },
    "masks-and-vaccines": {
        "Infected by August, no masks": "97.7%",
        "Deaths without masks": "×3.7",
    },
    "gompertz": {
        f"{series}: {name}": value
        for series, values in {
            "Guangdong from 01 February": "1,355 430 0.2040 0.9989 7.2",
            "Henan from 01 February": "1,280 295 0.2126 0.9984 9.7",
            "Hubei from 01 February": "40,207 5,224 0.2092 0.9976 481.0",
            "Hubei from 13 February": "67,495 47,385 0.1970 0.9748 780",
            "Catalan cases": "56,843 609 0.0752 0.9985 768.8",
            "Catalan deaths": "12,358 3.00 0.0832 0.9999 47.49",
        }.items()
        for name, value in zip(("K", "N0", "r", "R²", "RMSE"), values.split(), strict=True)
    }
    | {"Catalan cases: ± of K": "534", "Catalan deaths: ± of K": "35"},
}
# Values that have no outside source. They are here so that a change is noticed.
RECORDED = {
    "lockdown": {"Rise after the lockdown": "11 days", "Most cases a day, locked down": "52"},
    "effective-population": {"Estimate of alpha": "0.0309", "Estimate of c": "0.00105"},
    "masks-and-vaccines": {"Cases cut by the three campaigns": "82%, 88%, 92%"},
    "gompertz": {
        "Catalan cases: daily K": "57,168",
        "Catalan deaths: daily K": "12,256",
        "Catalan cases: forecast for 22 May": "55,937",
        "Catalan deaths: forecast for 22 May": "12,158",
        "Catalan cases: interval hits, day 1": "65%",
        "Catalan deaths: interval hits, day 5": "47%",
        "Mean error of the fitted IA14": "9.34%",
        "All beds: R²": "0.9996",
        "Critical beds: R²": "0.9976",
    },
}
IN_FINDINGS = {
    "masks-and-vaccines": ["against 20,437"],
    "gompertz": ["misses cases by 2.7%", "misses deaths by 0.8%", "has 1.0%", "has 0.5%"],
}
# How the reasons for some differences start.
REASONS = {
    "lockdown": {
        "Peak, by the equation as printed": "Dividing by the living",
        "Rise after the lockdown": "With all of Spain's cases",
        "Case fatality in Catalonia on 3 June": "The study's deaths and cases are within",
    },
    "effective-population": {
        "Recovered at the peak": "Not explained.",
        "Estimate of b": "With Rosario's published curve",
    },
    "reporting-delays": {"The same by a wider definition": "Not explained."},
    "masks-and-vaccines": {"Deaths without masks": "Not explained."},
    "gompertz": {
        "Hubei from 01 February: K": "Without 12 February",
        "Hubei from 01 February: daily R²": "Not explained.",
        "Henan from 01 February: K": "The published curve fits as well",
        "Henan from 01 February: R²": "The published curve itself",
        "Catalan cases: K": "Ours, give or take what later releases",
        "Catalan deaths: RMSE": "Not explained.",
        "Catalan cases: forecast for 18 May": "From the published K, N0 and r",
        "Catalan cases: t_peak": "Counting from 9 March",
    },
}


def in_last_digits(text):
    return int("".join(filter(str.isdigit, text)))


def module_of(name):
    return import_module(f"experiments.studies.{name.replace('-', '_')}")


def test_the_studies_are_listed(epitwin):
    assert list(epitwin("study", "--json").json["studies"]) == list(EXPECTED)
    assert "Did you mean 'lockdown'?" in epitwin("study", "lokdown").err


@pytest.mark.parametrize("name", NAMES)
def test_a_study_gives_its_values_and_the_reasons_that_it_checked(
    name, epitwin, shared, monkeypatch
):
    monkeypatch.setenv("EPITWIN_DATA", str(shared("data/catalonia_counties.zip").parent))
    summary = epitwin("study", name, "--quick", "--out", "out", "--json").json
    rows = pd.DataFrame(summary["comparisons"])
    assert summary["left_out"] == {}
    assert set(rows.query("same").published) >= set(EXPECTED[name][1])
    rows = rows.set_index("what")
    for what, value in OURS[name].items():
        assert len(rows.ours[what]) == len(value), what
        assert abs(in_last_digits(rows.ours[what]) - in_last_digits(value)) <= 1, what
    for what, value in RECORDED.get(name, {}).items():
        assert rows.ours[what] == value, what
    for what, reason in REASONS[name].items():
        assert rows.reason[what].startswith(reason), what
    for words in IN_FINDINGS.get(name, []):
        assert words in " ".join(summary["findings"])
    assert not rows.reason.filter(like="error, dead").str.contains("recoveries").any()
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


def test_a_way_that_was_tried_is_a_reason_only_if_it_gives_the_published_value():
    section = Section("Ways")
    section.compare("A", "1,000", 900, tried={"Doubled": 1800, "With the rest": 1000.2})
    section.compare("B", "1,000", 900, tried={"Doubled": 1800})
    section.compare("C", "9.1%", 0.08, tried={"Noise": Estimate(0.08, 0.06, 0.1)})
    section.compare("D", "9.1%", 0.08, tried={"Noise": Estimate(0.08, 0.07, 0.09)})
    section.check("E", "few", "many", False, tried={"Later": ("two", True)})
    assert [row.reason for row in section.comparisons] == [
        "With the rest: 1,000.",
        "Not explained. Doubled: 1,800.",
        "Noise: 6.0% to 10.0%.",
        "Not explained. Noise: 7.0% to 9.0%.",
        "Later: two.",
    ]


def test_without_the_data_for_a_reason_a_difference_is_not_explained(tmp_path, shared, monkeypatch):
    shutil.copy(shared("data/catalonia_2020.csv"), tmp_path)
    monkeypatch.setenv("EPITWIN_DATA", str(tmp_path))
    study = WorkedStudy("reports", question="?", original="")
    study.part("Reports", needs=["catalonia_2020"])(module_of("lockdown").against_reports)
    summary = study.run().summary
    assert {row["reason"] for row in summary["comparisons"]} == {"", "Not explained."}
    assert summary["notes"][-1].endswith("epitwin data get jhu_confirmed jhu_deaths")
    assert len(summary["credits"]) == 1


@pytest.mark.parametrize(("runs", "rank"), [(6, 1), (10, 2), (15, 4), (20, 6)])
def test_the_interval_of_a_median_has_the_ranks_of_the_sign_test(runs, rank):
    found = median_estimate(np.arange(runs, 0, -1))
    assert (found.low, found.high) == (rank, runs + 1 - rank)


def test_findings_give_an_interval_or_say_that_they_have_none():
    section = Section("Runs")
    assert section.median([1, 2, 3], "g") == "2 (too few runs for an interval)"
    # t = 4.303 for 2 degrees of freedom, and the standard error is 1/√3.
    assert section.mean([9, 10, 11], ".2f") == "10.00 (7.52 to 12.48)"

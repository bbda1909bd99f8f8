import json
import re
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import experiments
from scenario import Scenario

SMALL = ["--set", "population.size=2000", "--set", "population.initial_infected=20", "--runs", 10]


def without_timing(summary):
    return {key: value for key, value in summary.items() if key != "timing"}


def test_run_writes_everything_and_its_scenario_repeats_it(epitwin):
    summary = epitwin("run", *SMALL, "--out", "first", "--json").json
    assert summary == json.loads(Path("first/summary.json").read_text())
    assert (summary["format"], summary["population"], summary["runs"]) == (1, 2000, 10)
    assert set(summary["ensemble"]) == {
        "major_share",
        "size_sd",
        "attack_rate",
        "peak_infectious",
        "peak_day",
        "deaths",
        "doses",
    }
    outcomes, curves = pd.read_csv("first/outcomes.csv"), pd.read_csv("first/curves.csv")
    assert list(outcomes) == [
        "run",
        "major",
        "attack_rate",
        "peak_infectious",
        "peak_day",
        "deaths",
        "doses",
    ]
    assert list(curves) == ["day", "source", "quantity", "value", "low", "high"]
    assert {"all_runs", "major_runs", "mass_action", "gompertz"} <= set(curves["source"])
    infectious = curves.query("source == 'major_runs' and quantity == 'infectious'")["value"]
    assert summary["ensemble"]["peak_infectious"]["value"] == pytest.approx(infectious.max())
    assert summary["ensemble"]["peak_day"]["value"] == infectious.argmax()
    assert len(pd.read_parquet("first/runs.parquet")) == 10 * 121
    report = Path("first/report.html").read_text(encoding="utf-8")
    assert all(
        source.startswith("data:") for source in re.findall(r'(?:src|href)="([^"]*)', report)
    )
    assert without_timing(epitwin("run", "first/scenario.toml", "--json").json) == without_timing(
        summary
    )


def test_a_saved_graph_scenario_repeats_wherever_it_is_moved(tmp_path, no_figures):
    graph = nx.relabel_nodes(nx.karate_club_graph(), {0: "1", 5: (2, 3)})
    result = experiments.validate(Scenario(contacts=graph, disease={"r0": 2}, days=40), runs=30)
    moved = result.save(tmp_path / "a").rename(tmp_path / "b")
    again = experiments.validate(Scenario.from_toml(moved / "scenario.toml"))
    assert without_timing(again.summary) == without_timing(result.summary)


def test_the_office_gets_a_report(epitwin, shared):
    Path("office.toml").write_text(f"""
        [population]
        initial_infected = 5
        [contacts]
        kind = "file"
        path = '{shared("data/office_contacts.dat.gz")}'
        columns = ["time", "source", "target"]
        [disease]
        transmission_rate = 0.02
    """)
    setting = "217 people, 4,274 edges (mean degree 39.39), 200 runs; R0 3.837"
    assert setting in epitwin("run", "office.toml").out
    assert Path("results/office/report.html").exists()


def test_earlier_results_are_kept(epitwin, no_figures):
    for folder in ("results/town-twins", "results/town-twins-2"):
        assert folder in epitwin("solve").err
    refused = epitwin("solve", "--out", "results/town-twins")
    assert refused.status == 2
    assert "--overwrite" in refused.err
    assert epitwin("solve", "--out", "results/town-twins", "--overwrite").status == 0


def test_new_writes_a_scenario_once(epitwin):
    assert epitwin("new").status == 0
    assert Scenario.from_toml("town.toml").population.size == 100_000
    assert epitwin("new").status == 2
    assert "Did you mean 'town'" in epitwin("new", "twon").err


def test_check_sets_the_exit_status(epitwin, no_figures):
    Path("s.toml").write_text(
        "[population]\nsize = 20000\ninitial_infected = 200\n[disease]\nr0 = 3"
    )
    check = ["run", "s.toml", "--runs", 30, "--check", "mass_action"]
    assert epitwin(*check).status == 0
    assert epitwin(*check, "--set", "contacts.kind=regular").status == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "disease.fatalty=0.1"], "Did you mean 'fatality'"),
        (
            ["--set", "disease.r0=60", *SMALL],
            "town: disease.r0 = 60 is more than this network can carry",
        ),
        (["--set", "disease.r0=nan"], "finite number"),
        (["--set", "disease.r0"], "KEY=VALUE"),
        (["--runs", 0], "runs = 0"),
        (["--jobs", 0, *SMALL], "jobs = 0"),
        (["--tolerance", 5], "0.05 means 5%"),
        (["--check", "mass"], "mass_action"),
        (["absent.toml"], "absent.toml"),
        (["contacts.txt"], "not valid TOML"),
        (["files.toml"], "columns"),
        (["files.toml", "--set", "contacts.path=gone.csv"], "gone.csv"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(epitwin, arguments, message):
    Path("contacts.txt").write_text("20 1 2\n40 2 3\n")
    Path("files.toml").write_text('[contacts]\npath = "contacts.txt"\n[disease]\nr0 = 2')
    finished = epitwin("run", *arguments)
    assert (finished.status, finished.out) == (2, "")
    assert message in finished.err
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("settings", "attack_rate"),
    [
        (["population.initial_infected=0"], 0),
        (["contacts.mean_degree=0"], 0.01),
        (["population.size=1", "population.initial_infected=1"], 1),
        (["population.initial_infected=2000", "days=1"], 1),
    ],
)
def test_edge_cases_give_a_sensible_result(epitwin, settings, attack_rate):
    summary = epitwin("run", *SMALL, *(f"--set={setting}" for setting in settings), "--json").json
    assert summary["ensemble"]["attack_rate"]["value"] == pytest.approx(attack_rate)
    assert summary["ensemble"]["major_share"]["value"] == 0


def test_one_run_has_no_intervals_and_no_verdict(epitwin):
    summary = epitwin("run", *SMALL, "--runs", 1, "--json").json
    assert summary["ensemble"]["attack_rate"]["low"] is None
    assert summary["twins"]["mass_action"]["verdict"] == "inconclusive"


def test_names_stay_text(epitwin):
    name = "<script>[/bold] $x^$"
    assert name in epitwin("run", *SMALL, "--set", f"name={name}", "--out", "out").out
    assert "<script>" not in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "arguments",
    [
        ["--set", "population.ages=~no-such-user/ages.csv"],
        ["--set", r'population.ages="a\u0000b"'],
        ["--out", "a" * 300],
        ["a" * 300],
    ],
)
def test_impossible_paths_are_refused(epitwin, arguments):
    finished = epitwin("run", *arguments)
    assert finished.status == 2 and "Check the path" in finished.err


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
def test_compiling_is_announced_only_for_the_compiled_engine(
    epitwin, monkeypatch, engine, no_figures
):
    monkeypatch.setattr("abm.facade.runs.is_compiled", lambda: False)
    small = ["--set", "population.size=300", "--runs", 2, "--no-twins"]
    finished = epitwin("run", *small, "--set", f"ensemble.engine={engine}")
    assert (finished.status, "Compiling" in finished.err) == (0, engine == "compiled")

import json
from pathlib import Path

import pytest

from experiments.commands.simulated.scenarios import EXAMPLES

DETAILS = {
    "town": {"by_mask", "by_vaccination"},
    "school_closure": {"by_age", "by_layer", "by_mask"},
    "hospital_load": {"beds_ward", "beds_icu", "triggers", "by_age", "by_vaccination"},
    "two_regions": {"by_region", "by_layer"},
    "tracing": {"by_age", "by_layer", "confinement", "reported"},
}


@pytest.mark.parametrize("example", EXAMPLES)
def test_every_example_runs_and_shows_only_what_applies(epitwin, example):
    assert epitwin("new", example).status == 0
    smaller = ["--set", "population.size=20000"] if example == "catalonia" else []
    quick_twins = ["--twins", "edge_based"]
    summary = epitwin(
        "run", f"{example}.toml", "--runs", 3, *quick_twins, *smaller, "--out", "out", "--json"
    ).json
    assert summary["ensemble"]["attack_rate"]["value"] > 0
    figures = {path.stem for path in Path("out/figures").glob("*.svg")}
    assert figures & set().union(*DETAILS.values()) == DETAILS.get(example, figures & {"reported"})
    report = Path("out/report.html").read_text(encoding="utf-8")
    assert report.count("<img") == len(figures)
    assert ("Hospital load</h2>" in report) == ("beds_ward" in figures)
    if example == "tracing":
        estimates = epitwin("rt", "out/reported.csv", "--json").json["estimates"]
        assert len(estimates) > 100
        assert (
            len(
                epitwin("forecast", "out/reported.csv", "--to", "2020-07-20", "--json").json[
                    "forecast"
                ]
            )
            == 5
        )
        assert json.loads(Path("out/summary.json").read_text())["groups"]

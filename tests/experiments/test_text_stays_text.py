"""Names stay text in pages, in figures and in spreadsheets."""

import csv
from pathlib import Path

import pytest

import experiments
from scenario import Scenario

# Markup, a formula, and mathematics that matplotlib would fail to set.
NAME = r"=<i>$\frac$</i>{{7*7}}"


def assert_inert(folder):
    cells = []
    for path in Path(folder).glob("*.csv"):
        with path.open(encoding="utf-8", newline="") as file:
            cells += [cell for row in csv.reader(file) for cell in row]
    assert not [cell for cell in cells if cell.startswith(("=", "@", "+"))]
    for page in Path(folder).glob("*.html"):
        assert "<i>" not in (text := page.read_text(encoding="utf-8"))
        assert "&lt;i&gt;" in text
    assert list(Path(folder).glob("figures/*.png"))
    return cells


@pytest.fixture
def named():
    return Scenario(
        name=NAME,
        days=30,
        regions=[{"name": NAME, "size": 300, "initial_infected": 10}, {"name": "_b", "size": 200}],
        travel=[[0, 0.1], [0.1, 0]],
        disease={
            "r0": 3,
            "stages": [
                {"name": NAME, "days": 3, "infectiousness": 1, "next": "@over"},
                {"name": "@over"},
            ],
        },
        masks={"type": NAME, "coverage": 0.2, "outward_passage": 0.5, "inward_passage": 0.5},
        distancing={"contacts": 0.5, "when": {"quantity": NAME, "above": 20}},
        ensemble={"runs": 5},
    )


def test_in_a_run(named, tmp_path):
    result = experiments.validate(named, twins={NAME: lambda day: 10 + day})
    assert f"'{NAME}" in assert_inert(result.save(tmp_path))
    assert "<i>" not in result._repr_html_()
    assert NAME in set(experiments.load(tmp_path).groups["group"])
    result.plot(NAME).savefig(tmp_path / "stage.png")
    # Matplotlib leaves a label out of the legend if it starts with an underscore.
    assert "_b -->" in (tmp_path / "figures" / "by_region.svg").read_text(encoding="utf-8")


def test_in_parameter_studies(named, tmp_path):
    swept = experiments.sweep(named, {"regions.0.name": [NAME, "+1"]}, jobs=1)
    assert f"'{NAME}" in assert_inert(swept.save(tmp_path / "sweep"))
    assert "<i>" not in swept._repr_html_()
    assert_inert(experiments.compare(named, named).save(tmp_path / "compare"))


@pytest.mark.parametrize("command", ["data show", "fit gompertz", "forecast", "rt"])
def test_in_reported_data(command, epitwin):
    rows = (f"2020-03-{day:02},{day**2}" for day in range(1, 21))
    Path("in.csv").write_text("\n".join([f"date,{NAME}", *rows]), encoding="utf-8")
    finished = epitwin(*command.split(), "in.csv", "--kind", "daily", "--out", "out")
    assert NAME in finished.out
    assert_inert("out")

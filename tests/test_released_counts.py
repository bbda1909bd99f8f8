"""A released scenario and seed keep their daily counts.

`daily.parquet` was made by the release of format 1. Add scenarios, and never make it again.
"""

import json
from pathlib import Path

import pandas as pd
import pytest

import abm
from scenario import Scenario

FOLDER = Path(__file__).with_name("fixtures") / "released-counts"
SCENARIOS = json.loads((FOLDER / "scenarios.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def released():
    return pd.read_parquet(FOLDER / "daily.parquet")


@pytest.mark.parametrize("name", SCENARIOS)
def test_daily_counts_are_those_of_the_release(name, released, monkeypatch):
    monkeypatch.chdir(FOLDER)  # where the scenarios' input files are
    daily = abm.run_ensemble(Scenario(**SCENARIOS[name]), jobs=1).daily
    stored = released[released["scenario"] == name]
    expected = stored.pivot(index=["run", "day"], columns="quantity", values="value")
    found = daily.set_index(["run", "day"])[expected.columns]
    pd.testing.assert_frame_equal(found, expected, check_names=False, check_dtype=False)

"""What is left out, or has no effect, is said where the user looks."""

import numpy as np
import pandas as pd
import pytest

import experiments
from abm.world import World
from experiments.figures.simulated.breakdowns import plot_true_r
from experiments.reports import tables
from scenario import Contacts, Scenario
from scenario.basics.notes import InputWarning

TOWN = Scenario(days=28, population={"size": 300, "initial_infected": 30}, disease={"r0": 2})
FIRST_DOSE = {"name": "first", "coverage": 0.5}


@pytest.mark.parametrize(
    ("changes", "note"),
    [
        (
            {"contacts": {"kind": "community", "casual_contacts": 0, "turnover_days": 3}},
            "turnover_days has no effect",
        ),
        ({"testing": {"share": 1, "daily_limit": 0.5}}, "not a share"),
        ({"variants": [{"name": "a", "introduced": {"cases": 301}}]}, "more than the 300 people"),
        (
            {"vaccination": [FIRST_DOSE, {"follows": "first", "after_days": 29}]},
            "nobody gets that dose",
        ),
    ],
)
def test_a_key_that_cannot_do_what_it_says_gets_a_note(changes, note):
    assert note in " ".join(World.build(TOWN.with_changes(changes)).notes)


def test_a_kind_of_contacts_that_is_guessed_is_mentioned():
    with pytest.warns(InputWarning, match='kind = "random"'):
        assert Contacts(turnover_days=3).kind == "random"
    with pytest.warns(InputWarning, match='kind = "well_mixed"'):
        assert Contacts(age_matrix="ages.csv").kind == "community"


@pytest.mark.usefixtures("no_figures")
def test_solve_prints_what_each_twin_ignores(epitwin):
    TOWN.with_changes({"variants": [{"name": "a"}]}).to_toml("town.toml")
    printed = epitwin("solve", "town.toml").out
    assert "The mass_action twin ignores variants." in printed
    assert "stratified twin ignores" not in printed


def test_a_missing_spread_has_its_reason_and_no_table_repeats_the_agents_alone():
    endemic = TOWN.with_changes({"disease.model": "SIS"})
    summary = experiments.validate(endemic, runs=4, jobs=1, causes=False).summary
    assert summary["twins"]["stratified"]["size_sd"] is None
    assert (
        "There is no SD of the final size from mass_action and stratified: "
        "people join or leave the susceptible."
    ) in summary["notes"]

    only_the_fit = summary | {"twins": {"gompertz": summary["twins"]["gompertz"]}}
    assert any("Endemic level" in table.header for table in tables.outcome_tables(only_the_fit))
    assert len(tables.tables_with_twins(only_the_fit)) == 1


def test_new_infections_under_a_weekly_schedule_are_drawn_as_weekly_means():
    school = TOWN.with_changes({"distancing.0.contacts": {"weekly": [1, 1, 1, 1, 1, 0, 0]}})
    solution = experiments.solve(school)
    (ax,) = solution.plot("new_infections").axes
    drawn = ax.lines[0].get_ydata()
    curve = solution.curves.query("source == 'mass_action' and quantity == 'total_infections'")
    daily = np.diff(curve["value"])
    assert "7-day mean" in ax.get_ylabel()
    assert drawn[10] == pytest.approx(daily[7:14].mean())
    assert drawn.sum() == pytest.approx(daily.sum())


def test_a_figure_of_r_says_why_it_is_empty_and_shows_a_lone_day():
    few = pd.DataFrame({"cases": 1.0, "value": 1.0, "low": 0.5, "high": 2.0}, index=range(29))
    (ax,) = plot_true_r(TOWN, few, runs=3).axes
    assert "No day has" in ax.texts[0].get_text()
    few.loc[9, "cases"] = 10
    (ax,) = plot_true_r(TOWN, few, runs=3).axes
    assert not ax.texts
    (dots,) = (line for line in ax.lines if line.get_marker() == ".")
    assert dots.get_xydata().tolist() == [[9, 1]]

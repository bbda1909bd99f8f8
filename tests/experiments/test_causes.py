import numpy as np
import pandas as pd
import pytest

import abm
import experiments
from scenario import InputError, Scenario


def crowd(size=20_000, initial=100, r0=2.5, **sections):
    population = {"size": size, "initial_infected": initial}
    return Scenario(**{"population": population, "disease": {"r0": r0}, "days": 150} | sections)


def plain_gap(result, outcome):
    """From the curves alone, with none of the code that splits it."""
    steady = result.ensemble.scenario.with_changes({"ensemble.scheduler": "events"})
    textbook = experiments.solve(steady).outcomes.loc["mass_action", outcome]
    infectious = result.ensemble.daily.groupby("day")["infectious"].mean()
    attack_rate = result.ensemble.outcomes["attack_rate"].mean()
    plain = {
        "attack_rate": attack_rate,
        "peak_infectious": infectious.max(),
        "peak_day": infectious.idxmax(),
    }
    return plain[outcome] - textbook


@pytest.mark.parametrize(
    ("cause", "outcome", "scenario"),
    [
        ("die_out", "attack_rate", crowd(initial=1)),
        (
            "timing_jitter",
            "peak_infectious",
            # Hardly a run dies out, but the first case's timing is still chance.
            crowd(
                initial=1,
                days=40,
                disease={"model": "SEIR", "r0": 200, "latent_days": 3, "infectious_days": 1},
            ),
        ),
        (
            "time_step",
            "peak_day",
            crowd(r0=5, ensemble={"scheduler": "simultaneous", "step_days": 2}),
        ),
        (
            "stage_shapes",
            "peak_infectious",
            crowd(disease={"r0": 2.5, "infectious_days": {"mean": 7, "shape": 4}}),
        ),
        ("groups", "attack_rate", crowd(100_000, r0=4, days=300, masks={"coverage": 0.5})),
        ("degrees", "peak_infectious", crowd(contacts={"kind": "regular", "mean_degree": 6})),
        (
            "clustering",
            "peak_infectious",
            crowd(
                contacts={"kind": "small_world", "mean_degree": 60, "rewiring": 0.01},
                initial=20,
                days=300,
            ),
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_scenario_built_around_a_cause_gives_it_most_of_the_gap(cause, outcome, scenario):
    result = experiments.validate(scenario, runs=60, jobs=1)
    parts = result.causes.set_index(["outcome", "cause"])
    for name in parts.index.levels[0]:
        assert parts.loc[name, "value"].sum() == pytest.approx(plain_gap(result, name))
    assert ((parts["low"] <= parts["value"]) & (parts["value"] <= parts["high"])).all()
    assert parts.loc[(outcome, cause), "value"] / plain_gap(result, outcome) >= 0.8
    assert parts.loc[outcome, "value"].abs().idxmax() == cause


def test_clustering_is_found_on_the_small_world():
    summary = experiments.validate(
        crowd(50_000, contacts={"kind": "small_world"}), runs=30, jobs=1
    ).summary
    assert summary["twins"]["edge_based"]["verdict"] == "differs"
    clustering = summary["causes"]["peak_infectious"]["clustering"]["value"] / 50_000
    assert clustering == pytest.approx(0.194 - 0.324, abs=0.01)
    assert "contacts cluster" in summary["answer"]


def test_the_answer_names_the_main_cause_and_the_simplest_twin_that_agrees():
    result = experiments.validate(crowd(50_000, contacts={"kind": "random"}), runs=40, jobs=1)
    assert result.summary["answer"].startswith(
        "The textbook SIR peaks 18% too low and 7 days late, mostly because people keep"
    )
    assert result.summary["simplest_twin"] == result.verdicts.query("verdict == 'agrees'").index[0]


def test_causes_can_be_turned_off():
    made = []
    scenario = crowd(1000, 20, contacts={"kind": "small_world"})
    result = experiments.validate(scenario, runs=30, causes=False, progress=made.append)
    assert (sum(made), len(result.causes)) == (30, 0)


def sir(t, y):
    new, recovering = 2.5 / 7 * y[0] * y[1] / 20_000, y[1] / 7
    return -new, new - recovering, recovering


def test_own_twins_in_every_form_are_judged_like_the_built_in_one():
    curves = experiments.solve(crowd()).curves.query("source == 'mass_action'")
    wide = curves.pivot(index="day", columns="quantity", values="value")
    twins = {
        "ode": sir,
        "named": (sir, {"S": 19_900, "I": 100, "R": 0}),
        "tidy": curves,
        "wide": wide[["susceptible", "infectious"]],
        "prevalence": wide["infectious"],
        "totals": wide["total_infections"].to_numpy(),
        "logistic": lambda day: 20_000 / (1 + 199 * np.exp(-0.1 * day)),
    }
    result = experiments.validate(crowd(), runs=60, twins=twins, causes=False)
    verdicts = result.verdicts
    assert verdicts.loc[list(twins), "verdict"].tolist() == ["agrees"] * 6 + ["differs"]
    errors = verdicts.filter(like="_error")
    for name in ("ode", "named", "tidy", "wide"):
        assert errors.loc[name].tolist() == pytest.approx(
            errors.loc["mass_action"].tolist(), abs=1e-5, nan_ok=True
        )
    assert np.isnan(errors.loc["prevalence", "attack_rate_error"])
    assert "logistic" in [
        line.get_label() for line in result.plot("total_infections").axes[0].lines
    ]


@pytest.mark.parametrize("layout", ["wide", "tidy", "letters"])
def test_another_simulators_runs_get_the_same_verdict(layout, tmp_path):
    scenario = crowd(5000, 2)
    table = abm.run_ensemble(scenario, runs=30).daily[["run", "day", "susceptible", "infectious"]]
    if layout == "tidy":
        table = (
            table.melt(["run", "day"], var_name="quantity")
            .sample(frac=1, random_state=1)
            .sort_values("run")
        )
    if layout == "letters":  # and each run ends with its last case
        table = table[table.groupby("run")["infectious"].shift(fill_value=1) > 0]
        table = table.set_axis(["Run", "Time", "S", "I"], axis=1)
    own, foreign = (experiments.validate(scenario, runs=runs) for runs in (30, table))
    pd.testing.assert_frame_equal(own.verdicts, foreign.verdicts)
    pd.testing.assert_frame_equal(own.causes, foreign.causes)
    assert "another simulator" in (foreign.save(tmp_path / "out") / "report.html").read_text(
        "utf-8"
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"twins": {"short": pd.Series([1, 2])}}, "covers days 0 to 1"),
        (
            {"twins": {"two": lambda t, y: [0, 0]}},
            "a rate for each of: susceptible, infectious, recovered",
        ),
        ({"twins": {"gompertz": sir}}, "built-in name"),
        ({"twins": {"nan": np.full(151, np.nan)}}, "must be a number"),
        ({"runs": pd.DataFrame({"day": [0], "infectious": [1]})}, "no column 'run'"),
        ({"runs": pd.DataFrame({"run": [0], "day": [0], "infectious": [0]})}, "lacks susceptible"),
        (
            {"runs": pd.DataFrame({"run": [0], "day": [0], "S": [1], "I": [0], "R": [0]})},
            "counts of people",
        ),
    ],
)
def test_bad_twins_and_tables_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        experiments.validate(crowd(), **options)

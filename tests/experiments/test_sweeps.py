from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import abm
import experiments
from experiments.analysis.sweeps import design, points, sobol
from experiments.analysis.sweeps.vary import parse_vary, read_vary
from scenario import InputError, Scenario


def crowd(size=1000, initial=20, **sections):
    population = {"size": size, "initial_infected": initial}
    return Scenario(**{"population": population, "disease": {"r0": 2.5}, "days": 100} | sections)


def test_a_point_of_a_sweep_is_that_scenario_validated():
    vary = {"contacts.kind": ["well_mixed", "regular"], "population.size": (500, 1001, 3)}
    result = experiments.sweep(crowd(), vary, runs=10, jobs=1)
    assert result.points["population.size"].tolist() == [500, 750, 1001] * 2
    alone = experiments.validate(crowd(750, contacts={"kind": "regular"}), runs=10)
    assert result.points["attack_rate"][4] == alone.summary["ensemble"]["attack_rate"]["value"]
    assert (
        result.verdicts.query("point == 4 and verdict != 'not_solved'")["verdict"].tolist()
        == alone.verdicts["verdict"].tolist()
    )


def test_a_network_is_built_once_for_the_points_that_share_it(monkeypatch):
    built, build = [], points.build_network
    monkeypatch.setattr(
        points, "build_network", lambda scenario: built.append(1) or build(scenario)
    )
    vary = {"disease.r0": [1, 2, 3], "contacts.mean_degree": [6, 8]}
    experiments.sweep(crowd(200, contacts={"kind": "random"}, days=10), vary, runs=2, jobs=1)
    assert len(built) == 2


@given(st.integers(2, 40), st.integers(0, 1000))
def test_a_latin_hypercube_fills_every_stratum_of_every_key(count, seed):
    vary = parse_vary(["disease.r0=1:3", "masks.0.coverage=0:.5"])
    table = pd.DataFrame(design.latin_hypercube(crowd(ensemble={"seed": seed}), vary, count))
    for key, span in vary.items():
        strata = np.floor((table[key] - span.low) / (span.high - span.low) * count)
        assert sorted(strata) == list(range(count))


@given(st.text(alphabet='ab.=:,01e-{}[] "', max_size=14))
def test_any_vary_text_is_read_or_refused(text):
    try:
        made = design.grid(crowd(), read_vary(parse_vary([text])))
    except InputError as error:
        assert str(error).endswith(".")
    else:
        assert made


def test_a_failing_point_is_recorded_and_the_rest_go_on(epitwin):
    arguments = [
        "--vary",
        "disease.r0=2,60,3",
        "--set",
        "population.size=1000",
        "--runs",
        3,
        "--jobs",
        1,
    ]
    summary = epitwin("sweep", "town", *arguments, "--out", "out", "--json").json
    assert [point["disease.r0"] for point in summary["failed"]] == [60]
    assert "more than this network can carry" in summary["failed"][0]["error"]
    saved = experiments.load("out")
    assert saved.points["attack_rate"].notna().tolist() == [True, False, True]
    assert saved.scenario.population.size == 1000
    assert Path("out/figures/validity.png").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--vary", "disease.ro=1,2"], "Did you mean 'r0'"),
        (["--vary", "disease.r0=3:1:4"], "LOW first"),
        (["--vary", "disease.r0=1:3"], "--latin"),
        (["--vary", "disease.r0=1:3:9999999999"], "1,000,000"),
        (["--vary", "disease.r0=70,80", "--jobs", 1], "No point"),
        (["--vary", "disease.r0=1:3", "--sobol", 2], "at least 8"),
        (["--vary", "disease.r0=1,2", "--precision", "attack=1"], "attack_rate"),
    ],
)
def test_bad_studies_are_refused_and_leave_nothing(epitwin, arguments, message):
    finished = epitwin("sweep", "town", "--set", "population.size=500", *arguments)
    assert finished.status == 2
    assert message in finished.err
    assert not Path("results").exists()


def test_sobol_indices_of_ishigamis_function():
    x, y, z = (2 * np.pi * sobol.saltelli_design(3, 4096, seed=1) - np.pi).T
    values = np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)
    found = pd.DataFrame(sobol.sobol_indices(["x", "y", "z"], values))
    known = [0.3139, 0.4424, 0, 0.5576, 0.4424, 0.2437]
    assert ((found["low"] < known) & (known < found["high"])).all()
    assert found["value"].tolist() == pytest.approx(known, abs=0.02)


def test_sobol_indices_tell_chance_from_parameters():
    # With no spread, deaths are Binomial(20, f): f explains 400 Var(f) and chance 20 E[f(1 − f)].
    scenario = crowd(20, 20, disease={"model": "SIRD", "r0": 0})
    vary = {"disease.fatality": (0.3, 0.7), "disease.infectious_days": (1, 3)}
    found = experiments.sensitivity(scenario, vary, samples=128, jobs=1).indices
    found = found.query("outcome == 'deaths'").set_index(["factor", "index"])
    from_fatality, from_chance = 400 * 0.4**2 / 12, 20 * (0.25 - 0.4**2 / 12)
    share = from_fatality / (from_fatality + from_chance)
    for place, known in [
        (("disease.fatality", "first_order"), share),
        (("chance", "total"), 1 - share),
    ]:
        assert found.loc[place, "low"] < known < found.loc[place, "high"]
    assert found.loc[("disease.infectious_days", "total"), "value"] == 0


def test_runs_are_added_until_the_interval_is_narrow_or_the_cap_is_reached():
    options = {"runs": 10, "precision": {"attack_rate": 0.01}, "causes": False, "jobs": 1}
    met = experiments.validate(crowd(), **options).summary
    interval = met["ensemble"]["attack_rate"]
    assert interval["high"] - interval["low"] <= 0.01
    assert met["runs"] in (80, 160, 320)  # a run's standard deviation is near 0.017
    single_look = experiments.validate(crowd(), runs=met["runs"]).summary["ensemble"]["attack_rate"]
    assert interval["low"] < single_look["low"] < single_look["value"] == interval["value"]
    capped = experiments.validate(crowd(), max_runs=30, **options).summary
    assert capped["runs"] == 30
    assert "reached the cap" in capped["notes"][-1]


def test_runs_are_added_until_the_verdict_is_decided():
    scenario = crowd(10_000, 100, disease={"model": "SIRD", "r0": 2.5, "fatality": 0.015}, days=180)
    assert experiments.validate(scenario, runs=10).verdicts["verdict"].iloc[0] == "inconclusive"
    decided = experiments.validate(scenario, runs=10, until_decided=True, jobs=1)
    assert decided.verdicts["verdict"].iloc[0] == "agrees"


def test_a_scenario_compared_with_itself_averts_exactly_nothing(epitwin):
    summary = epitwin("compare", "hospital_load", "hospital_load", "--runs", 3, "--json").json
    assert set(summary["averted"]) == {
        "infections",
        "deaths",
        "peak_infectious",
        "peak_ward",
        "peak_icu",
    }
    assert all(found == {"value": 0, "low": 0, "high": 0} for found in summary["averted"].values())


@pytest.mark.parametrize("kind", ["well_mixed", "random"])
def test_pairing_cuts_the_variance_at_least_fivefold(kind):
    a = crowd(10_000, 50, contacts={"kind": kind}, masks={"coverage": 0.2}, days=300)
    b = a.with_changes({"masks.0.coverage": 0.22})
    pairs = experiments.compare(a, b, runs=200, jobs=1).pairs.query("outcome == 'infections'")
    apart = pairs["a"] - abm.run_ensemble(b, runs=400, jobs=1).counts[200:].final.total_infections
    assert apart.var() >= 5 * pairs["averted"].var()
    assert pairs["averted"].min() >= 0  # with shared luck, more masks never cause an infection


def test_a_changed_graph_or_file_is_other_work(tmp_path):
    graph, contacts = nx.cycle_graph(9), tmp_path / "contacts.csv"
    for n, given_as in enumerate([graph, {"path": contacts}]):

        def study(n=n, given_as=given_as):
            contacts.write_text("source,target\n" + "".join(f"{a},{b}\n" for a, b in graph.edges))
            scenario = Scenario(contacts=given_as, disease={"transmission_rate": 1}, days=5)
            return experiments.compare(scenario, scenario, runs=2, folder=tmp_path / str(n))

        assert study().summary == study().summary
        graph.add_edge(0, 3 + n)
        with pytest.raises(InputError, match=r"other work: its contacts\..* differs"):
            study()

"""Each person's risk of infection, in a twin and in the runs."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import abm
import experiments
from scenario import Scenario
from tests.z_scores import assert_near, share_error

# A star with six arms of one person, and one of its seven people as the initial case.
ARMS = 6
STAR = Scenario(
    population={"initial_infected": 1},
    contacts=nx.relabel_nodes(nx.star_graph(ARMS), {0: "hub"}),
    disease={"transmission_rate": 0.1, "infectious_days": 5},
    days=150,
)
RANDOM = Scenario(
    population={"size": 1500, "initial_infected": 30},
    contacts={"kind": "random", "mean_degree": 5},
    disease={"r0": 2},
    days=80,
)


def validate(scenario, **options):
    return experiments.validate(scenario, solve="message_passing", causes=False, jobs=1, **options)


def test_the_shares_of_runs_are_by_label_and_follow_theory():
    """An edge passes the disease with the chance T = β / (β + γ), and a star has no loops."""
    runs = 1000
    result = validate(STAR, runs=runs)
    assert result.ensemble.compared.all()
    passes = 0.1 / (0.1 + 1 / 5)
    of_hub = (1 + ARMS * passes) / (ARMS + 1)
    of_arm = (1 + passes + (ARMS - 1) * passes**2) / (ARMS + 1)
    shares = result.risks.set_index("person")["share_of_runs"]
    assert_near(shares["hub"], of_hub, standard_error=share_error(of_hub, runs))
    assert_near(shares[3], of_arm, standard_error=share_error(of_arm, runs))
    assert shares.mean() == pytest.approx(result.ensemble.outcomes["attack_rate"].mean())


@pytest.mark.usefixtures("no_figures")
def test_on_a_random_network_the_twin_is_off_by_sampling_noise_alone(tmp_path):
    summary = validate(RANDOM, runs=100, folder=tmp_path).summary
    found = summary["risks"]
    table = experiments.load(tmp_path).risks
    gaps = table["risk"] - table["share_of_runs"]
    assert found["rms_error"] == pytest.approx(np.sqrt(np.mean(gaps**2)))
    variances = table["risk"] * (1 - table["risk"]) / found["runs"]
    assert found["rms_noise"] == pytest.approx(np.sqrt(variances.mean()), rel=0.05)
    # A mean of 1,500 squared normal errors has a root that varies by 2%.
    assert found["rms_error"] == pytest.approx(found["rms_noise"], rel=0.1)
    assert "sampling noise alone would make" in (tmp_path / "report.html").read_text("utf-8")
    assert (tmp_path / "figures" / "risks.png").exists()


def test_runs_that_have_no_single_people_say_so():
    redrawn = validate(RANDOM.with_changes({"ensemble.redraw_network": True}), runs=3)
    foreign = validate(RANDOM, runs=abm.run_ensemble(RANDOM, runs=3).daily)
    for result, why in ((redrawn, "draws its own network"), (foreign, "table of counts")):
        assert result.summary["risks"] is None
        assert result.risks["share_of_runs"].isna().all()
        assert any(why in note for note in result.summary["notes"])


@pytest.mark.usefixtures("no_figures")
def test_solve_writes_the_risks(epitwin):
    RANDOM.to_toml("s.toml")
    summary = epitwin("solve", "s.toml", "--twins", "message_passing", "--out", "a", "--json").json
    risks = experiments.load("a").risks
    assert risks["person"].tolist() == list(range(1500))
    attack_rate = summary["twins"]["message_passing"]["attack_rate"]
    assert risks["risk"].mean() == pytest.approx(attack_rate, rel=1e-4)  # the solver's tolerance
    assert epitwin("solve", "s.toml", "--out", "b").status == 0
    assert not Path("b/risks.csv").exists()

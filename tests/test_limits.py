"""Input past a limit is refused before the memory or the time is spent."""

import gzip
import os
import subprocess
import sys

import pytest

import abm
from scenario import InputError, Scenario
from scenario.basics import limits

GIGABYTE = 10**9
FLICKERING = [
    {"name": "on", "days": 0.001, "infectiousness": 1, "next": "off"},
    {"name": "off", "days": 0.001, "next": {"on": {"steps": [[0, 0], [5, 1]]}, "over": "rest"}},
    {"name": "over"},
]


@pytest.fixture
def capped(tmp_path):
    """Runs a command with 2 GB to address, and returns what it says on refusing."""
    resource = pytest.importorskip("resource")

    def run(*arguments):
        finished = subprocess.run(
            [sys.executable, "-m", "experiments", *arguments],
            cwd=tmp_path,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 * GIGABYTE,) * 2),
            capture_output=True,
            text=True,
        )
        assert finished.returncode == 2 and "Traceback" not in finished.stderr, finished.stderr
        assert not (tmp_path / "results").exists()
        return finished.stderr

    return run


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
@pytest.mark.parametrize(
    ("command", "named"),
    [
        ("run --set population.size=100000001", "at most 100,000,000"),
        ("run --set contacts.mean_degree=20000", "the limit is 500,000,000"),
        ("run --set days=36501", "at most 36,500"),
        ("run --runs 1000001", "at most 1,000,000"),
        ("run --runs 1000000 --set days=1000", "the limit is 500,000,000"),
        ("run --set population.size=50000000", "contacts would take about 7.0 GB"),
        ("run --set population.size=50000000 --set contacts.kind=well_mixed", "size would take"),
        ("run --runs 400000", "runs × days would take"),
        ("solve --set population.size=50000000", "GB of memory"),
        ("sweep town --vary disease.r0=1:2:2000 --vary days=9:9000:2000", "1 to 1,000,000"),
    ],
)
def test_refusals_under_a_memory_cap(capped, command, named):
    assert named in capped(*command.split())


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_a_file_that_unpacks_to_more_than_the_cap(capped, tmp_path):
    (tmp_path / "huge.csv.gz").write_bytes(gzip.compress(b"1,2\n" * 2_500_000) * 300)
    assert "500 MB unpacked" in capped("data", "show", "huge.csv.gz")


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"disease.stages": [{"name": f"s{n}"} for n in range(101)]}, "at most 100 item"),
        ({"masks": [{"coverage": 0}] * 101}, "at most 100 item"),
        ({"ensemble": {"scheduler": "simultaneous", "step_days": 0.001}}, "limit is 100,000"),
        ({"disease.stages": [FLICKERING[0] | {"days": 0, "next": "on"}]}, "at least 0.001"),
        ({"disease.infectious_days": 1e308}, "at most 1,000,000,000"),
        ({"disease.model": "SI", "disease.transmission_rate": 1e4}, "rate is too high"),
        ({"disease.stages": FLICKERING}, "pass through 'o"),
        ({"population.imported_per_day": 1e8}, "imported_per_day is too high"),
    ],
)
@pytest.mark.parametrize("run", [abm.run_ensemble, abm.EpidemicModel])
def test_endless_work_is_refused_by_both_engines(run, changes, named):
    with pytest.raises(InputError, match=named):
        run(Scenario(disease={"transmission_rate": 0.3}).with_changes(changes))


def test_an_extreme_rate_runs_if_the_illness_is_as_short():
    disease = {"transmission_rate": limits.RATE_PER_DAY, "infectious_days": limits.SHORTEST_DAYS}
    flash = Scenario(population={"initial_infected": 20}, disease=disease)
    # R0 = 10 leaves e^(−10) of the people, less than one of these 10,000.
    assert abm.run_ensemble(flash, runs=3).outcomes.attack_rate.min() > 0.999

"""An option is used, refused or mentioned."""

import pytest
import typer

from experiments.cli import app

# Each is refused for its scenario or file, which is after the options are read.
RUN, SWEEP = "run absent.toml", "sweep absent.toml --vary disease.r0=1:2:2"
CALIBRATE = "calibrate boarding_school boarding_school --vary disease.r0=1:2 --runs 1"


def commands(group, words=()):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (*words, name))
        else:
            yield (*words, name), command


def test_every_repeated_option_of_one_value_is_named(epitwin):
    for words, command in commands(typer.main.get_command(app)):
        options = [p for p in command.params if p.param_type_name == "option" and not p.is_flag]
        typed = [word for p in options for word in (p.opts[0], "one", f"{p.opts[0]}=two")]
        said = epitwin(*words, *typed, "--help").err
        for option in options:
            flag = option.opts[0]
            assert (f"{flag} two replaces {flag} one." in said) != option.multiple, (words, flag)


def test_the_last_value_wins(epitwin, tmp_path):
    (tmp_path / "in.csv").write_text("date,a,b\n2020-03-01,1,2\n2020-03-02,3,4\n")
    finished = epitwin("data", "show", "in.csv", "--column", "a", "--column", "b", "--json")
    assert finished.json["label"] == "b"
    assert finished.err.startswith("Warning: --column takes one value: --column b replaces")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"{RUN} --causes --no-causes", "--no-causes replaces --causes"),
        (f"{RUN} --set days=5 --set Days=6", "Days=6 replaces days=5"),
        (f"{RUN} --set ensemble.runs=5 --runs 6", "--runs 6 replaces --set ensemble.runs=5"),
        (f"{RUN} --max-runs 50", "--max-runs has no effect"),
        (f"{RUN} --jobs 2 --cluster 127.0.0.1:1", "--jobs has no effect"),
        (f"{SWEEP} --precision deaths=1 --precision deaths=2", "replaces --precision deaths=1"),
        (f"{SWEEP} --set disease.r0=3", "disease.r0=3 is not used"),
        (f"{SWEEP} --set disease.transmission_rate=3", "transmission_rate=3 is not used"),
        (f"{SWEEP} --sobol 8 --tolerance 0.05", "--tolerance has no effect"),
        (f"{SWEEP} --sobol 8 --set ensemble.runs=5", "ensemble.runs=5 is not used"),
        (f"{CALIBRATE} --set disease.r0=3", "disease.r0=3 is not used"),
        (f"{CALIBRATE} --set ensemble.runs=5", "ensemble.runs=5 is not used"),
        (f"{CALIBRATE} --sheet cases", "--sheet has no effect"),
        ("compare absent.toml town --set ensemble.seed=2 --seed 3", "--seed 3 replaces"),
        ("rt boarding_school --infectious-days 3", "--infectious-days has no effect"),
        ("rt boarding_school --deaths in_bed", "--deaths has no effect"),
        ("study --quick", "--quick has no effect"),
    ],
)
def test_what_has_no_effect_is_mentioned_once(epitwin, line, words):
    said = epitwin(*line.split()).err
    (warning,) = [text for text in said.splitlines() if text.startswith("Warning:")]
    assert words in warning


@pytest.mark.parametrize(
    "line",
    [
        f"{RUN} --runs 5 --runs=5 --set ensemble.runs=5",
        f"{RUN} --max-runs 50 --until-decided --jobs 2",
        f"{RUN} --check --runs --runs 5",
        f"{SWEEP} --tolerance 0.1 --set disease.model=SEIR",
        "compare absent.toml town --set days=5 --set-b days=6",
    ],
)
def test_options_that_are_used_pass_in_silence(epitwin, line):
    assert epitwin(*line.split()).err.startswith("Error: absent.toml")


def test_compare_says_that_b_takes_the_seed_of_a(epitwin):
    small = ["--set", "population.size=200", "--set", "days=10", "--runs", 2, "--jobs", 1]
    finished = epitwin("compare", "town", "town", *small, "--set-b", "ensemble.seed=9", "--json")
    assert finished.json["averted"]["infections"]["value"] == 0
    assert finished.err.count("B's ensemble.seed = 9 is unused") == 1


def test_set_says_what_it_drops_without_a_line_of_code(epitwin, tmp_path):
    (tmp_path / "a.toml").write_text("[disease]\nr0 = 2\ninfectious_days = { mean = 7, shape = 4 }")
    finished = epitwin("solve", "a.toml", "--set", "disease.infectious_days=7")
    assert finished.status == 0
    assert finished.err.startswith("Warning: A plain number for disease.infectious_days drops {")
    assert ".py" not in finished.err

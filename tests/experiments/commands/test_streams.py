"""Commands print to any encoding, and names can't command the terminal."""

import io
import sys
from pathlib import Path

import pytest
import typer

from experiments.cli import app, main

ESCAPES = "\x1b[2J\x1b]0;title\x07\x9b1m\x08\u202e"
ROWS = "".join(f"2020-03-{day:02},{day}\n" for day in range(1, 29))
SMALL = "--set population.size=200 --set days=20"


@pytest.fixture(params=["cp1252", "ascii"])
def narrow(request, monkeypatch, tmp_path):
    """Runs a command as in a pipe on Windows. Gives its status and all that it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        stream = io.TextIOWrapper(io.BytesIO(), request.param, write_through=True)
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as stopped:
            patch.setattr(sys, "stdout", stream)
            patch.setattr(sys, "stderr", stream)
            main(list(arguments))
        return stopped.value.code or 0, stream.buffer.getvalue().decode(request.param)

    return run


def every_command(command, words=()):
    yield words
    for name, inner in getattr(command, "commands", {}).items():
        yield from every_command(inner, (*words, name))


def test_all_help_is_readable(narrow):
    for words in every_command(typer.main.get_command(app)):
        status, text = narrow(*words, "--help")
        assert status == 0 and "Usage" in text and "\\u" not in text, words


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("rt in.csv --kind daily --method all --population 10000", 0, "rho7"),
        ("fit sir boarding_school", 0, "beta, transmission"),
        ("data list", 0, "office_contacts"),
        ("study", 0, "lockdown"),
        (f"solve town {SMALL} --set name=Győr", 0, "Gyor"),
        ("run 東京.toml", 2, "\\u6771\\u4eac.toml"),
        ("run --β", 2, "beta"),
        ("data show boarding_school --out Győr", 0, "to Gy\\u0151r"),
        ("run Győr.toml", 2, "Gy\\u0151r.toml"),
    ],
)
def test_what_the_encoding_lacks_is_spelt_out(narrow, line, status, words):
    Path("in.csv").write_text(f"date,cases\n{ROWS}")
    found, text = narrow(*line.split())
    assert found == status and words in text, text


@pytest.mark.parametrize(
    "arguments",
    [
        ["solve", "town", *SMALL.split(), "--set", f"name=a{ESCAPES}z"],
        ["run", f"a{ESCAPES}z.toml"],
        ["run", "--set", f"a{ESCAPES}z=1"],
        ["run", "absent.toml", "--check", f"a{ESCAPES}z", "--check", "pairwise"],
        ["data", "show", "in.csv", "--kind", "daily"],
        ["run", f"--a{ESCAPES}z"],
        [f"a{ESCAPES}z"],
        ["run", "town", f"a{ESCAPES}z"],
    ],
)
def test_control_characters_are_never_printed(epitwin, arguments):
    Path("in.csv").write_text(f"date,a{ESCAPES}z\n{ROWS}", encoding="utf-8")
    finished = epitwin(*arguments)
    text = finished.out + finished.err
    assert "z" in text and text.replace("\n", "").isprintable(), repr(text)

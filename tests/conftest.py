import gc
import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

from experiments.cli import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# Hypothesis also tries constants from whichever of our modules happen to be loaded, which depends
# on the tests that ran before. It has no setting to turn that off.
providers.is_local_module_file = lambda path: False

DATA = Path(os.environ.get("EPITWIN_DATA", Path(__file__).parents[2] / "shared" / "data")).resolve()


def pytest_collection_finish():
    # The libraries and the tests last to the end, so no search for cycles need go through them.
    gc.freeze()


@pytest.fixture(scope="session")
def shared():
    """Finds a third-party file, such as `data/jhu_deaths.csv`, or skips the test."""

    def find(name):
        folder, _, file = name.partition("/")
        path = DATA / file if folder == "data" else DATA.parent / name
        if not path.exists():
            pytest.skip(f"{name} is third-party data that is not here; set EPITWIN_DATA")
        return path

    return find


@dataclass
class Finished:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def epitwin(tmp_path, monkeypatch, capsys):
    """Runs the command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Finished(stopped.value.code or 0, *capsys.readouterr())

    return run

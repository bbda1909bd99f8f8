import json
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

from abm.networks.build import build_network
from scenario import InputError, Scenario
from scenario.editing.changes import parse_settings

CASES = Path(__file__).parents[2] / "fixtures" / "contacts"


class Desk:
    """A user's folder, in which they write files and do as they are told."""

    def __init__(self, folder):
        self.folder = folder

    def write(self, name, content):
        if not isinstance(content, str | bytes):
            content = json.dumps(content)
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    def scenario(self, keys, *settings):
        self.write("scenario.toml", f"disease.transmission_rate = 0.1\n{keys}")
        return Scenario.from_toml(self.folder / "scenario.toml", changes=parse_settings(settings))

    def network(self, keys, *settings):
        return build_network(self.scenario(keys, *settings))

    def contacts(self, content, *settings, people=None):
        keys = f'contacts.path = "{self.write("contacts", content)}"'
        if people:
            keys += f'\ncontacts.people = "{self.write("people", people)}"'
        return self.network(keys, *settings)

    def advice(self, keys, *settings):
        """The first setting that the refusal suggests."""
        with pytest.raises(InputError) as refusal:
            self.network(keys, *settings)
        message = str(refusal.value)
        if option := re.search(r"--set (.*), or in \[", message):
            return shlex.split(option[1])[0]
        key, value = re.search(r'(contacts\.\w+)(?: =|, perhaps) (\[.*?\]|".*?")', message).groups()
        tomllib.loads(f"{key} = {value}")
        return f"{key}={value}"

    @staticmethod
    def edges(network):
        """Each pair, as in "a-b", with its weight."""
        edges = network.to_networkx().edges(data="weight")
        return {"-".join(sorted(map(str, pair))): weight for *pair, weight in edges}


@pytest.fixture
def desk(tmp_path):
    return Desk(shutil.copytree(CASES, tmp_path / "desk"))

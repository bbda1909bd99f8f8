"""The memory check knows the limits of control groups, and counts every pair."""

import pytest

from abm.machine import memory
from abm.machine.control_groups import room_in_groups
from abm.networks.build import build_network
from scenario import InputError, Scenario

UNLIMITED_IN_VERSION_1 = 2**63 - 4096


@pytest.fixture
def room(tmp_path):
    """What is left to a process with this /proc/self/cgroup, mount and tree of files."""

    def find(membership, mounted, kind, files):
        tree = tmp_path / "tree"
        for name, content in files.items():
            (tree / name).parent.mkdir(parents=True, exist_ok=True)
            (tree / name).write_text(f"{content}\n")
        (tmp_path / "cgroup").write_text(membership)
        (tmp_path / "mountinfo").write_text(
            "22 1 8:1 / / rw,relatime shared:1 - ext4 /dev/sda1 rw\n"
            f"30 22 0:26 {mounted} {tree} rw,nosuid shared:4 - {kind}\n"
        )
        return room_in_groups(tmp_path)

    return find


def test_version_2_counts_every_group_above(room):
    files = {
        "slurm/memory.max": 9000,
        "slurm/memory.stat": "anon 8000\nfile 500\nshmem 100",
        "slurm/job/memory.max": 4000,
        "slurm/job/memory.stat": "anon 1000\nfile 500\nshmem 0",
        "slurm/job/step/memory.max": "max",
        "slurm/other/memory.max": 1,
    }
    assert room("0::/slurm/job/step\n", "/", "cgroup2 cgroup2 rw", files) == [3000, 900]


def test_version_2_in_a_container(room):
    files = {"memory.max": 4000, "memory.stat": "anon 1000"}
    assert room("0::/\n", "/", "cgroup2 cgroup2 rw", files) == [3000]


@pytest.mark.parametrize(("own", "mounted"), [("/job/step", "/"), ("/box/job/step", "/box")])
def test_version_1_on_a_host_and_in_a_container(room, own, mounted):
    files = {
        "job/memory.limit_in_bytes": 4000,
        "job/memory.stat": "rss 0\ntotal_rss 1500\ntotal_cache 2000",
        "job/step/memory.limit_in_bytes": UNLIMITED_IN_VERSION_1,
    }
    membership = f"5:cpu,cpuacct:/elsewhere\n4:memory:{own}\n0::/\n"
    assert min(room(membership, mounted, "cgroup cgroup rw,memory", files)) == 2500


def test_a_system_without_control_groups(tmp_path):
    assert room_in_groups(tmp_path) == []


def test_a_group_s_limit_refuses_a_network(monkeypatch):
    monkeypatch.setattr(memory, "room_in_groups", lambda: [10**8])
    city = Scenario(population={"size": 10**6}, contacts={"kind": "random"}, disease={"r0": 2})
    with pytest.raises(InputError, match=r"0\.1 GB are free"):
        build_network(city)


@pytest.mark.parametrize(
    ("regions", "named"),
    [(100, r"contacts and travel would take about 10\.9 GB"), (450, "limit is 500,000,000")],
)
def test_travel_pairs_count(regions, named, monkeypatch):
    # Each of 1,000 people a region has 10 contacts at home, and as many in every other region.
    # For 100 regions that is 0.5 + 99 million pairs, of 110 bytes each.
    monkeypatch.setattr(memory, "free_bytes", lambda: 10**9)
    scenario = Scenario(
        regions=[{"name": f"r{n}", "size": 1000} for n in range(regions)],
        travel=[[1] * regions] * regions,
        contacts={"kind": "small_world", "mean_degree": 10},
        disease={"r0": 2},
    )
    with pytest.raises(InputError, match=named):
        build_network(scenario)


def test_the_pairs_of_large_households_count(monkeypatch):
    monkeypatch.setattr(memory, "free_bytes", lambda: 2 * 10**7)
    contacts = {"kind": "community", "household_sizes": [0] * 49 + [1]}
    with pytest.raises(InputError, match="size of households"):
        build_network(Scenario(population={"size": 10_000}, contacts=contacts, disease={"r0": 2}))

"""The memory that Linux's control groups leave. Containers, SLURM and systemd limit it so."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple


class _Version(NamedTuple):
    file_system: str
    # How /proc names the hierarchy that limits memory. Version 2 has only one, with no name.
    controller: str
    limit_file: str
    # The entries of memory.stat that can't be given back, as cached files can.
    held: tuple[str, ...]


_VERSIONS = (
    _Version(
        file_system="cgroup",
        controller="memory",
        limit_file="memory.limit_in_bytes",
        held=("total_rss", "total_shmem"),
    ),
    _Version(file_system="cgroup2", controller="", limit_file="memory.max", held=("anon", "shmem")),
)


def room_in_groups(process: Path = Path("/proc/self")) -> list[int]:
    """The bytes left under each limit on a process: its own group's, and those of groups above."""
    room = []
    for version in _VERSIONS:
        with suppress(OSError, ValueError):  # not Linux
            for group in _group_folders(process, version):
                with suppress(OSError, ValueError):  # no limit: the file is absent, or says "max"
                    limit = int((group / version.limit_file).read_text())
                    room.append(limit - _held_bytes(group, version))
    return room


def _group_folders(process: Path, version: _Version) -> Iterator[Path]:
    """The folders of the process's group and of those above it, as far as they are mounted."""
    for line in (process / "cgroup").read_text().splitlines():
        _, controllers, own_group = line.split(":", 2)
        if version.controller not in controllers.split(","):
            continue
        for top_group, folder in _mounts(process, version):
            if PurePosixPath(own_group).is_relative_to(top_group):
                below = PurePosixPath(own_group).relative_to(top_group)
                yield from (folder / group for group in (below, *below.parents))


def _mounts(process: Path, version: _Version) -> Iterator[tuple[str, Path]]:
    """Each mounted group with its folder. A container sees only its own part of the tree."""
    for line in (process / "mountinfo").read_text(errors="replace").splitlines():
        mount, _, source = line.partition(" - ")
        file_system, *_, options = source.split()
        has_controller = not version.controller or version.controller in options.split(",")
        if file_system == version.file_system and has_controller:
            top_group, folder = mount.split()[3:5]
            yield top_group, Path(folder)


def _held_bytes(group: Path, version: _Version) -> int:
    try:
        lines = (group / "memory.stat").read_text().splitlines()
    except OSError:
        return 0  # some sandboxes show only the limit
    use = dict(line.split() for line in lines)
    return sum(int(use.get(entry, 0)) for entry in version.held)

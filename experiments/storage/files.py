"""Single files: writing one whole or not at all, and telling whether it has changed."""

import errno
import hashlib
import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from scenario import InputError

# Of every file that epitwin stores.
FORMAT = 1

_SCRATCH_NAME = re.compile(r"\.unfinished-[0-9a-f]{32}")
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
RESUMES = "Finished work is kept, and the same command resumes"


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def scratch_path(folder: Path) -> Path:
    """A name that no user's file has."""
    return folder / f".unfinished-{uuid.uuid4().hex}"


def remove_scratch(path: Path) -> None:
    """A failure is no matter: the next writer in that folder tries again."""
    with suppress(OSError):
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()


def remove_all_scratch(folder: Path) -> None:
    """What a killed process left behind. Call it only with the folder's lock."""
    for path in folder.glob(".unfinished-*"):
        if _SCRATCH_NAME.fullmatch(path.name):
            remove_scratch(path)


def write_whole(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = scratch_path(path.parent)
    try:
        scratch.write_bytes(content)
        flush_to_disk(scratch)
        scratch.replace(path)
    except BaseException:
        remove_scratch(scratch)
        raise


def move_whole(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        source.replace(target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        # The target's folder is a link to another disk.
        write_whole(target, source.read_bytes())


def flush_to_disk(path: Path) -> None:
    """Some file systems tell of a full disk only now."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def is_full_disk(error: OSError) -> bool:
    return error.errno in _NO_ROOM


def full_disk_message(error: OSError) -> str:
    return f"the disk is full ({error.strerror}). {RESUMES} once you have made room."


@contextmanager
def explaining_failures(folder: Path) -> Iterator[None]:
    """Turns the system's refusal to write in a folder into advice."""
    try:
        yield
    except OSError as error:
        if is_full_disk(error):
            raise InputError(f"{folder} can't be written: {full_disk_message(error)}") from error
        place = Path(error.filename2 or error.filename or folder)
        if any(map(_SCRATCH_NAME.fullmatch, place.parts)):
            place = folder
        raise InputError(
            f"{place} can't be written ({error.strerror or error}). Close any program that has it "
            f"open, and check its permissions. {RESUMES}. Or choose another folder with --out."
        ) from error

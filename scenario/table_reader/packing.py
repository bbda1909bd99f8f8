"""From a path to bytes, out of any packing and within the limit on size."""

import bz2
import copy
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import IO

from scenario.basics import limits
from scenario.basics.errors import InputError, suggest

_MOST_PACKINGS = 3
_CHUNK_BYTES = 1 << 24
# Zipfile unpacks all the LZMA that it reads at once, which can be 7,000 times as much.
_MEASURING_BYTES = 4096
# By the pattern of their first bytes.
_STREAMS: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_DAMAGE = (
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
)
_ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")  # the second is that of an empty zip
# Folders, hidden files, and what macOS adds to a zip.
_NOT_A_FILE = re.compile(r"/$|(^|/)(\.[^/.]|__MACOSX)")
_TABLE_SUFFIXES = {".csv", ".tsv", ".xlsx", ".dat"}


def expanded(path: str | os.PathLike[str]) -> Path:
    """With a leading ~ as that home folder. `Path.expanduser` would fail on an unknown user."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


def read_bytes(path: Path, *, member: str | None = None) -> bytes:
    """The content of a file, out of any gzip, bzip2, xz or zip packing.

    `member` names the file to take from a zip that holds several.
    """
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        _check_file_size(path.stat().st_size, path)
        with path.open("rb") as file:
            content = _read_limited(file, path)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. {_near_files(path)}") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path} can't be read ({cause}). Check the path.") from None

    for _ in range(_MOST_PACKINGS + 1):
        try:
            unpacked = _unpack(content, path, member)
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(
                f"{path} can't be unpacked ({error}). Fetch it again, or unpack it yourself."
            ) from None
        if unpacked is None:
            return content
        content = unpacked
    raise InputError(f"{path} is packed more than {_MOST_PACKINGS} times over. Unpack it first.")


def is_workbook(content: bytes) -> bool:
    if not content.startswith(b"PK"):
        return False
    try:
        return "xl/workbook.xml" in zipfile.ZipFile(io.BytesIO(content)).namelist()
    except _DAMAGE:
        return False


def _near_files(path: Path) -> str:
    try:
        offer = suggest(path.name, (file.name for file in path.parent.iterdir()))
    except OSError:
        offer = ""
    return offer if offer.startswith("Did you mean") else "Check the path."


def _check_file_size(size: int, path: Path) -> None:
    if size > limits.FILE_BYTES:
        raise InputError(
            f"{path} holds more than {limits.FILE_BYTES / 1e6:,.0f} MB unpacked, the limit for one "
            "file. Keep only the rows and columns that you need."
        )


def _read_limited(file: io.BufferedIOBase, path: Path) -> bytes:
    content = io.BytesIO()
    while chunk := file.read(_CHUNK_BYTES):
        _check_file_size(content.tell() + len(chunk), path)
        content.write(chunk)
    return content.getvalue()


def _unpack(content: bytes, path: Path, member: str | None) -> bytes | None:
    """What is inside one layer of packing, known by its first bytes; None if there is none."""
    for signature, open_stream in _STREAMS.items():
        if re.match(signature, content):
            # Measured first, so that a stream past the limit is refused without filling memory.
            stream = open_stream(io.BytesIO(content))
            _check_file_size(stream.seek(limits.FILE_BYTES + 1), path)
            stream.seek(0)
            return stream.read()
    if not content.startswith(_ZIP_SIGNATURES):
        return None
    archive = zipfile.ZipFile(io.BytesIO(content))
    if is_workbook(content):
        _check_entries(archive, archive.infolist(), path)
        return None
    entry = archive.getinfo(_choose_member(archive.namelist(), path, member))
    _check_entries(archive, [entry], path)
    return archive.read(entry)


def _check_entries(archive: zipfile.ZipFile, entries: list[zipfile.ZipInfo], path: Path) -> None:
    """A zip may understate its sizes, and zipfile finds that out only after filling the memory."""
    _check_file_size(sum(entry.file_size for entry in entries), path)
    for entry in entries:
        size = 0
        with _open_past_stated_size(archive, entry) as stream:
            while chunk := stream.read(_MEASURING_BYTES):
                size += len(chunk)
                if size > entry.file_size:
                    raise zipfile.BadZipFile(f"{entry.filename!r} is larger than the zip states")


def _open_past_stated_size(
    archive: zipfile.ZipFile, entry: zipfile.ZipInfo
) -> IO[bytes] | bz2.BZ2File:
    entry = copy.copy(entry)
    if entry.compress_type != zipfile.ZIP_BZIP2:
        entry.file_size = sys.maxsize
        return archive.open(entry)
    # The least bzip2 that zipfile unpacks at once can be gigabytes, so take it out still packed.
    entry.compress_type = zipfile.ZIP_STORED
    entry.file_size = entry.compress_size
    del entry.CRC  # which is that of the unpacked bytes
    return bz2.open(archive.open(entry))


def _choose_member(names: list[str], path: Path, member: str | None) -> str:
    if "content.xml" in names:
        raise InputError(f"{path} is an OpenDocument file. Save it as CSV or xlsx.")
    files = [name for name in names if not _NOT_A_FILE.search(name)]
    if not files:
        raise InputError(f"{path} is a zip with no files in it.")
    if member is not None and len(files) > 1:
        for name in files:
            spellings = (name, PurePosixPath(name).name, PurePosixPath(name).stem)
            if member.casefold() in map(str.casefold, spellings):
                return name
        raise InputError(f"{path} holds no file {member!r}. {suggest(member, files)}")
    tables = [name for name in files if PurePosixPath(name).suffix.lower() in _TABLE_SUFFIXES]
    candidates = tables or files
    if len(candidates) > 1:
        raise InputError(
            f"{path} holds {len(candidates)} files ({', '.join(candidates[:8])}). "
            "Unpack the one you want; for reported data, --sheet also chooses one."
        )
    return candidates[0]

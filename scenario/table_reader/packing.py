"""From a path to bytes, out of any packing and within the limit on size."""

import bz2
import copy
import gzip
import io
import lzma
import os
import re
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from scenario.basics import limits
from scenario.basics.errors import InputError, list_some, suggest
from scenario.basics.notes import mention
from scenario.table_reader.parts import WHOLE, Part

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
    tarfile.TarError,
    zlib.error,
    lzma.LZMAError,
)
_ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")  # the second is that of an empty zip
# Folders, hidden files, and what macOS adds to a zip.
_NOT_A_FILE = re.compile(r"/$|(^|/)(\.[^/.]|__MACOSX)")
# Which files of an archive may be meant: those of the first pattern that any fits.
_LIKELY_FILES = (
    re.compile(r"\.(csv|tsv|xlsx|dat)$", re.IGNORECASE),
    # KONECT calls its edges out.NAME.
    re.compile(
        r"\.(xls|ods|jsonl?|parquet|graphml|gml|gexf|net|paj|mtx|edges|edgelist)$|(^|/)out\.",
        re.IGNORECASE,
    ),
)
_OFFICE_SIGNATURE = b"\xd0\xcf\x11\xe0"
_TAR_SIGNATURE = re.compile(rb".{257}ustar(\x0000|  \x00)", re.DOTALL)


class Unpacked(NamedTuple):
    content: bytes
    # What is still to be chosen within the content.
    part: Part
    # Notes on which file of an archive this is, where the user did not say.
    choices: tuple[str, ...] = ()


def expanded(path: str | os.PathLike[str]) -> Path:
    """With a leading ~ as that home folder. `Path.expanduser` would fail on an unknown user."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


def read_bytes(path: Path, *, member: str | None = None) -> bytes:
    """`member` names the file to take from an archive that holds several."""
    return unpack(path, Part(member=member)).content


def unpack(path: Path, part: Part = WHOLE) -> Unpacked:
    """The content of a file, out of any gzip, bzip2, xz, zip or tar packing."""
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

    found = Unpacked(content, part)
    for _ in range(_MOST_PACKINGS + 1):
        try:
            inside = _unpack_once(found, path)
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(
                f"{path} can't be unpacked ({error}). Fetch it again, or unpack it yourself."
            ) from None
        if inside is None:
            if found.part.member is not None:
                mention(f"{part.name_of('member')} has no effect on {path}, which is no archive.")
            return found
        found = inside
    raise InputError(f"{path} is packed more than {_MOST_PACKINGS} times over. Unpack it first.")


def workbook_format(content: bytes) -> str:
    """One of xlsx, xls and ods, or empty if this is no workbook."""
    if content.startswith(_OFFICE_SIGNATURE):
        return "xls"
    if not content.startswith(b"PK"):
        return ""
    try:
        names = zipfile.ZipFile(io.BytesIO(content)).namelist()
    except _DAMAGE:
        return ""
    if "xl/workbook.xml" in names:
        return "xlsx"
    return "ods" if "content.xml" in names else ""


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


def _unpack_once(packed: Unpacked, path: Path) -> Unpacked | None:
    """What is inside one layer of packing, known by its first bytes; None if there is none."""
    content = packed.content
    for signature, open_stream in _STREAMS.items():
        if re.match(signature, content):
            # Measured first, so that a stream past the limit is refused without filling memory.
            stream = open_stream(io.BytesIO(content))
            _check_file_size(stream.seek(limits.FILE_BYTES + 1), path)
            stream.seek(0)
            return packed._replace(content=stream.read())
    if _TAR_SIGNATURE.match(content):
        return _from_tar(packed, path)
    if not content.startswith(_ZIP_SIGNATURES):
        return None
    archive = zipfile.ZipFile(io.BytesIO(content))
    if workbook_format(content):
        _check_entries(archive, archive.infolist(), path)
        return None
    name, chosen = _choose_member(archive.namelist(), packed, path)
    entry = archive.getinfo(name)
    _check_entries(archive, [entry], path)
    return chosen._replace(content=archive.read(entry))


def _from_tar(packed: Unpacked, path: Path) -> Unpacked:
    """Read in memory, so that nothing is written under the names that the archive gives."""
    with tarfile.open(fileobj=io.BytesIO(packed.content), mode="r:") as archive:
        entries = {entry.name: entry for entry in archive if entry.isfile()}
        name, chosen = _choose_member(list(entries), packed, path)
        _check_file_size(entries[name].size, path)
        stream = archive.extractfile(entries[name])
        assert stream is not None  # as for every regular file
        return chosen._replace(content=stream.read())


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


def _choose_member(names: list[str], packed: Unpacked, path: Path) -> tuple[str, Unpacked]:
    """Its name, and `packed` with that choice made."""
    if "xl/workbook.bin" in names:
        raise InputError(f"{path} is a binary workbook (xlsb). Save it as xlsx or CSV.")
    if names and all(name.endswith(".npy") for name in names):
        raise InputError(
            f"{path} holds NumPy arrays. Save a table as CSV, and a sparse matrix with "
            "scipy.io.mmwrite."
        )
    files = [name for name in names if not _NOT_A_FILE.search(name)]
    if not files:
        raise InputError(f"{path} is an archive with no files in it.")
    part = packed.part
    if part.member is not None:
        name = _named_member(part.member, files)
        if name is None:
            raise _no_such_member(part.member, files, path)
        return name, packed._replace(part=replace(part, member=None))

    by_pattern = (list(filter(pattern.search, files)) for pattern in _LIKELY_FILES)
    likely = next(filter(None, by_pattern), files)
    if part.sheet is not None:
        name = _named_member(part.sheet, files)
        # The only workbook may well be called as one of its sheets is.
        if name and not (likely == [name] and _has_sheets(name)):
            return name, packed._replace(part=replace(part, sheet=None))
        if len(files) > 1 and not any(map(_has_sheets, likely)):
            raise _no_such_member(part.sheet, files, path)
    if len(likely) > 1:
        raise InputError(
            f"{path} holds {len(likely):,} files ({', '.join(likely[:8])}). "
            f"Choose one {part.how_to_choose('member', _likeliest(likely, part))}."
        )
    [name] = likely
    others = [
        other
        for other in files
        if other != name and any(pattern.search(other) for pattern in _LIKELY_FILES)
    ]
    if not others:
        return name, packed
    note = f"Read {name!r}; {part.name_of('member')} chooses another file ({list_some(others)})."
    return name, packed._replace(choices=(*packed.choices, note))


def _has_sheets(name: str) -> bool:
    return PurePosixPath(name).suffix.lower() in (".xlsx", ".xls", ".ods", ".json")


def _likeliest(files: list[str], part: Part) -> str:
    """As an example. Networks often come as a file of edges and one of nodes."""
    telling = "node|people|vert|meta" if part.key == "contacts.people" else "edge|link|contact"
    return next((name for name in files if re.search(telling, name, re.IGNORECASE)), files[0])


def _named_member(wanted: str, files: list[str]) -> str | None:
    for name in files:
        spellings = (name, PurePosixPath(name).name, PurePosixPath(name).stem)
        if wanted.casefold() in map(str.casefold, spellings):
            return name
    return None


def _no_such_member(wanted: str, files: list[str], path: Path) -> InputError:
    return InputError(f"{path} holds no file {wanted!r}. {suggest(wanted, files)}")

"""From a path to text, whatever the packing, encoding and line ends."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any

from scenario import limits
from scenario.errors import InputError, suggest

_MOST_PACKINGS = 3
_CHUNK_BYTES = 1 << 24
_SAMPLE_BYTES = 1 << 16
_STREAMS: dict[bytes, Callable[..., Any]] = {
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
_TABLE_SUFFIXES = {".csv", ".tsv", ".xlsx", ".dat"}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it begins with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"%PDF-": "a PDF",
    b"PK\x03\x04": "a workbook",
}
_OTHER_SCRIPTS = ["cp1251", "gb18030", "cp932", "cp949", "big5", "cp1253", "cp1255", "cp1256"]
# The five bytes that Windows-1252 leaves undefined keep their Latin-1 meaning.
_WESTERN = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))


def read_text(path: Path) -> str:
    """The text of a file, unpacked and decoded, with plain line ends."""
    return decode(read_bytes(path), place=str(path))[0]


def read_bytes(path: Path, *, member: str | None = None) -> bytes:
    """The content of a file, out of any gzip, bzip2, xz or zip packing.

    `member` names the file to take from a zip that holds several.
    """
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        _check_size(path.stat().st_size, path)
        with path.open("rb") as file:
            content = _read_limited(file, path)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. {_near_files(path)}") from None
    except OSError as error:
        raise InputError(f"{path} can't be read ({error.strerror or error}).") from None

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


def _check_size(size: int, path: Path) -> None:
    if size > limits.FILE_BYTES:
        raise InputError(
            f"{path} holds more than {limits.FILE_BYTES / 1e6:,.0f} MB unpacked, the limit for one "
            "file. Keep only the rows and columns that you need."
        )


def _read_limited(file: io.BufferedIOBase, path: Path) -> bytes:
    content = io.BytesIO()
    while chunk := file.read(_CHUNK_BYTES):
        _check_size(content.tell() + len(chunk), path)
        content.write(chunk)
    return content.getvalue()


def _unpack(content: bytes, path: Path, member: str | None) -> bytes | None:
    """What is inside one layer of packing, known by its first bytes; None if there is none."""
    for signature, open_stream in _STREAMS.items():
        if re.match(signature, content):
            # Measured first, so that a stream past the limit is refused without filling memory.
            stream = open_stream(io.BytesIO(content))
            _check_size(stream.seek(limits.FILE_BYTES + 1), path)
            stream.seek(0)
            return stream.read()
    if not content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return None
    archive = zipfile.ZipFile(io.BytesIO(content))
    if is_workbook(content):
        _check_size(sum(entry.file_size for entry in archive.infolist()), path)
        return None
    entry = archive.getinfo(_choose_member(archive.namelist(), path, member))
    _check_size(entry.file_size, path)
    return archive.read(entry)


def _choose_member(names: list[str], path: Path, member: str | None) -> str:
    if "content.xml" in names:
        raise InputError(f"{path} is an OpenDocument file. Save it as CSV or xlsx.")
    files = [name for name in names if not re.search(r"/$|(^|/)(\.[^/.]|__MACOSX)", name)]
    if not files:
        raise InputError(f"{path} is a zip with no files in it.")
    if member is not None and len(files) > 1:
        for name in files:
            spellings = (name, PurePosixPath(name).name, PurePosixPath(name).stem)
            if member.casefold() in map(str.casefold, spellings):
                return name
        raise InputError(f"{path} holds no file {member!r}. {suggest(member, files)}")
    tables = [name for name in files if PurePosixPath(name).suffix.lower() in _TABLE_SUFFIXES]
    if len(candidates := tables or files) > 1:
        raise InputError(
            f"{path} holds {len(candidates)} files ({', '.join(candidates[:8])}). "
            "Unpack the one you want; for reported data, --sheet also chooses one."
        )
    return candidates[0]


def decode(content: bytes, *, place: str, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and the name of its encoding where that had to be guessed.

    >>> decode(b"Barcelon\\xe8s\\r\\n", place="a file")
    ('Barcelonès\\n', 'cp1252')
    """
    for signature, what in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise InputError(f"{place} is {what}, not text. Save it as CSV.")
    guess = None
    if known := encoding or _marked_encoding(content):
        try:
            text = content.decode(known)
        except LookupError:
            raise InputError(f"{known!r} is not an encoding. Try utf-8 or cp1252.") from None
        except ValueError as error:
            raise InputError(f"{place} is not {known} text ({error}). Save it as UTF-8.") from None
    else:
        try:
            text = content.decode()
        except UnicodeDecodeError:
            text, guess = _decode_legacy(content)

    start = text[:_SAMPLE_BYTES]
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", start)) > len(start) / 50:
        raise InputError(f"{place} is not a text file. Save it as CSV or plain text.")
    # Joined exports repeat the byte-order mark, and fixed-width ones pad with NUL.
    text = text.replace("\ufeff", "").replace("\0", "").removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n"), guess


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a NUL beside every ASCII character.
    even, odd = content[0:400:2].count(0), content[1:400:2].count(0)
    if abs(even - odd) > len(content[:400]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_legacy(content: bytes) -> tuple[str, str]:
    """Text that is not valid UTF-8: UTF-8 with stray bytes, or a Windows code page."""
    lines = (line for line in io.BytesIO(content) if not line.isascii())
    sample = b"".join(line[:_SAMPLE_BYTES] for line, _ in zip(lines, range(500), strict=False))
    as_utf8 = sample.decode(errors="replace")
    strays = as_utf8.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", as_utf8)) >= strays:
        escaped = content.decode(errors="surrogateescape")
        mended = re.sub("[\udc80-\udcff]", lambda byte: _WESTERN[ord(byte[0]) - 0xDC00], escaped)
        return mended, "utf-8 mixed with cp1252"

    # Western accents stand alone or in pairs among ASCII letters; other scripts come in runs.
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample)]
    if sum(length for length in runs if length > 2) > sum(runs) / 3:
        from charset_normalizer import from_bytes

        words = b" ".join(dict.fromkeys(re.findall(rb"[\x80-\xff][\x40-\xff]*", sample)))
        if best := from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best():
            return content.decode(best.encoding, errors="replace"), best.encoding
    return codecs.charmap_decode(content, "strict", _WESTERN)[0], "cp1252"  # type: ignore[arg-type]

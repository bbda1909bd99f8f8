"""From bytes to text, whatever the encoding and line ends."""

import codecs
import io
import re
from itertools import islice
from pathlib import Path

from scenario.basics.errors import InputError
from scenario.basics.notes import mention
from scenario.table_reader.packing import read_bytes

_SAMPLE_BYTES = 1 << 16
_SAMPLE_LINES = 500
_OPENING_BYTES = 400
# Text has hardly any of these: fewer than one in so many characters.
_CONTROL_CHARACTER = re.compile(r"[\x01-\x08\x0e-\x19]")
_CHARACTERS_A_CONTROL = 50
# Python's "surrogateescape" keeps a byte that it can't decode as the character at this plus it.
_ESCAPED_BYTES = 0xDC00
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it begins with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an Excel workbook or another Office file",
    b"ARROW1": "a Feather file",
    b"\x93NUMPY": "a NumPy array",
    b"%PDF-": "a PDF",
    b"PK\x03\x04": "a workbook",
}
_OTHER_SCRIPTS = ["cp1251", "gb18030", "cp932", "cp949", "big5", "cp1253", "cp1255", "cp1256"]
# The five bytes that Windows-1252 leaves undefined keep their Latin-1 meaning.
_WESTERN = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))


def read_text(path: Path) -> str:
    """The text of a file, unpacked and decoded, with plain line ends."""
    text, guess = decode(read_bytes(path), place=str(path))
    mention_guess(path, guess)
    return text


def mention_guess(path: Path, encoding: str | None) -> None:
    """For a file whose encoding the user has no option to name."""
    if encoding:
        mention(
            f"{path} is not UTF-8, and was read as {encoding}. "
            "If names look wrong, save it as UTF-8."
        )


def decode(content: bytes, *, place: str, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and the name of its encoding where that had to be guessed.

    >>> decode(b"Barcelon\\xe8s\\r\\n", place="a file")
    ('Barcelonès\\n', 'cp1252')
    """
    for signature, what in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise InputError(f"{place} is {what}, not text. Save it as CSV.")
    guess = None
    known = encoding or _marked_encoding(content)
    if known:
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
    if len(_CONTROL_CHARACTER.findall(start)) > len(start) / _CHARACTERS_A_CONTROL:
        raise InputError(f"{place} is not a text file. Save it as CSV or plain text.")
    # Joined exports repeat the byte-order mark, and fixed-width ones pad with NUL.
    text = text.replace("\ufeff", "").replace("\0", "").removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n"), guess


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a NUL beside every ASCII character.
    opening = content[:_OPENING_BYTES]
    even = opening[0::2].count(0)
    odd = opening[1::2].count(0)
    if abs(even - odd) > len(opening) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_legacy(content: bytes) -> tuple[str, str]:
    """Text that is not valid UTF-8: UTF-8 with stray bytes, or a Windows code page."""
    lines = (line for line in io.BytesIO(content) if not line.isascii())
    sample = b"".join(line[:_SAMPLE_BYTES] for line in islice(lines, _SAMPLE_LINES))
    as_utf8 = sample.decode(errors="replace")
    strays = as_utf8.count("\ufffd")
    sound_letters = len(re.findall(r"[^\x00-\x7f\ufffd]", as_utf8))
    if sound_letters >= strays:
        escaped = content.decode(errors="surrogateescape")
        mended = re.sub(
            "[\udc80-\udcff]", lambda byte: _WESTERN[ord(byte[0]) - _ESCAPED_BYTES], escaped
        )
        return mended, "utf-8 mixed with cp1252"

    # Western accents stand alone or in pairs among ASCII letters; other scripts come in runs.
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample)]
    if sum(length for length in runs if length > 2) > sum(runs) / 3:
        from charset_normalizer import from_bytes

        words = b" ".join(dict.fromkeys(re.findall(rb"[\x80-\xff][\x40-\xff]*", sample)))
        best = from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best()
        if best:
            return content.decode(best.encoding, errors="replace"), best.encoding
    text, _ = codecs.charmap_decode(content, "strict", _WESTERN)  # type: ignore[arg-type]
    return text, "cp1252"

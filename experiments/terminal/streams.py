"""Text that any terminal or pipe can take, whatever its encoding and whatever users call things."""

import codecs
import io
import re
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_SPELL_OUT = "epitwin.spell_out"
_SYMBOLS = {
    "±": "+/-",
    "×": "x",
    "·": "*",
    "−": "-",
    "–": "-",
    "—": "-",
    "≤": "<=",
    "≥": ">=",
    "√": "sqrt",
    "²": "^2",
    "‘": "'",
    "’": "'",
    "′": "'",
    "“": '"',
    "”": '"',
    "λ": "lambda",  # which Unicode calls lamda
}
_GREEK_LETTER = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")
_CONTROLS = re.compile(
    r"""
      (?:\x1b\[|\x9b) [0-?]* [ -/]* [@-~]                            # colours, cursor movements
    | (?:\x1b[\]PX^_]|\x9d) [^\x07\x1b\x9c\n]* (?:\x07|\x1b\\|\x9c)  # titles, links, clipboard
    | [\x00-\x08\x0b-\x1f\x7f-\x9f]                                  # all but tab and new line
    | [\u202a-\u202e\u2066-\u2069]                                   # overrides of direction
    """,
    re.VERBOSE,
)


def without_controls(text: str) -> str:
    r"""
    >>> without_controls("\x1b[31mred\x1b[0m\x07")
    'red'
    """
    return _CONTROLS.sub("", text)


def printable(text: str, encoding: str) -> str:
    """Without control characters, and with what the encoding lacks spelt out in ASCII.

    >>> printable("ρ7 ≤ 1 in Barcelonès", "ascii")
    'rho7 <= 1 in Barcelones'
    """
    return without_controls(text).encode(encoding, _SPELL_OUT).decode(encoding)


def escaped(text: str, encoding: str) -> str:
    r"""For text that may name a file. Spelt in another way, it would name another file.

    >>> print(escaped("Results: Barcelonès", "ascii"))
    Results: Barcelon\xe8s
    """
    return without_controls(text).encode(encoding, "backslashreplace").decode(encoding)


@contextmanager
def tolerant_streams() -> Iterator[None]:
    """Within this, what libraries print, such as help, is spelt out where need be too."""
    streams = [each for each in (sys.stdout, sys.stderr) if isinstance(each, io.TextIOWrapper)]
    handlers = [stream.errors for stream in streams]
    for stream in streams:
        stream.reconfigure(errors=_SPELL_OUT)
    try:
        yield
    finally:
        for stream, handler in zip(streams, handlers, strict=True):
            # Reconfiguring flushes, which fails if the reader of a pipe has left.
            with suppress(OSError, ValueError):
                stream.reconfigure(errors=handler)


def _in_ascii(character: str) -> str:
    if character in _SYMBOLS:
        return _SYMBOLS[character]
    if greek := _GREEK_LETTER.fullmatch(unicodedata.name(character, "")):
        case, name = greek.groups()
        return name.lower() if case == "SMALL" else name.capitalize()
    parts = unicodedata.normalize("NFKD", character)
    unaccented = "".join(part for part in parts if not unicodedata.combining(part))
    if unaccented.isascii():
        return unaccented
    # Unlike a question mark, its code keeps two names apart.
    return character.encode("ascii", "backslashreplace").decode()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    lacking = error.object[error.start : error.end]
    return "".join(map(_in_ascii, lacking)), error.end


codecs.register_error(_SPELL_OUT, _spell_out)

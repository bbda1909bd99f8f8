"""Numbers as people write them: 1,234.5 and 1.234,5 and 1 234,5, and their marks for missing."""

import re
import unicodedata
from collections.abc import Iterable

MISSING = re.compile(
    r"|[-–—.:?*…]+|n[./]?[ad]\.?|s/d|nan|null|none|missing|unknown|no data|<na>|k\.a\.|suppressed"
    r"|#(n/a|[a-z/0]+[!?])|[<≤]=? ?\d+",
    re.IGNORECASE,
)


def _number_pattern(*, decimal: str, thousands: str) -> re.Pattern[str]:
    has_a_digit = rf"(?=\{decimal}?\d)"
    # One kind of gap throughout. Groups of two digits are India's, as in 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{thousands} '])(\d{{2,3}}(?P=gap))*\d{{3}}"
    fraction = rf"(\{decimal}\d*)?"
    exponent = r"([eE][+-]?\d+)?"
    return re.compile(rf"[+-]?{has_a_digit}(\d*|{grouped}){fraction}{exponent}", re.ASCII)


# By decimal mark.
_PATTERNS = {
    ".": _number_pattern(decimal=".", thousands=","),
    ",": _number_pattern(decimal=",", thousands="."),
}
_LOOKALIKES = str.maketrans("−–’", "--'")
_LONGEST_NUMBER = 60


def _without_typography(cell: str) -> str:
    """Without typography, footnote marks and accountants' minus signs."""
    # Superscripts go first, or Unicode would turn 12² into 122.
    text = unicodedata.normalize("NFKC", cell.rstrip("*†‡⁰¹²³⁴⁵⁶⁷⁸⁹ ")).translate(_LOOKALIKES)
    if text.startswith("(") and text.endswith(")"):
        return f"-{text[1:-1]}"
    return f"-{text[:-1]}" if text.endswith("-") else text


def parse_number(cell: str, mark: str) -> float | None:
    """The number in a cell whose decimal mark is `mark`, or None if it holds none.

    >>> parse_number("1.234,5", ","), parse_number(".93", "."), parse_number("1,5", ".")
    (1234.5, 0.93, None)
    """
    if len(cell) > _LONGEST_NUMBER:
        return None
    if cell.replace(mark, "", 1).isdecimal():  # by far the commonest case
        return float(cell.replace(mark, "."))
    text = _without_typography(cell)
    match = _PATTERNS[mark].fullmatch(text)
    if match is None:
        return None
    return float(text.replace(match["gap"] or " ", "").replace(mark, "."))


def is_numeral(cell: str) -> bool:
    return any(parse_number(cell, mark) is not None for mark in _PATTERNS)


def is_two_faced(cell: str) -> bool:
    """Whether a number, like 1.234, depends on which mark is the decimal one."""
    readings = {parse_number(cell, mark) for mark in _PATTERNS}
    return len(readings) == 2 and None not in readings


def proven_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some of the cells need in order to be numbers at all."""
    proven = set()
    for cell in cells:
        fitting = [mark for mark in _PATTERNS if parse_number(cell, mark) is not None]
        if len(fitting) == 1:
            proven.update(fitting)
    return proven

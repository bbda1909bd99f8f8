"""The labels of age bands."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

_UP_TO = r"[-–—_,]|to|a|à|bis(?: unter)?|through|tot"
# The first age of a band, with any last age and words around them.
_BAND = re.compile(
    rf"\D{{0,12}}?(?P<first>\d{{1,3}})(?!\d)\s*(?:(?:{_UP_TO})\s*(?P<last>\d{{1,3}}))?\D{{0,20}}",
    re.IGNORECASE,
)
# Eurostat writes Y_LT5 and Y_GE85.
_YOUNGEST = re.compile(
    r"[<≤]|(aged? )?(under|less|below)|up to|y_lt|menos|menor|moins|unter", re.IGNORECASE
)
_OLDEST = re.compile(r"[+>≥]|over|older|more|above|plus|y_ge|inf|m[aá]s|mehr|älter", re.IGNORECASE)
_WHOLE_WITH_DECIMALS = re.compile(r"(\d+)\.0+")
# R turns the titles 5-9 and [5,10) into X5.9 and X.5.10.
_MANGLED_BY_R = re.compile(r"X\.?(\d+)\.(\d+)\.?")
# Our World in Data has titles such as "Population - Sex: all - Age: 5-9 - Variant: estimates".
_WITHIN_A_TITLE = re.compile(r" - Age: (\S+)")
_MONTHS_A_YEAR = 12


class Band(NamedTuple):
    first: int
    # As the label has it, which may be the next band's first age. Infinite if the band is open.
    last: float


@lru_cache(maxsize=1 << 12)
def band_of(label: str) -> Band | None:
    """None if the label is not that of a band.

    >>> band_of("5 to 9 years"), band_of("20.0")
    (Band(first=5, last=9), Band(first=20, last=20))
    """
    label = label.strip()
    if whole := _WHOLE_WITH_DECIMALS.fullmatch(label):
        label = whole[1]
    if mangled := _MANGLED_BY_R.fullmatch(label):
        label = f"{mangled[1]}-{mangled[2]}"
    if within := _WITHIN_A_TITLE.search(label):
        label = within[1]
    match = _BAND.fullmatch(label)
    if match is None:
        return None
    first = int(match["first"])
    last = int(match["last"] or first)
    if _YOUNGEST.match(label):
        first, last = 0, max(first - 1, 0)
    if "month" in label.casefold():
        return Band(first // _MONTHS_A_YEAR, last // _MONTHS_A_YEAR)
    if match["last"] or _YOUNGEST.match(label):
        return Band(first, last)
    return Band(first, math.inf if _OLDEST.search(label) else first)


def band_start(label: str) -> int | None:
    """The age at which a band starts, or None if the label is not that of a band.

    >>> [band_start(label) for label in ("5-9", "80+", "under 5", "[10,15)", "Total")]
    [5, 80, 0, 10, None]
    """
    band = band_of(label)
    return None if band is None else band.first


def finest_bands(bands: set[Band]) -> set[Band]:
    """Without those that sum up others, such as "65 and over" beside 65-69.

    Empty if the bands overlap, and no choice of them has every age once.
    """
    starts = {band.first for band in bands}
    overlap = len(starts) < len(bands) or any(
        band.first < start < band.last for band in bands for start in starts
    )
    if not overlap:
        return bands
    # For each band, the longest run of bands that leads from birth up to it.
    runs: dict[Band, list[Band]] = {}
    for band in sorted(bands):
        before = [run for end, run in runs.items() if follows(band, end)]
        if before or band.first == 0:
            runs[band] = [*max(before, key=len, default=[]), band]
    oldest = max(band.last for band in bands)
    complete = [set(run) for end, run in runs.items() if end.last == oldest]
    return max(complete, key=len, default=set())


def follows(band: Band, earlier: Band) -> bool:
    """As 5-9 follows 0-4, and 5-10 follows 0-5."""
    shares_its_limit = band.first == earlier.last and earlier.first < earlier.last < band.last
    return band.first == earlier.last + 1 or shares_its_limit

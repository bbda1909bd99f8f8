"""Ages that follow a pyramid."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from abm.networks.generators import apportion
from scenario.basics import limits
from scenario.sections.files import PyramidFile, located

# Per cent by decade, from the United Nations' World Population Prospects 2024.
SPAIN = dict(
    zip(range(0, 90, 10), (8.1, 10.3, 10.3, 12.0, 15.9, 15.7, 12.6, 8.9, 6.3), strict=True)
)
# The open last band ends before this age, but is at least so many years wide.
_END_OF_LAST_BAND = 95
_YEARS_OF_LAST_BAND = 5


def pyramid(given: str | Path | PyramidFile | Mapping[int, float]) -> Mapping[int, float]:
    if isinstance(given, Path | PyramidFile):
        from scenario.input_files.pyramids import read_pyramid

        column = given.column if isinstance(given, PyramidFile) else None
        return read_pyramid(*located(given, "population.ages"), column=column)
    return SPAIN if isinstance(given, str) else given


def draw_ages(bands: Mapping[int, float], size: int, rng: np.random.Generator) -> np.ndarray:
    """Each band gets its share exactly, spread evenly. The last runs to 94, or for five years."""
    starts = np.array(sorted(bands))
    last_end = max(_END_OF_LAST_BAND, starts[-1] + _YEARS_OF_LAST_BAND)
    ends = np.append(starts[1:], min(last_end, limits.OLDEST_AGE + 1))
    counts = apportion([bands[start] for start in starts], size)
    ages = rng.integers(np.repeat(starts, counts), np.repeat(ends, counts))
    return rng.permutation(ages).astype(np.uint8)

"""Ages that follow a pyramid."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from abm.networks.generators import apportion
from abm.networks.people import OLDEST_AGE

# Per cent by decade, from the United Nations' World Population Prospects 2024.
SPAIN = dict(
    zip(range(0, 90, 10), (8.1, 10.3, 10.3, 12.0, 15.9, 15.7, 12.6, 8.9, 6.3), strict=True)
)


def pyramid(given: str | Path | Mapping[int, float]) -> Mapping[int, float]:
    if isinstance(given, Path):
        from scenario.input_files.demography import read_pyramid

        return read_pyramid(given)
    return SPAIN if isinstance(given, str) else given


def draw_ages(bands: Mapping[int, float], size: int, rng: np.random.Generator) -> np.ndarray:
    """Each band gets its share exactly, spread evenly. The last runs to 94, or for five years."""
    starts = np.array(sorted(bands))
    ends = np.append(starts[1:], min(max(95, starts[-1] + 5), OLDEST_AGE + 1))
    counts = apportion([bands[start] for start in starts], size)
    ages = rng.integers(np.repeat(starts, counts), np.repeat(ends, counts))
    return rng.permutation(ages).astype(np.uint8)

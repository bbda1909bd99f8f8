"""Finding the waves of a mean curve."""

from itertools import pairwise

import numpy as np

WAVES = ("first_wave", "second_wave", "third_wave")
# A wave stands out from the troughs beside it by this share of its height, and by so many standard
# errors. It has at least a small share of the highest wave's height.
_PROMINENCE, _STANDARD_ERRORS, _LEAST_HEIGHT = 0.2, 6.0, 0.02


def separate_waves(mean: np.ndarray, standard_error: np.ndarray) -> dict[str, slice]:
    """The days of the first three waves, from trough to trough; none if there is only one."""
    peaks: list[int] = []
    trough = top = 0
    for day in range(1, len(mean)):
        if mean[day] > mean[top]:
            top = day
        noise = _STANDARD_ERRORS * standard_error[top]
        clearly_below = mean[top] - max(_PROMINENCE * mean[top], noise)
        has_risen = mean[trough] < clearly_below and mean[top] >= _LEAST_HEIGHT * mean.max()
        if has_risen and mean[day] < clearly_below:
            peaks.append(top)
            trough = top = day
        elif mean[day] < mean[trough]:
            trough = top = day
    if len(peaks) < 2:
        return {}
    troughs = [
        first + int(mean[first:second].argmin()) for first, second in pairwise([*peaks, len(mean)])
    ]
    return {
        name: slice(start, end + 1)
        for name, (start, end) in zip(WAVES, pairwise([0, *troughs]), strict=False)
    }

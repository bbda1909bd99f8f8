"""A gamma-distributed wait, as the chance of each whole number of days.

A wait X that begins at a random hour ends k calendar days later with the chance
E[(1 − |X − k|)⁺]. That is the second difference, at k, of

    E[(k − X)⁺] = k F(k; shape) − mean · F(k; shape + 1)

where F is the gamma distribution function with the scale of X.
"""

import numpy as np
from scipy.special import gammainc, gammainccinv

_NEGLIGIBLE_TAIL = 1e-14
_NEGLIGIBLE_DAYS = 1e-4


def lag_weights(mean_days: float, sd_days: float, *, longest: int) -> np.ndarray:
    """The chance that a wait begun at a random hour ends 0, 1, 2, ... calendar days later.

    The mean is kept exactly. Lags beyond `longest` are left out, so the sum may be below 1.

    >>> lag_weights(1.25, 0, longest=10).tolist()
    [0.0, 0.75, 0.25]
    """
    # A second difference needs one more day at each end, so the days start from −1.
    if mean_days <= _NEGLIGIBLE_DAYS or sd_days <= _NEGLIGIBLE_DAYS:
        days = np.arange(-1, min(np.ceil(mean_days), longest) + 2)
        time_since_end = np.maximum(days - mean_days, 0)
    else:
        shape = (mean_days / sd_days) ** 2
        scale = sd_days**2 / mean_days
        reach = scale * gammainccinv(shape + 1, _NEGLIGIBLE_TAIL)
        days = np.arange(-1, min(np.ceil(reach), longest) + 2).clip(0)
        ended = gammainc(shape, days / scale)
        ended_by_length = gammainc(shape + 1, days / scale)
        time_since_end = days * ended - mean_days * ended_by_length
    return np.maximum(np.diff(time_since_end, 2), 0)

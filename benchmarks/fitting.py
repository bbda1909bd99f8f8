"""How long a Gompertz fit takes, from a pandas Series to estimates with intervals.

    python -m benchmarks.fitting

Exits with 1 if a fit takes 20 ms or more. Needs no data.
"""

import statistics
import sys
import timeit
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from aggregate import Gompertz, backtest, fit_gompertz, forecast

LIMIT_MILLISECONDS = 20


def reported_counts(days: int, *, peak_day: float, rate: float) -> pd.Series:
    wave = Gompertz.from_peak(final_size=60_000, peak_day=peak_day, rate=rate)
    counts = np.random.default_rng(1).poisson(np.diff(wave(np.arange(-1, days))))
    return pd.Series(counts, pd.date_range("2020-03-01", periods=days))


def milliseconds(name: str, work: Callable[[], object]) -> float:
    taken = 1000 * statistics.median(timeit.repeat(work, number=1, repeat=31))
    print(f"{name:<32}{taken:7.1f} ms")
    return taken


if __name__ == "__main__":
    wave = reported_counts(78, peak_day=27, rate=0.075)
    fit = partial(fit_gompertz, kind="daily")
    fits = {
        "fit, 78 days": partial(fit, wave),
        "fit to daily counts": partial(fit, wave, daily=True),
        "fit, first 8 days": partial(fit, wave.head(8)),
        "fit, 1,000 days": partial(fit, reported_counts(1000, peak_day=300, rate=0.006)),
    }
    slowest = max(milliseconds(name, work) for name, work in fits.items())
    milliseconds("forecast", partial(forecast, wave, kind="daily"))
    milliseconds("backtest, 64 origins, 3 methods", partial(backtest, wave, kind="daily"))
    sys.exit(int(slowest >= LIMIT_MILLISECONDS))

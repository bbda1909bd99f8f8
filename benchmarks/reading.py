"""How long the 39 MB county file takes to read. The target is under 5 s.

Run `epitwin data get catalonia_counties` once, then `python -m benchmarks.reading`.
"""

import statistics
import sys
import timeit
from functools import partial

from aggregate.reported import read_reported
from scenario import InputError

TARGET_SECONDS = 5
REPEATS = 5
SERIES = {
    "beds in one county": {"column": "INGRESSATS_TOTAL", "where": {"NOM": "BARCELONES"}},
    "deaths in all counties": {"column": "EXITUS"},
}


def main() -> int:
    slowest = 0.0
    for name, options in SERIES.items():
        read = partial(read_reported, "catalonia_counties", sum_rows=True, **options)
        seconds = timeit.repeat(read, number=1, repeat=REPEATS)
        print(f"{name}: median {statistics.median(seconds):.2f} s, slowest {max(seconds):.2f} s")
        slowest = max(slowest, *seconds)
    return int(slowest >= TARGET_SECONDS)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except InputError as error:
        sys.exit(str(error))

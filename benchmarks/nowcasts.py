"""Nowcasts of Germany's admissions with COVID-19, scored as Wolffram and others (2023) did.

    python -m benchmarks.nowcasts FILE

FILE has the columns reference_date, report_date and count, with delays of up to 40 days.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from aggregate import nowcast, read_late_reports
from aggregate.quantiles import weighted_interval_score

PERIODS = {
    "settings chosen": pd.date_range("2021-06-15", "2021-11-21"),
    "scored": pd.date_range("2021-11-22", "2022-04-29"),
}
_LEVELS = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])
_ENTRIES = 29
_WINDOW = 7


def scores(path: Path, days: pd.DatetimeIndex) -> pd.Series:
    """The mean interval scores with and without a nowcast, and the coverage of its intervals."""
    late = read_late_reports(path)
    final = late.reports.groupby("end")["count"].sum().rolling(_WINDOW).sum()
    rows = []
    for day in days:
        found = nowcast(late, as_of=day, window=_WINDOW)
        by_level = found.quantiles.pivot_table("value", "target_end_date", "output_type_id")
        quantiles = by_level[_LEVELS].tail(_ENTRIES)
        outcomes = final[quantiles.index]
        rows.append(
            {
                "nowcast": weighted_interval_score(
                    quantiles.to_numpy(), outcomes.to_numpy(), _LEVELS
                ).mean(),
                "uncorrected": (found.table["reported"] - outcomes).abs().mean(),
                "in 50%": outcomes.between(quantiles[0.25], quantiles[0.75]).mean(),
                "in 95%": outcomes.between(quantiles[0.025], quantiles[0.975]).mean(),
            }
        )
    return pd.DataFrame(rows).mean()


if __name__ == "__main__":
    table = {name: scores(Path(sys.argv[1]), days) for name, days in PERIODS.items()}
    print(pd.DataFrame(table).T.round(3))

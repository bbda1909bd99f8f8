"""Backtests on regions that played no part in choosing the forecast's settings.

    python -m benchmarks.forecasts

Needs the data sets catalonia_2020, catalonia_counties, and the three from JHU.
"""

from collections.abc import Iterable

import pandas as pd

from aggregate import backtest
from aggregate.growth.scores import score_table
from benchmarks.waves import Wave, active_cases, catalan_waves, county_beds, jhu_waves

METHODS = ("recent", "plain", "anchored", "baseline")
_SHOWN = ["median_error", "mean_error", "coverage", "relative_interval_score"]


def pooled_scores(
    waves: Iterable[Wave], phase: str, *, days: int = 5, methods: Iterable[str] = METHODS
) -> pd.DataFrame:
    forecasts = []
    for wave in waves:
        first, last = wave.origins(phase)[[0, -1]]
        options = {"first_origin": first, "last_origin": last, "days": days, "methods": methods}
        forecasts.append(backtest(wave.reported, **options).forecasts)
    return score_table(pd.concat(forecasts)).set_index(["method", "horizon"])


def show(title: str, scores: pd.DataFrame) -> None:
    horizons = scores.index.get_level_values("horizon")
    percent = 100 * scores.loc[(horizons <= 5) | (horizons % 7 == 0), _SHOWN]
    print(f"\n{title}; {scores['forecasts'].iloc[0]:,} origins; in percent")
    print(percent.round(2).to_string(), flush=True)


if __name__ == "__main__":
    catalonia = catalan_waves()
    for name, wave in catalonia.items():
        show(f"Catalonia, {name}", pooled_scores([wave], "first wave"))
    held_out = list(jhu_waves(tuning=False))
    show(
        f"Catalonia and {len(held_out)} first waves",
        pooled_scores([*catalonia.values(), *held_out], "first wave", days=14),
    )
    quick = ("recent", "baseline")
    for phase in ("outset", "later waves"):
        show(f"The {len(held_out)} series, {phase}", pooled_scores(held_out, phase, methods=quick))
    beds = list(county_beds(tuning=False))
    show(f"Beds in {len(beds)} counties", pooled_scores(beds, "later waves", methods=quick))
    active = list(active_cases(tuning=False))
    show(
        f"Active cases in {len(active)} regions", pooled_scores(active, "first wave", methods=quick)
    )

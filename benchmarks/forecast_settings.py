"""Choose the constants of the default forecast, on the tuning regions alone.

    python -m benchmarks.forecast_settings

Starts from the constants in use and moves one at a time while that helps, so it prints them
unchanged unless the method or the repairs have changed. Takes a few minutes.
"""

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from aggregate.growth.forecasting.backtest import histories_on
from aggregate.growth.forecasting.history import History
from aggregate.growth.forecasting.methods import predict_quantiles
from aggregate.growth.forecasting.settings import SETTINGS
from aggregate.growth.forecasting.spread import quantiles_around
from aggregate.growth.forecasting.trend import follow_counts, follow_level
from aggregate.quantiles import weighted_interval_score
from benchmarks.waves import Wave, active_cases, county_beds, jhu_waves

DAYS = 14
SCORED = np.array([1, 2, 3, 5, 7, 14]) - 1
PROBABILITIES = np.array([0.01, 0.025, 0.1, 0.25, 0.75, 0.9, 0.975, 0.99])
# Days between origins. None is a multiple of seven, so every weekday has its turn.
COUNT_STEPS = {"outset": 4, "first wave": 2, "later waves": 37}
ACTIVE_STEPS = {"outset": 3, "first wave": 2}
BED_STEPS = {"first wave": 2, "later waves": 3}
_STEP, _WORTHWHILE = 1.25, 0.9995


@dataclass(frozen=True)
class Trials:
    """Past origins: what was known, what followed, and which wave and phase each is from."""

    histories: list[History]
    outcomes: np.ndarray
    groups: np.ndarray


def collect(*sources: tuple[Iterable[Wave], dict[str, int]]) -> Trials:
    histories, outcomes, groups = [], [], []
    for wave, steps in ((wave, steps) for waves, steps in sources for wave in waves):
        for phase, step in steps.items():
            for origin, history in histories_on(wave.reported, wave.origins(phase)[::step]):
                after = wave.reported.series.reindex(pd.date_range(origin, periods=DAYS + 1)[1:])
                if not history.awaited and (after > 0).all():
                    histories.append(history)
                    outcomes.append(after.to_numpy())
                    groups.append(f"{wave.reported.label}, {phase}")
    return Trials(histories, np.array(outcomes), pd.factorize(pd.Series(groups))[0])


def descend(settings: Any, loss: Callable[[Any], float]) -> Any:
    best, moved = loss(settings), True
    while moved:
        moved = False
        for name in asdict(settings):
            for factor in (_STEP, 1 / _STEP):
                while True:
                    value = float(f"{getattr(settings, name) * factor:.2g}")
                    trial = replace(settings, **{name: value})
                    if (score := loss(trial)) > best * _WORTHWHILE:
                        break
                    settings, best, moved = trial, score, True
    print(f"{settings}: loss {best:.4f}", flush=True)
    return settings


def tune(trials: Trials, follow: Callable[..., np.ndarray], trend: Any, spread: Any) -> None:
    def paths_with(trend: Any) -> np.ndarray:
        return np.array([follow(history, DAYS, trend) for history in trials.histories])

    def error_by_group(paths: np.ndarray) -> np.ndarray:
        # The square root keeps a few backlogs from deciding everything.
        errors = np.sqrt(np.abs(paths / trials.outcomes - 1))[:, SCORED].sum(axis=1)
        return np.bincount(trials.groups, errors) + 1e-3

    median = np.array([0.5])
    naive = [predict_quantiles(past, "baseline", DAYS, median)[1:, 0] for past in trials.histories]
    baseline = error_by_group(np.array(naive))

    def error_over_baseline(trend: Any) -> float:
        logs = np.log(error_by_group(paths_with(trend)) / baseline)
        return np.exp(2 * logs[trials.groups].mean())

    paths = paths_with(descend(trend, error_over_baseline))
    # Intervals are scored on the logarithm of what was still to come, so all series weigh alike.
    floors = np.array([[0 if past.is_level else past.values[-1]] for past in trials.histories])
    cushions = 1 + 0.1 * (paths - floors)
    outcomes = np.log(np.maximum(trials.outcomes - floors, 0) + cushions)

    def interval_score(spread: Any) -> float:
        pairs = zip(paths, trials.histories, strict=True)
        quantiles = np.array([quantiles_around(*pair, PROBABILITIES, spread) for pair in pairs])
        logs = np.log(quantiles - (floors - cushions)[..., None])
        return weighted_interval_score(logs, outcomes, PROBABILITIES)[:, SCORED].mean()

    descend(spread, interval_score)


if __name__ == "__main__":
    counts = collect((jhu_waves(tuning=True), COUNT_STEPS))
    tune(counts, follow_counts, SETTINGS.count_trend, SETTINGS.count_spread)
    levels = collect(
        (active_cases(tuning=True), ACTIVE_STEPS), (county_beds(tuning=True), BED_STEPS)
    )
    tune(levels, follow_level, SETTINGS.level_trend, SETTINGS.level_spread)

"""The constants of the default forecast. `benchmarks/forecast_settings.py` chooses them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CountTrend:
    """How the recent trend of a total is estimated."""

    # Days after which a count weighs half, if the noise is as large as the count. Steadier
    # series are followed more closely, by the square root of their relative noise.
    half_life: float = 8.0
    # Before the data speak, r is thought to be base_rate + rate_by_growth · √growth, give or take.
    base_rate: float = 0.008
    rate_by_growth: float = 0.25
    rate_doubt: float = 0.04
    # Where growth is quickening (r < 0), the rate a day at which that dies away.
    easing_rate: float = 0.1


@dataclass(frozen=True)
class LevelTrend:
    """How the recent trend of a level is estimated."""

    # Means of growth with short and long memories, and no growth at all, are blended: each
    # weighs one over its recent squared error to this power.
    selectivity: float = 3.2
    # The rates r at which a rise and a fall fade.
    rising_rate: float = 0.15
    falling_rate: float = 0.02


@dataclass(frozen=True)
class Spread:
    """How far outcomes stray from a forecast, on a logarithmic scale."""

    # Multiplies the day-to-day noise seen lately.
    noise: float
    # The error in the size of the trend; and, for each day ahead, in its direction, with more of
    # that the faster the series grows.
    offset: float
    drift: float
    drift_by_growth: float
    # Of Student's t: the fewer, the more often a surprise.
    degrees_of_freedom: float


@dataclass(frozen=True)
class Settings:
    """All of them, for totals and for levels."""

    count_trend: CountTrend = CountTrend()
    level_trend: LevelTrend = LevelTrend()
    count_spread: Spread = Spread(
        noise=1.0, offset=0.12, drift=0.02, drift_by_growth=0.19, degrees_of_freedom=4.0
    )
    level_spread: Spread = Spread(
        noise=0.51, offset=0.01, drift=0.016, drift_by_growth=0.064, degrees_of_freedom=3.2
    )


SETTINGS = Settings()

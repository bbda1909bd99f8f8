"""The real series on which forecasts are tuned, and the others on which they are judged.

A checksum of a country's or county's name puts it on one side or the other, with all its
provinces. Spain is never tuned on, since it holds Catalonia, and nor is Barcelonès.
"""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from aggregate.growth.window import START_TOTAL
from aggregate.reported import Reported, as_reported, read_reported
from aggregate.reported.datasets import locate

# Origins, in days after the total passes 100. Catalonia's, 23 March to 12 May, are the model.
PHASES = {"outset": (0, 13), "first wave": (14, 64), "later waves": (100, 500)}
_LATEST_START = pd.Timestamp("2020-06-01")
# The value that a wave must reach by its last origin.
_SMALLEST_WAVE = {"cases": 2000, "deaths": 500, "active": 2000}
_FEWEST_BEDS = 50


@dataclass(frozen=True)
class Wave:
    reported: Reported
    start: pd.Timestamp

    def origins(self, phase: str) -> pd.DatetimeIndex:
        first, last = (self.start + pd.Timedelta(days=days) for days in PHASES[phase])
        return pd.date_range(first, last)


def is_for_tuning(name: str) -> bool:
    return zlib.crc32(name.encode()) % 2 == 0 and name not in ("Spain", "BARCELONES")


def _jhu(dataset: str) -> pd.DataFrame:
    table = pd.read_csv(locate(dataset), index_col=[1, 0]).drop(columns=["Lat", "Long"])
    return table.set_axis(pd.to_datetime(table.columns, format="%m/%d/%y"), axis="columns")


def _waves_in(table: pd.DataFrame, name: str, kind: str, *, tuning: bool) -> Iterator[Wave]:
    for (country, province), values in table.iterrows():
        start = values.index[values > START_TOTAL].min()
        if is_for_tuning(country) != tuning or not start <= _LATEST_START:
            continue
        region = country if pd.isna(province) else f"{country}, {province}"
        wave = Wave(as_reported(values.rename(f"{name}: {region}"), kind), start)
        if values[wave.origins("first wave")].max() >= _SMALLEST_WAVE[name]:
            yield wave


def jhu_waves(*, tuning: bool) -> Iterator[Wave]:
    """Cases and deaths of every region with a first wave of some size, however ragged."""
    yield from _waves_in(_jhu("jhu_confirmed"), "cases", "cumulative", tuning=tuning)
    yield from _waves_in(_jhu("jhu_deaths"), "deaths", "cumulative", tuning=tuning)


def active_cases(*, tuning: bool) -> Iterator[Wave]:
    """Levels that rise and fall steeply: the confirmed who have neither died nor recovered."""
    active = _jhu("jhu_confirmed") - _jhu("jhu_deaths") - _jhu("jhu_recovered")
    return _waves_in(active, "active", "level", tuning=tuning)


def catalan_waves() -> dict[str, Wave]:
    start = pd.Timestamp("2020-03-09")
    options = {"sum_rows": True, "kind": "daily", "start": start}
    return {
        name: Wave(read_reported("catalonia_2020", column=column, **options), start)
        for name, column in {"cases": "CASOS_CONFIRMAT", "deaths": "EXITUS"}.items()
    }


def county_beds(*, tuning: bool) -> Iterator[Wave]:
    """Beds in use in each Catalan county that ever had fifty, from the first day with figures."""
    table = pd.read_csv(locate("catalonia_counties"), sep=";", encoding="latin-1")
    table["DATA"] = pd.to_datetime(table["DATA"], format="%d/%m/%Y")
    start = pd.Timestamp("2020-05-01")
    for county, rows in table.groupby("NOM"):
        beds = rows.groupby("DATA")["INGRESSATS_TOTAL"].sum().loc[start:]
        if is_for_tuning(county) == tuning and beds.max() >= _FEWEST_BEDS:
            yield Wave(as_reported(beds.rename(county), "level"), start)

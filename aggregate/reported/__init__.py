"""Reported data: reading agencies' files, and repairing the series in them."""

from aggregate.reported.datasets import fetch_dataset
from aggregate.reported.kinds import Kind
from aggregate.reported.reading import read_reported
from aggregate.reported.series import Repaired, Reported, as_reported, repair

__all__ = [
    "Kind",
    "Repaired",
    "Reported",
    "as_reported",
    "fetch_dataset",
    "read_reported",
    "repair",
]

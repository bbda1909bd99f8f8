"""Reported data: reading agencies' files, and repairing the series in them."""

from aggregate.reported.kinds import Kind
from aggregate.reported.series import Repaired, Reported, as_reported, repair

__all__ = ["Kind", "Repaired", "Reported", "as_reported", "repair"]

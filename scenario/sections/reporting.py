"""How a health agency would report the epidemic."""

from pydantic import Field

from scenario.sections.base import Amount, Section, Share
from scenario.sections.schedule import ScheduledShare


class Reports(Section):
    """The `share` of one kind of event that is reported, and the gamma-distributed wait for it."""

    share: ScheduledShare = 1.0
    delay_days: Amount = 0.0
    delay_sd_days: Amount = 0.0


class Reporting(Section):
    """A case is an onset of symptoms. `weekend_dip` of weekend reports wait until Monday."""

    cases: Reports = Field(default_factory=Reports)
    recoveries: Reports = Field(default_factory=Reports)
    deaths: Reports = Field(default_factory=Reports)
    weekend_dip: Share = 0.0

"""A nowcast in words."""

from aggregate.facade.fits import Nowcast
from experiments.wording.numbers import counted

_SHARES_NAMED = (0.5, 0.95)


def entry_title(nowcast: Nowcast) -> str:
    if nowcast.period == "month":
        return "In the month to then"
    return "New a day" if nowcast.window == 1 else f"In the {nowcast.window} days to then"


def on_delays(nowcast: Nowcast) -> str:
    shares = nowcast.shares
    half, most = (int(shares.index[shares >= share][0]) for share in _SHARES_NAMED)
    if most == 0:
        return "At least 95% of a recent count is in at once."
    first_half = f"within {counted(half, 'day')}" if half else "at once"
    return f"Half of a recent count is in {first_half}, and 95% within {counted(most, 'day')}."

"""Mask and vaccination status of many people at once, for counting."""

import numpy as np

from abm import draws
from abm.compiled.protection import fixed_mask, place_in_line, value_at
from abm.compiled.tables import Rules
from abm.jit import cached
from abm.world import ALL_LAYERS


@cached
def statuses(
    rules: Rules, switches: np.ndarray, run: int, people: np.ndarray, days: np.ndarray
) -> np.ndarray:
    """Two rows: each person's fixed mask on their day (0 for none), and whether vaccinated."""
    found = np.zeros((2, len(people)), np.int64)
    for n in range(len(people)):
        person, day = people[n], days[n]
        found[0, n] = 1 + fixed_mask(rules, switches[int(day)], run, person, ALL_LAYERS, day)
        for campaign in range(len(rules.vaccines)):
            place = place_in_line(rules, draws.trait_key(run, person), person, campaign)
            found[1, n] |= place < value_at(rules.pieces, rules.vaccines[campaign].reached, day)
    return found

"""The Gompertz twin: a curve fitted to the agents' mean total of infections."""

import numpy as np
import pandas as pd

from aggregate.growth.gompertz import fit_gompertz
from aggregate.twins.twin import NotApplicable, Twin
from scenario import InputError, Scenario


def gompertz(scenario: Scenario, total_infections: np.ndarray) -> Twin:
    try:
        fit = fit_gompertz(pd.Series(total_infections), kind="cumulative", start=0)
    except InputError:
        raise NotApplicable("the mean curve is too short or too flat to be fitted") from None
    totals = fit.curve(np.arange(len(total_infections), dtype=float))
    # With reinfection, a total of infections does not say how many people were infected.
    people = np.nan if scenario.disease.graph.reinfects else totals
    counts = pd.DataFrame({"total_infections": totals, "ever_infected": people})
    return Twin("gompertz", "The Gompertz fit", counts, fitted=True)

"""What reported series say about an epidemic, and how reporting distorts it."""

from aggregate.estimators.deaths import Infections, infections_from_deaths
from aggregate.estimators.delays import apparent_rates, delay_bias
from aggregate.estimators.indicators import Indicators, incidence_indicators
from aggregate.estimators.protection import (
    final_size_with_masks,
    herd_immunity_coverage,
    mask_factor,
)
from aggregate.estimators.reporting import simulate_reports
from aggregate.estimators.reproduction.estimate import Reproduction, estimate_rt
from aggregate.estimators.reproduction.removals import SIRRates, sir_rates
from aggregate.estimators.reproduction.renewal import r_from_growth
from aggregate.estimators.sketches import case_fatality, compress_time, infections_per_case

__all__ = [
    "Indicators",
    "Infections",
    "Reproduction",
    "SIRRates",
    "apparent_rates",
    "case_fatality",
    "compress_time",
    "delay_bias",
    "estimate_rt",
    "final_size_with_masks",
    "herd_immunity_coverage",
    "incidence_indicators",
    "infections_from_deaths",
    "infections_per_case",
    "mask_factor",
    "r_from_growth",
    "simulate_reports",
    "sir_rates",
]

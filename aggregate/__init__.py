"""Equations: twins, classic models, Gompertz curves, R(t), and reported data."""

from aggregate.estimate import Estimate
from aggregate.estimators.deaths import infections_from_deaths
from aggregate.estimators.delays import apparent_rates, delay_bias
from aggregate.estimators.indicators import incidence_indicators
from aggregate.estimators.protection import (
    final_size_with_masks,
    herd_immunity_coverage,
    mask_factor,
)
from aggregate.estimators.reporting import simulate_reports
from aggregate.estimators.reproduction.estimate import estimate_rt
from aggregate.estimators.reproduction.removals import sir_rates
from aggregate.estimators.reproduction.renewal import r_from_growth
from aggregate.estimators.sketches import case_fatality, compress_time, infections_per_case
from aggregate.growth.curve import Gompertz
from aggregate.growth.forecasting.backtest import backtest
from aggregate.growth.forecasting.forecast import forecast
from aggregate.growth.gompertz import fit_gompertz
from aggregate.growth.refits import fit_gompertz_pieces, gompertz_settling
from aggregate.models.classic import SI, SIS, DiekmannHeesterbeek, Hethcote, KermackMcKendrick
from aggregate.models.daily import daily_sird
from aggregate.models.effective import EffectiveSIRD, parabolic_dip
from aggregate.models.fitting.rolling import rolling_sird_forecasts
from aggregate.models.fitting.sir import fit_sir
from aggregate.models.fitting.sird import fit_sird
from aggregate.models.hospital import Hospital
from aggregate.reported import Reported, fetch_dataset, read_reported, repair

__all__ = [
    "SI",
    "SIS",
    "DiekmannHeesterbeek",
    "EffectiveSIRD",
    "Estimate",
    "Gompertz",
    "Hethcote",
    "Hospital",
    "KermackMcKendrick",
    "Reported",
    "apparent_rates",
    "backtest",
    "case_fatality",
    "compress_time",
    "daily_sird",
    "delay_bias",
    "estimate_rt",
    "fetch_dataset",
    "final_size_with_masks",
    "fit_gompertz",
    "fit_gompertz_pieces",
    "fit_sir",
    "fit_sird",
    "forecast",
    "gompertz_settling",
    "herd_immunity_coverage",
    "incidence_indicators",
    "infections_from_deaths",
    "infections_per_case",
    "mask_factor",
    "parabolic_dip",
    "r_from_growth",
    "read_reported",
    "repair",
    "rolling_sird_forecasts",
    "simulate_reports",
    "sir_rates",
]

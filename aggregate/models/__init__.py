"""Deterministic models with their own parameters, and their fits to reported data."""

from aggregate.models.classic import SI, SIS, DiekmannHeesterbeek, Hethcote, KermackMcKendrick
from aggregate.models.daily import daily_sird
from aggregate.models.effective import EffectiveSIRD, parabolic_dip
from aggregate.models.fitting.rolling import RollingForecasts, rolling_sird_forecasts
from aggregate.models.fitting.sir import SIRFit, fit_sir
from aggregate.models.fitting.sird import SIRDFit, fit_sird
from aggregate.models.hospital import Hospital

__all__ = [
    "SI",
    "SIS",
    "DiekmannHeesterbeek",
    "EffectiveSIRD",
    "Hethcote",
    "Hospital",
    "KermackMcKendrick",
    "RollingForecasts",
    "SIRDFit",
    "SIRFit",
    "daily_sird",
    "fit_sir",
    "fit_sird",
    "parabolic_dip",
    "rolling_sird_forecasts",
]

"""The results of fits, forecasts and estimators."""

from aggregate.estimators.indicators import Indicators
from aggregate.estimators.reproduction.estimate import Reproduction
from aggregate.estimators.reproduction.estimation import FEWEST_CASES
from aggregate.estimators.reproduction.removals import SIRRates
from aggregate.growth.forecasting.backtest import Backtest
from aggregate.growth.forecasting.counts.backtest import PeriodBacktest
from aggregate.growth.forecasting.counts.forecast import PeriodForecast
from aggregate.growth.forecasting.forecast import Forecast
from aggregate.growth.gompertz import GompertzFit
from aggregate.models.fitting.rolling import RollingForecasts
from aggregate.models.fitting.sir import SIRFit
from aggregate.models.fitting.sird import SIRDFit
from aggregate.nowcasting.late_reports import LateReports
from aggregate.nowcasting.nowcast import Nowcast
from aggregate.parameters import check_choice

__all__ = [
    "FEWEST_CASES",
    "Backtest",
    "Forecast",
    "GompertzFit",
    "Indicators",
    "LateReports",
    "Nowcast",
    "PeriodBacktest",
    "PeriodForecast",
    "Reproduction",
    "RollingForecasts",
    "SIRDFit",
    "SIRFit",
    "SIRRates",
    "check_choice",
]

"""What `epitwin forecast` prints and writes of the counts in each period."""

from pathlib import Path

from aggregate.facade.fits import PeriodBacktest, PeriodForecast
from aggregate.facade.series import name_day
from experiments.figures.reported.periods import period_backtest_page, plot_periods
from experiments.figures.style import save_figure
from experiments.storage import kinds
from experiments.storage.folder import writing
from experiments.storage.output import Summary, write_csv, write_summary
from experiments.wording.numbers import interval_title, readable
from experiments.wording.text_table import TextTable


def places_summary(ahead: PeriodForecast, past: PeriodBacktest | None) -> Summary:
    return {
        "label": ahead.label,
        "period": ahead.period,
        "level": ahead.level,
        "locations": list(ahead.observed.columns),
        "periods": ahead.periods,
        "period_backtest": [] if past is None else past.scores,
        "notes": ahead.notes if past is None else (*ahead.notes, *past.notes),
        "notes_by_location": ahead.notes_by_location,
    }


def save_places(
    ahead: PeriodForecast, past: PeriodBacktest | None, folder: Path, *, overwrite: bool
) -> None:
    with writing(folder, kinds.FORECAST, overwrite=overwrite) as scratch:
        write_periods(ahead, past, scratch)
        write_summary(places_summary(ahead, past), scratch)


def write_periods(ahead: PeriodForecast, past: PeriodBacktest | None, folder: Path) -> None:
    write_csv(ahead.periods, folder / "periods.csv")
    write_csv(ahead.quantiles, folder / "quantiles.csv")
    save_figure(plot_periods(ahead), folder, "periods")
    if past is not None:
        write_csv(past.forecasts, folder / "period_backtest.csv")
        write_csv(past.scores, folder / "period_scores.csv")
        save_figure(period_backtest_page(past), folder, "period_backtest")


def periods_heading(ahead: PeriodForecast) -> str:
    what = "the level" if ahead.is_level else "new counts"
    places = len(ahead.observed.columns)
    where = f" in {places:,} places" if places > 1 else ""
    last = name_day(ahead.observed.index[-1])
    return f"{ahead.label}: {what} for each {ahead.period} after {last}{where}"


def periods_table(ahead: PeriodForecast) -> TextTable:
    """Every period of one place."""
    rows = []
    for row in ahead.periods.itertuples():
        span = dict.fromkeys([name_day(row.start), name_day(row.end)])
        rows.append([" to ".join(span), _number(row.value), _interval(row.low, row.high)])
    quantity = "Level" if ahead.is_level else "New"
    return TextTable([ahead.period.capitalize(), quantity, interval_title(ahead.level)], rows)


def places_table(ahead: PeriodForecast) -> TextTable:
    """The first and the last period of every place."""
    ends = ahead.periods["end"]
    shown = list(dict.fromkeys([ends.min(), ends.max()]))
    header = ["Place", "Last"]
    for end in shown:
        header += [name_day(end), interval_title(ahead.level)]
    rows = []
    for place, periods in ahead.periods[ends.isin(shown)].groupby("location", sort=False):
        reported = ahead.observed[place].dropna()
        cells = [place, _number(reported.iloc[-1]) if len(reported) else ""]
        for row in periods.itertuples():
            cells += [_number(row.value), _interval(row.low, row.high)]
        rows.append(cells)
    return TextTable(header, rows)


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _interval(low: float, high: float) -> str:
    return f"{_number(low)} to {_number(high)}"


def period_backtest_heading(past: PeriodBacktest) -> str:
    origins = past.forecasts["origin"]
    return (
        f"Backtest of each {past.period}, from {origins.nunique():,} origins, "
        f"{name_day(origins.min())} to {name_day(origins.max())}"
    )


def period_backtest_table(past: PeriodBacktest) -> TextTable:
    scores = past.scores
    titles = scores["method"].mask(scores["method"].duplicated(), "")
    errors = scores["median_error"].map("{:.1%}".format, na_action="ignore")
    ratios = scores["against_last_period"].map("{:.2f}".format, na_action="ignore")
    columns = {
        "Method": titles,
        f"{past.period.capitalize()}s ahead": scores["horizon"].map(str),
        "Median error": errors.astype(object).fillna("-"),
        f"In {interval_title(past.level)}": scores["coverage"].map("{:.0%}".format),
        "WIS": scores["interval_score"].map(readable),
        "Against last period": ratios.astype(object).fillna("-"),
    }
    return TextTable(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])

"""Retires, by whole quarters, the history that no scenario and the fixings that no trade needs."""

from datetime import date

from novare.conventions.tenors import add_months
from novare.risk.scenarios import window_days
from novare.rulebook.margin_model import MarginModel
from novare.rulebook.market_data import MarketDataRules
from novare.runtime.state import State
from novare_margin_call.market.store import QUARTERS, SERIES, Series, quarter_of, rows_between


def retire_series(state: State, as_of: date) -> None:
    for series in state.scan(SERIES):
        first = quarter_of(_first_needed(state, series, as_of))
        # The last quarter stays, so that a series that has ended is still flagged as stale.
        old = [quarter for quarter in series.quarters[:-1] if quarter < first]
        for quarter in old:
            state.delete(QUARTERS, (series.data, series.name, quarter))
        if old:
            kept = series.model_copy(update={"quarters": series.quarters[len(old) :]})
            state.put(SERIES, (series.data, series.name), kept)


def _first_needed(state: State, series: Series, as_of: date) -> date:
    if series.data == "fixings":
        years = state.rulebook.table(MarketDataRules).fixing_years_kept
        return add_months(as_of, -12 * (years.fx if "/" in series.name else years.other))
    days = [
        day
        for day, row in rows_between(state, series, date.min, as_of).items()
        if day.weekday() < 5 and any(level is not None for level in row)
    ]
    return min(days[-window_days(state.rulebook.table(MarginModel)) :], default=date.min)

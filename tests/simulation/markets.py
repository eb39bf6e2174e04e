"""A small cut of the synthetic market. Each day's commands are written once, for all seeds."""

from datetime import timedelta
from decimal import Decimal
from functools import cache

from novare.messages.market import market_commands
from novare.risk.bootstrap import rate_curves
from novare.risk.market import Fixings, Market
from novare.risk.synthetic import synthetic_day, synthetic_market
from novare.runtime.records import Layout

CURRENCIES = ("EUR", "INR")
CURVES = ("EUR-ESTR", "EUR-EURIBOR-6M", "USD-SOFR", "EUR/USD", "USD/INR")
PILLARS = (None, "6M", "2Y", "10Y")
SHOCKS = tuple(map(Decimal, ("0", "0.01", "-0.01")))
FIXING_DAYS, HISTORY_DAYS = 8, 110
_curves = {}


def shared_curves(quotes, discounting, day, rulebook, warnings):
    """`rate_curves`, which is pure but for its warnings, once for each market."""
    key = repr((quotes, discounting, day))
    if key not in _curves:
        _curves[key] = rate_curves(quotes, discounting, day, rulebook, raised := []), raised
    warnings += _curves[key][1]
    return _curves[key][0]


@cache
def opening_market(day):
    """Fixings and histories up to the day before."""
    return _records(_cut(synthetic_market(day - timedelta(1), CURRENCIES)), quotes=())


@cache
def fixings_of(day):
    return _records(_day(day), quotes=())


@cache
def quotes_of(day, shock, run):
    """Rates move by the shock, and the rupee by five times that."""
    quotes = []
    for quote in _day(day).quotes:
        move = {"EUR/USD": 0, "USD/INR": round(quote.value * 5 * shock, 4)}.get(quote.curve, shock)
        quotes.append(quote.model_copy(update={"value": quote.value + move}))
    return _records(_day(day), run, quotes=tuple(quotes), fixings=(), histories=())


@cache
def corrected_fixing(day, index):
    (fixings,) = (each for each in _day(day).fixings if each.index == index)
    values = {day: round(fixings.values[day] * Decimal("1.01"), 5)}
    market = Market(synthetic=True, fixings=(Fixings(index=index, values=values),))
    commands = market_commands(market, correction=True, reason="It was loaded wrongly.")
    return tuple(map(Layout().addressed, commands))


@cache
def _day(day):
    return _cut(synthetic_day(day, CURRENCIES))


def _records(market, run="", **changes):
    commands = market_commands(market.model_copy(update=changes), run=run)
    return tuple(map(Layout().addressed, commands))


def _cut(market):
    fixings = [
        each.model_copy(update={"values": dict(list(each.values.items())[-FIXING_DAYS:])})
        for each in market.fixings
        if each.index in CURVES
    ]
    histories = [
        each.model_copy(
            update={
                "tenors": each.tenors[1::3],
                "rows": {
                    day: row[1::3] or row for day, row in list(each.rows.items())[-HISTORY_DAYS:]
                },
            }
        )
        for each in market.histories
        if each.factor in ("EUR", "USD", *CURVES)
    ]
    quotes = [each for each in market.quotes if each.curve in CURVES and each.tenor in PILLARS]
    cut = {"quotes": quotes, "fixings": fixings, "histories": histories}
    return market.model_copy(update={name: tuple(part) for name, part in cut.items()})

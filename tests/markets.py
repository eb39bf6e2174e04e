"""The synthetic market of the test trades' day, its snapshot, and changed copies of it."""

from functools import cache

from novare.risk.snapshot import build_snapshot
from novare.risk.synthetic import synthetic_market
from novare.risk.terms import terms_of
from novare.risk.valuation import Valuation
from novare.rulebook.loader import Rulebook
from tests.trades import PARTIES, TRADE_DATE


@cache
def market(*currencies, as_of=TRADE_DATE):
    return synthetic_market(as_of, currencies or None)


@cache
def snapshot(*currencies, as_of=TRADE_DATE):
    return build_snapshot(market(*currencies, as_of=as_of), Rulebook())


def exposure_of(trade, snapshot, rulebook, party=PARTIES[0]):
    terms = terms_of(trade.product, party, snapshot.as_of, rulebook)
    return Valuation(snapshot, rulebook).exposure(terms)


def without_quotes(market, curve):
    quotes = tuple(quote for quote in market.quotes if quote.curve != curve)
    return market.model_copy(update={"quotes": quotes})


def without_history(market, factor):
    histories = tuple(history for history in market.histories if history.factor != factor)
    return market.model_copy(update={"histories": histories})


def with_fixing(market, index, day, value):
    """A value of None takes the fixing away."""

    def changed(fixings):
        values = {
            key: each for key, each in (fixings.values | {day: value}).items() if each is not None
        }
        return fixings.model_copy(update={"values": values})

    series = tuple(changed(each) if each.index == index else each for each in market.fixings)
    return market.model_copy(update={"fixings": series})

"""A house that settles its days, and markets in which prices can be worked out by hand."""

from collections import defaultdict
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from functools import cache

from novare.messages.margin import DailyStatementPage
from novare.messages.payments import PaymentOrdered
from novare.risk.snapshot import build_snapshot
from novare.rulebook.loader import Rulebook
from novare_margin_call.accounts import ACCOUNTS
from novare_novation.book.worker import BOOK
from novare_novation.intake import INTAKE
from novare_settlement_monitor.worker import SETTLEMENT_MONITOR
from novare_simulated_adapter.worker import SIMULATED_ADAPTER
from tests.house import House
from tests.markets import market
from tests.trades import irs, ois, with_leg

WORKERS = (INTAKE, BOOK, ACCOUNTS, SETTLEMENT_MONITOR, SIMULATED_ADAPTER)
# It moves the first fixing and a payment of `fixed_on_19_march`.
FIXING_ON_A_HOLIDAY = "centres.EUTA.holidays = [2026-03-19, 2027-03-23]"


def march(day):
    """16 March 2026 is a Monday."""
    return date(2026, 3, day)


@cache
def _flat(currency):
    full = market(*sorted({"EUR", currency}))
    quotes = tuple(
        quote if "/" in quote.curve else quote.model_copy(update={"value": Decimal(0)})
        for quote in full.quotes
    )
    return build_snapshot(full.model_copy(update={"quotes": quotes}), Rulebook())


def flat(day, currency="EUR", fixings=None, without=None):
    """Every curve is at zero, so a price is the sum of what is fixed and still to be paid.

    `fixings` gives rates by index and day. Those of other past days are zero, or absent if None.
    """
    base = _flat(currency)
    past = {day - timedelta(back): Decimal(0) for back in range(200)}
    known = {}
    for name, values in base.fixings.items():
        given = (fixings or {}).get(name, {})
        given = {when: rate and Decimal(rate) for when, rate in given.items() if when <= day}
        is_rate = name[:3].isupper() and name[3] == "-"
        values = (past if is_rate else values) | given
        known[name] = {when: rate for when, rate in sorted(values.items()) if rate is not None}
    curves = {name: curve for name, curve in base.curves.items() if name != without}
    return replace(base, as_of=day, fixings=known, curves=curves)


class Days(House):
    """`market(day)` gives each day's snapshot, or None."""

    def __init__(self, rulebook, market=flat, workers=WORKERS, **options):
        self.market = market
        super().__init__(rulebook, workers=workers, **options)

    def _market(self):
        day = self.timetable.last_day("novation-opens", self.now)
        if day == self._market_day:
            return []
        self._market_day = day
        snapshot = self.market(day)
        return self.publish(snapshot) if snapshot else []

    def close(self, day):
        return self.advance(f"{day} 23:00")

    def stored(self):
        """The names of the account role's tables that hold anything."""
        stores = [self.runtime.store(ACCOUNTS, shard) for shard in (0, 1)]
        return {key.split("\x1f")[0].lstrip("+") for store in stores for key in store.entries}


def entries(events, account, day=None):
    return [
        entry
        for page in events.of(DailyStatementPage, account=account)
        if day in (None, page.business_day)
        for entry in page.entries
    ]


def amounts(events, account, day=None):
    """The account's total of each kind of amount."""
    totals = defaultdict(Decimal)
    for entry in entries(events, account, day):
        for each in entry.amounts:
            totals[each.kind] += each.amount
    return dict(totals)


def worth_ten_million(currency="EUR", **terms):
    """To the second party in a flat market: one year's 1% on a billion."""
    # Yen are rounded down, so half a yen keeps the price clear of the edge.
    notional = 10**9 + (50 if currency == "JPY" else 0)
    dates = {"start": date(2026, 6, 17), "end": date(2027, 6, 17), "notional": notional}
    swap = irs if currency in ("EUR", "SEK") else ois
    return with_leg(swap(currency=currency, rate="0.01", **dates, **terms), 1, day_count="30/360")


def fixed_on_19_march(trade_id="T1", **terms):
    usual = {"notional": 10**9, "start": march(23), "end": date(2028, 3, 23)}
    return irs(trade_id=trade_id, **usual | terms)


def without_19_march(day):
    return flat(day, fixings={"EUR-EURIBOR-6M": {march(18): "0.01", march(19): None}})


def daily_payments(events):
    payments = [event.payment for event in events if isinstance(event, PaymentOrdered)]
    return [payment for payment in payments if payment.purpose == "daily-settlement"]


def received(payment):
    return payment.amount if payment.payer == "clearing-house" else -payment.amount

"""The penalty for a failure to deliver (AT 10.3.1(iii), AT-legacy 6(2))."""

from datetime import date, datetime
from decimal import Decimal
from itertools import islice
from typing import Literal, NamedTuple

from novare.conventions.money import EXACT, round_amount
from novare.conventions.values import Value
from novare.messages.deliveries import (
    ExchangeRateArrived,
    PenaltyCharged,
    RecordExchangeRate,
    RecordSecurityPrice,
)
from novare.messages.envelope import refusal
from novare.messages.settlement import LedgerAccount
from novare.rulebook.settlement import SettlementRules
from novare.rulebook.timetable import timetable
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes, Reminder
from novare_settlement_monitor.claims import claim
from novare_settlement_monitor.exceptions import clear_exceptions, raise_exception
from novare_settlement_monitor.ledger import Movement, claims_on
from novare_settlement_monitor.records import SALES, Default, Sale, new_reference

PENALTIES = LedgerAccount(kind="penalties")
STEP = 100


class Quoted(Value):
    day: date
    value: Decimal


class Terms(NamedTuple):
    clause: str
    currency: str
    rate: Decimal
    minimum: Decimal


PRICES = Table("prices", Quoted)
EXCHANGE_RATES = Table("exchange-rates", Quoted)
UNCONVERTED = Table("unconverted-penalties", Default, ordered=True)


def record_price(state: State, command: RecordSecurityPrice, time: datetime) -> Outcomes:
    quoted = Quoted(day=timetable(state.rulebook).day_of(time), value=command.price)
    state.put(PRICES, (command.isin, command.currency), quoted)
    return ()


def record_rate(state: State, command: RecordExchangeRate, time: datetime) -> Outcomes:
    if command.currency == "EUR":
        yield refusal(state.rulebook.table(SettlementRules).penalty.clause, "EUR needs no rate.")
        return
    quoted = Quoted(day=timetable(state.rulebook).day_of(time), value=command.per_euro)
    state.put(EXCHANGE_RATES, command.currency, quoted)
    yield Reminder(time, ExchangeRateArrived(currency=command.currency))


def convert_waiting(state: State, arrived: ExchangeRateArrived, time: datetime) -> Outcomes:
    per_euro = state.need(EXCHANGE_RATES, arrived.currency).value
    waiting = list(islice(state.drain(UNCONVERTED, arrived.currency), STEP))
    for default in waiting:
        yield from clear_exceptions(state, default.transaction, "exchange-rate", "recorded")
        yield from _charge(state, state.need(SALES, default.transaction), default, per_euro, time)
    if len(waiting) == STEP:
        yield Reminder(time, arrived)


def default_of(state: State, sale: Sale, quantity: Decimal) -> Default:
    """A recorded price counts from the auction day on. Without one, the best that is at hand."""
    transaction, security = sale.transaction, sale.transaction.security
    quoted = state.get(PRICES, (security.isin, security.currency))
    source: Literal["market", "reference", "offer"]
    if quoted is not None and quoted.day >= transaction.auction_day:
        price, source = quoted.value, "market"
    elif transaction.reference_price is not None:
        price, source = transaction.reference_price, "reference"
    else:
        price, source = transaction.price, "offer"
    return Default(transaction=sale.reference, quantity=quantity, price=price, price_source=source)


def charge_penalty(state: State, sale: Sale, default: Default, time: datetime) -> Outcomes:
    currency, terms = sale.transaction.security.currency, _terms(state, sale)
    if currency == terms.currency or _is_minimum_only(sale):
        yield from _charge(state, sale, default, None, time)
        return
    days, quoted = timetable(state.rulebook), state.get(EXCHANGE_RATES, currency)
    age = state.rulebook.table(SettlementRules).penalty.exchange_rate_business_days
    if quoted is not None and quoted.day >= days.calendar.advance(days.day_of(time), -age):
        yield from _charge(state, sale, default, quoted.value, time)
        return
    state.put(UNCONVERTED, (currency, sale.reference), default)
    cause = f"The penalty is charged once a current exchange rate for {currency} is recorded."
    yield from raise_exception(
        state, cause, sale.reference, clause=terms.clause, awaits="exchange-rate"
    )


def _terms(state: State, sale: Sale) -> Terms:
    rules = state.rulebook.table(SettlementRules)
    if sale.transaction.edition != "legacy":
        return Terms(rules.penalty.clause, "EUR", rules.penalty.rate, rules.penalty.minimum_eur)
    legacy, currency = rules.legacy_penalty, sale.transaction.security.currency
    currency = currency if currency in legacy.minimums else "EUR"
    return Terms(legacy.clause, currency, legacy.rate, legacy.minimums[currency])


def _is_minimum_only(sale: Sale) -> bool:
    return (sale.transaction.edition, sale.transaction.security.kind) == ("legacy", "fixed-income")


def _charge(
    state: State, sale: Sale, default: Default, per_euro: Decimal | None, time: datetime
) -> Outcomes:
    clause, currency, rate, minimum = _terms(state, sale)
    security = sale.transaction.security
    value = security.value(default.quantity, default.price)
    share = EXACT.divide(EXACT.multiply(value, rate), per_euro or 1)
    amount = round_amount(minimum if _is_minimum_only(sale) else max(share, minimum), currency)
    reference = new_reference(state, sale)
    yield PenaltyCharged(
        reference=reference,
        party=sale.participant,
        clause=clause,
        currency=currency,
        amount=amount,
        minimum=minimum,
        market_value=round_amount(value, security.currency),
        per_euro=per_euro,
        **dict(default),
    )
    owed = Movement(claims_on(sale.participant), PENALTIES, currency, amount)
    yield from claim(state, reference, owed, "penalty", clause, time)
